// The source that makes a value from a record. Reading moves through the trailer, so the source must evaluate each part
// just and in the order in which it was written.

import {
  type Field,
  isListed,
  isListedText,
  isReusable,
  type ListNode,
  type MaybeNode,
  mayBeMissing,
  type Node,
  Presence,
  type ScalarLeaf,
  type UnionNode,
} from '../type/shape.js';
import { noSuchChoice } from './refusals.js';
import { variantClearer } from './reuse.js';
import { quote, type Source } from './source.js';

/**
 * Makes plain objects with a hidden class of their own. A literal would share that of the type, `{ x: 'f64' }`, where
 * `x` is a string, and V8 would then allocate a box for every double written to it.
 */
function blankRecordClass(): unknown {
  function Blank() {}
  Blank.prototype = Object.prototype;
  return Blank;
}

/** In a literal, only a computed `__proto__` makes a field. */
function property(name: string, value: string): string {
  return `${name === '__proto__' ? '["__proto__"]' : quote(name)}: ${value}`;
}

export class ReadGenerator {
  /** The nodes that have a function of their own, which `read` and `refill` both call. */
  private readonly functions = new Map<Node, string>();

  constructor(private readonly source: Source) {}

  /** An expression for a new value, from the record at the variable `base`. */
  read(node: Node): string {
    const { source } = this;
    switch (node.is) {
      case 'scalar':
        return node.type === 'bool' ? `(${this.load(node)} !== 0)` : this.load(node);
      case 'date':
        return `new Date(${this.load(node.time)})`;
      case 'choice':
        return `(${source.bind(node.choices)}[${this.load(node.index)}] ?? ${source.bind(noSuchChoice)}(${source.bind(node)}))`;
      case 'record':
        if (node.fields.some(([, field]) => mayBeMissing(field)))
          return this.call(node, () => this.build([], node.fields));
        return `({ ${this.properties(node.fields).join(', ')} })`;
      case 'maybe':
        return this.call(node, () => `${this.unlessPresent(node, 'return')} return ${this.read(node.inner)};`);
      case 'union':
        return this.call(node, () => this.union(node));
      case 'list':
        return this.call(node, () => this.list(node));
      case 'vector': {
        const trailer = source.trailer('incoming');
        const length = node.least === node.most ? node.most : `${trailer}.count()`;
        return `${trailer}.elements(${source.bind(node.element.scalar.Array)}, ${length})`;
      }
      default:
        return isListedText(node) ? `${source.trailer('incoming')}.text()` : `${source.coder(node)}.read(base)`;
    }
  }

  /** Statements that leave the value in the variable `old`, overwriting what that held if they can. */
  refill(node: Node, old: string): string {
    switch (node.is) {
      case 'array':
        return `${old} = ${this.source.coder(node)}.refill(${old}, base);`;
      case 'record':
        return `${this.ensureObject(old)} ${this.refillFields(node.fields, old)}`;
      case 'union':
        return this.refillUnion(node, old);
      case 'maybe':
        return `${this.unlessPresent(node, `${old} =`)} else { ${this.refill(node.inner, old)} }`;
      default:
        return `${old} = ${this.read(node)};`;
    }
  }

  private call(node: Node, body: () => string): string {
    const name = this.functions.get(node) ?? this.source.declare('base', body());
    this.functions.set(node, name);
    return `${name}(base)`;
  }

  private load(leaf: ScalarLeaf): string {
    if (!isListed(leaf)) return this.source.cell(leaf, 'incoming');
    const trailer = this.source.trailer('incoming');
    return `${trailer}.view.get${leaf.scalar.accessor}((${trailer}.at += ${leaf.bytes}) - ${leaf.bytes}, true)`;
  }

  /** An `if` statement, which hands `undefined` or `null` to `use` if no value follows. */
  private unlessPresent({ isOptional, presence }: MaybeNode, use: string): string {
    const stored = this.source.local();
    return `const ${stored} = ${this.load(presence)};
      if (${stored} !== ${Presence.Present}) ${use} ${isOptional ? `${stored} === ${Presence.Missing} ? undefined : ` : ''}null;`;
  }

  private properties(fields: readonly Field[]): string[] {
    return fields.map(([name, field]) => property(name, this.read(field)));
  }

  /** Statements that return a new record. It is a literal up to its first optional field, and grows from there. */
  private build(leading: readonly string[], fields: readonly Field[]): string {
    const { source } = this;
    const firstOptional = fields.findIndex(([, field]) => mayBeMissing(field));
    const certain = firstOptional < 0 ? fields.length : firstOptional;
    const rest = fields.slice(certain).map(([name, field]) => {
      if (field.is !== 'maybe' || !field.isOptional) return source.set('record', name, this.read(field));
      const stored = source.local();
      return `const ${stored} = ${this.load(field.presence)};
        if (${stored} !== ${Presence.Missing}) ${source.set('record', name, `${stored} === ${Presence.Present} ? ${this.read(field.inner)} : null`)}`;
    });
    return `const record = { ${[...leading, ...this.properties(fields.slice(0, certain))].join(', ')} };
      ${rest.join('\n')} return record;`;
  }

  private union(node: UnionNode): string {
    return this.eachVariant(node, (at) => {
      return this.build([property(node.tagName, quote(node.tag.choices[at]))], node.variants[at].fields);
    });
  }

  private eachVariant({ tag, variants }: UnionNode, body: (variant: number) => string): string {
    const cases = variants.map((_, at) => `case ${at}: { ${body(at)} }`);
    return `switch (${this.load(tag.index)}) {
      ${cases.join('\n')}
      default: ${this.source.bind(noSuchChoice)}(${this.source.bind(tag)});
    }`;
  }

  private list({ element }: ListNode): string {
    return `const length = ${this.source.trailer('incoming')}.count(), values = new Array(length);
      for (let i = 0; i < length; i++) values[i] = ${this.read(element)};
      return values;`;
  }

  private ensureObject(old: string): string {
    return `if (typeof ${old} !== 'object' || ${old} === null) ${old} = new ${this.source.bind(blankRecordClass())}();`;
  }

  private refillFields(fields: readonly Field[], old: string): string {
    const { source } = this;
    const statements = fields.map(([name, field]) => {
      const local = source.local();
      const reused = isReusable(field) ? ` = ${source.get(old, name, true)}` : '';
      const key = quote(name);
      const drop = mayBeMissing(field)
        ? `if (${local} === undefined) { if (${key} in ${old}) delete ${old}[${key}]; } else`
        : '';
      return `let ${local}${reused}; ${this.refill(field, local)} ${drop} ${source.set(old, name, local)}`;
    });
    return statements.join('\n');
  }

  private refillUnion(node: UnionNode, old: string): string {
    const { source } = this;
    const clear = source.bind(variantClearer(node));
    const fill = (at: number) => `${clear}(${old}, ${at}); ${source.set(old, node.tagName, quote(node.tag.choices[at]))}
      ${this.refillFields(node.variants[at].fields, old)} break;`;
    return `${this.ensureObject(old)} ${this.eachVariant(node, fill)}`;
  }
}
