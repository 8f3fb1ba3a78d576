// The source that checks and stores a value. Each field and element is read into a variable, so what is stored,
// or shown in a refusal, is what was checked.

import { isArrayOf, timeOf } from '../type/scalars.js';
import {
  type ArrayLeaf,
  type BoundedLeaf,
  type ChoiceNode,
  type DateNode,
  isListed,
  isListedText,
  type ListNode,
  type MaybeNode,
  mayBeMissing,
  type Node,
  Presence,
  type RecordNode,
  type ScalarLeaf,
  type UnionNode,
  type VariableLeaf,
  type VectorNode,
} from '../type/shape.js';
import { writeWithin } from './listed.js';
import { type Refuser, refusal, wrongElement, wrongLength } from './refusals.js';
import { quote, type Source } from './source.js';

/** Up to this many choices, comparing with each beats a Map. */
const MAX_COMPARED_CHOICES = 8;

export class WriteGenerator {
  constructor(private readonly source: Source) {}

  /** Statements that check the variable `value`, and store it in the record at the variable `base`. */
  write(node: Node, value: string): string {
    const { source } = this;
    switch (node.is) {
      case 'scalar':
        return this.scalar(node, value);
      case 'record':
        return `${this.checkObject(node, value)} ${this.fields(node, value)}`;
      case 'maybe':
        return this.maybe(node, value);
      case 'date':
        return this.date(node, value);
      case 'choice':
        return this.choice(node, value, source.local());
      case 'union':
        return this.call(value, this.union(node));
      case 'list':
        return this.call(value, this.list(node));
      case 'vector':
        return this.call(value, this.vector(node));
      case 'array':
        return `if (Array.isArray(${value})) ${this.call(value, this.plainArray(node))}
          else ${source.coder(node)}.write(${value}, base);`;
      default:
        if (isListedText(node)) return this.text(node, value);
        return `${source.coder(node)}.write(${value}, base);`;
    }
  }

  /** A call of a function of its own, whose body writes the variable `value`. */
  private call(value: string, body: string): string {
    return `${this.source.declare('value, base', body)}(${value}, base);`;
  }

  private scalar(leaf: ScalarLeaf, value: string): string {
    const refuse = this.refuse(leaf, value);
    const isNaNKey = leaf.isKey ? ` || ${value} !== ${value}` : '';
    const stored = leaf.type === 'bool' ? `${value} ? 1 : 0` : value;
    return `if (typeof ${value} !== '${leaf.scalar.typeOf}'${isNaNKey}) ${refuse}
      ${this.store(leaf, stored, leaf.scalar.range && refuse)}`;
  }

  private text(leaf: BoundedLeaf | VariableLeaf, value: string): string {
    const trailer = this.source.trailer('outgoing');
    const refuse = this.refuse(leaf, value);
    const check = `if (typeof ${value} !== 'string') ${refuse}`;
    if (leaf.is === 'variable') return `${check} ${trailer}.text(${value});`;
    return `${check} if (!${this.source.bind(writeWithin)}(${trailer}, ${value}, ${leaf.limit})) ${refuse}`;
  }

  /** Stores a number in a cell. If it does not read back the same, `onChange` runs. */
  private store(leaf: ScalarLeaf, number: string, onChange?: string): string {
    const check = (readBack: string) => (onChange === undefined ? '' : `if (${readBack} !== ${number}) ${onChange}`);
    if (!isListed(leaf)) {
      const cell = this.source.cell(leaf, 'outgoing');
      return `${cell} = ${number}; ${check(cell)}`;
    }
    const trailer = this.source.trailer('outgoing');
    const { bytes, scalar } = leaf;
    return `{
      ${trailer}.reserve(${bytes});
      const { view, at } = ${trailer};
      view.set${scalar.accessor}(at, ${number}, true); ${check(`view.get${scalar.accessor}(at, true)`)}
      ${trailer}.at = at + ${bytes};
    }`;
  }

  private fields({ fields }: RecordNode, record: string): string {
    const statements = fields.map(([name, field]) => {
      const local = this.source.local();
      return `const ${local} = ${this.source.get(record, name, mayBeMissing(field))}; ${this.write(field, local)}`;
    });
    return statements.join('\n');
  }

  private maybe({ isOptional, isNullable, presence, inner }: MaybeNode, value: string): string {
    const note = (stored: Presence) => this.store(presence, `${stored}`);
    return `${isOptional ? `if (${value} === undefined) { ${note(Presence.Missing)} } else` : ''}
      ${isNullable ? `if (${value} === null) { ${note(Presence.Null)} } else` : ''}
      { ${note(Presence.Present)} ${this.write(inner, value)} }`;
  }

  private date(node: DateNode, value: string): string {
    const time = this.source.local();
    return `const ${time} = ${this.source.bind(timeOf)}(${value});
      if (${time} === undefined${node.time.isKey ? ` || ${time} !== ${time}` : ''}) ${this.refuse(node, value)}
      ${this.store(node.time, time)}`;
  }

  /** Also declares the variable `position`. */
  private choice(node: ChoiceNode, value: string, position: string): string {
    const { choices } = node;
    const lookUp =
      choices.length <= MAX_COMPARED_CHOICES
        ? `${choices.map((choice, at) => `${value} === ${quote(choice)} ? ${at} : `).join('')} -1`
        : `${this.source.bind(new Map(choices.map((choice, at) => [choice, at])))}.get(${value}) ?? -1`;
    return `const ${position} = ${lookUp}; if (${position} < 0) ${this.refuse(node, value)}
      ${this.store(node.index, position)}`;
  }

  private union(node: UnionNode): string {
    const cases = node.variants.map((variant, at) => `case ${at}: { ${this.fields(variant, 'value')} return; }`);
    return `${this.checkObject(node, 'value')}
      const tag = ${this.source.get('value', node.tagName)};
      ${this.choice(node.tag, 'tag', 'variant')}
      switch (variant) { ${cases.join('\n')} }`;
  }

  /** Each element takes a byte or more, so reserving those refuses a vast sparse array before the loop. */
  private list(node: ListNode): string {
    const trailer = this.source.trailer('outgoing');
    return `if (!Array.isArray(value)) ${this.refuse(node, 'value')}
      const { length } = value;
      ${trailer}.reserve(length); ${trailer}.count(length);
      ${this.elements(node)}`;
  }

  private vector(node: VectorNode): string {
    const { source } = this;
    const { least, most, element } = node;
    const trailer = source.trailer('outgoing');
    const refuse = this.refuse(node, 'value');
    return `const isPlain = Array.isArray(value);
      if (!isPlain && !${source.bind(isArrayOf)}(value, ${source.bind(element.scalar.Array)})) ${refuse}
      const { length } = value;
      if (length < ${least} || length > ${most}) { if (isPlain) ${this.refuse(node, 'length', wrongLength)} ${refuse} }
      ${trailer}.reserve(length * ${element.bytes});
      ${least === most ? '' : `${trailer}.count(length);`}
      if (!isPlain) return ${trailer}.elements(value, length);
      ${this.elements(node)}`;
  }

  private elements({ depth, element }: ListNode | VectorNode): string {
    return `for (let i = 0; i < length; i++) {
      ${this.source.bind(this.source.indexes)}[${depth}] = i;
      const element = value[i];
      ${this.write(element, 'element')}
    }`;
  }

  private plainArray(leaf: ArrayLeaf): string {
    const { source } = this;
    const cell = source.cell(leaf, 'outgoing', ' + i');
    const refuse = `throw ${source.bind(wrongElement)}(${source.bind(leaf)}, i, element);`;
    return `const { length } = value;
      if (length !== ${leaf.length}) ${this.refuse(leaf, 'length', wrongLength)}
      for (let i = 0; i < ${leaf.length}; i++) {
        const element = value[i];
        if (typeof element !== '${leaf.scalar.typeOf}') ${refuse}
        ${cell} = element; ${leaf.scalar.range ? `if (${cell} !== element) ${refuse}` : ''}
      }`;
  }

  private checkObject(node: RecordNode | UnionNode, value: string): string {
    return `if (typeof ${value} !== 'object' || ${value} === null) ${this.refuse(node, value)}`;
  }

  /** V8 inlines by the size of the bytecode, so what a throw needs to know is kept out of it, in a closure. */
  private refuse(node: Refuser, value: string, error: typeof wrongLength = refusal): string {
    const { indexes } = this.source;
    return `throw ${this.source.bind((found: number) => error(node, found, indexes))}(${value});`;
  }
}
