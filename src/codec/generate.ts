// Record code written out for one type, which runs ten times as fast as a loop over its fields.
//
// Field names are the user's text. They enter the source only through JSON.stringify, as string literals. All else
// that the source needs is passed in as a value, under a name made up here.

import { compile } from '../compile.js';
import type { RunCoder } from './interpret.js';
import { leafCoder } from './leaves.js';
import { getOwn, isInherited, setOwn } from './own-fields.js';
import { refusal } from './refusals.js';
import type { Scratches } from './scratch.js';
import type { Leaf, Node, ScalarLeaf } from './shape.js';

/** Returns undefined where code generation is forbidden. */
export function generate(root: Node, scratches: Scratches, stride: number): RunCoder | undefined {
  const writer = new SourceWriter(scratches);
  const source = writer.program(root, stride);
  return compile(writer.bound, source);
}

/**
 * Makes plain objects with a hidden class of their own. A literal would share that of the type, `{ x: 'f64' }`, where
 * `x` is a string, and V8 would then allocate a box for every double written to it.
 */
function blankRecordClass(): unknown {
  function Blank() {}
  Blank.prototype = Object.prototype;
  return Blank;
}

class SourceWriter {
  /** The values that the source refers to, and their names in it. */
  readonly bound = new Map<unknown, string>();
  private readonly coders = new Map<Leaf, string>();
  private locals = 0;

  constructor(private readonly scratches: Scratches) {}

  program(root: Node, stride: number): string {
    return `
      const write = (value, base) => { ${this.write(root, 'value')} };
      const read = (base) => ${this.read(root)};
      const refill = (old, base) => { ${this.refill(root, 'old')} return old; };
      return {
        write, read, refill,
        writeRun(values, from, count) {
          let i = 0;
          try {
            for (; i < count; i++) {
              const value = values[from + i], base = i * ${stride};
              ${this.write(root, 'value')}
            }
          } catch (error) {
            ${this.bind(this.scratches.outgoing)}.written = i;
            throw error;
          }
        },
        readRun(target, at, count) {
          for (let i = 0; i < count; i++) { const base = i * ${stride}; target[at + i] = ${this.read(root)}; }
        },
        refillRun(target, at, count) {
          for (let i = 0; i < count; i++) target[at + i] = refill(target[at + i], i * ${stride});
        },
      };`;
  }

  /** Statements that check and store the variable `value`. */
  private write(node: Node, value: string): string {
    const refuse = () => `throw ${this.bind(refusal)}(${this.bind(node)}, ${value});`;
    if (node.is === 'record') {
      const fields = node.fields.map(([name, field]) => {
        const local = this.local();
        return `const ${local} = ${this.get(value, name)}; ${this.write(field, local)}`;
      });
      return `if (typeof ${value} !== 'object' || ${value} === null) ${refuse()}\n${fields.join('\n')}`;
    }
    if (node.is !== 'scalar') return `${this.coder(node)}.write(${value}, base);`;
    const cell = this.cell(node, 'outgoing');
    const faults = [`typeof ${value} !== '${node.scalar.typeOf}'`];
    if (node.isKey) faults.push(`${value} !== ${value}`);
    const readBack = node.scalar.range === undefined ? '' : `if (${cell} !== ${value}) ${refuse()}`;
    const stored = node.type === 'bool' ? `${value} ? 1 : 0` : value;
    return `if (${faults.join(' || ')}) ${refuse()} ${cell} = ${stored}; ${readBack}`;
  }

  /** An expression for a new value. */
  private read(node: Node): string {
    if (node.is === 'record') {
      // In a literal, only a computed `__proto__` makes a field.
      const key = (name: string) => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
      return `({ ${node.fields.map(([name, field]) => `${key(name)}: ${this.read(field)}`).join(', ')} })`;
    }
    if (node.is !== 'scalar') return `${this.coder(node)}.read(base)`;
    return `${this.cell(node, 'incoming')}${node.type === 'bool' ? ' !== 0' : ''}`;
  }

  /** Statements that leave the value in the variable `old`, overwriting what that held if they can. */
  private refill(node: Node, old: string): string {
    if (node.is === 'array') return `${old} = ${this.coder(node)}.refill(${old}, base);`;
    if (node.is !== 'record') return `${old} = ${this.read(node)};`;
    const fields = node.fields.map(([name, field]) => {
      const local = this.local();
      const reused = field.is === 'record' || field.is === 'array' ? ` = ${this.get(old, name)}` : '';
      return `let ${local}${reused}; ${this.refill(field, local)} ${this.set(old, name, local)};`;
    });
    return `if (typeof ${old} !== 'object' || ${old} === null) ${old} = new ${this.bind(blankRecordClass())}();
      ${fields.join('\n')}`;
  }

  private get(record: string, name: string): string {
    const key = JSON.stringify(name);
    return isInherited(name) ? `${this.bind(getOwn)}(${record}, ${key})` : `${record}[${key}]`;
  }

  private set(record: string, name: string, value: string): string {
    const key = JSON.stringify(name);
    return isInherited(name) ? `${this.bind(setOwn)}(${record}, ${key}, ${value})` : `${record}[${key}] = ${value}`;
  }

  private cell({ scalar, offset }: ScalarLeaf, direction: 'outgoing' | 'incoming'): string {
    return `${this.bind(this.scratches[direction].view(scalar))}[(base + ${offset}) >> ${scalar.shift}]`;
  }

  private coder(leaf: Leaf): string {
    const name = this.coders.get(leaf) ?? this.bind(leafCoder(leaf, this.scratches));
    this.coders.set(leaf, name);
    return name;
  }

  private bind(value: unknown): string {
    const name = this.bound.get(value) ?? `c${this.bound.size}`;
    this.bound.set(value, name);
    return name;
  }

  private local(): string {
    return `v${this.locals++}`;
  }
}
