// What the generators of record code share: names for values, and the spelling of fields and cells.
//
// Field names, the strings of a `oneOf` and the names of variants are the user's text. They enter the source only
// through `quote`, as string literals. All else that the source needs is passed in as a value, under a name made up
// here.

import { Limit } from '../../layout/limits.js';
import { getField, isInherited, setOwn } from '../own-fields.js';
import type { Scratches } from '../scratch.js';
import { isListed, type Leaf, type ScalarLeaf } from '../type/shape.js';
import { leafCoder } from './leaves.js';
import { listedCoder } from './listed.js';

type Direction = 'outgoing' | 'incoming';

export function quote(text: string): string {
  return JSON.stringify(text);
}

export class Source {
  /** The values that the source refers to, and their names in it. */
  readonly bound = new Map<unknown, string>();
  /** The declarations that must come before the rest. */
  readonly functions: string[] = [];
  /** Where the loops over lists note their progress, for the path in a refusal. The last may be a vector's. */
  readonly indexes = new Uint32Array(Limit.Nesting + 1);
  private readonly coders = new Map<Leaf, string>();
  private locals = 0;

  constructor(readonly scratches: Scratches) {}

  bind(value: unknown): string {
    const name = this.bound.get(value) ?? `c${this.bound.size}`;
    this.bound.set(value, name);
    return name;
  }

  local(): string {
    return `v${this.locals++}`;
  }

  /** Declares a function, and returns its name. */
  declare(parameters: string, body: string): string {
    const name = this.local();
    this.functions.push(`const ${name} = (${parameters}) => { ${body} };`);
    return name;
  }

  /** A program may add to `Object.prototype` at any time, so for a field that may be missing the code asks again. */
  get(record: string, name: string, mayBeMissing = false): string {
    const key = quote(name);
    if (!mayBeMissing && !isInherited(name)) return `${record}[${key}]`;
    return `(${this.inherits(key)} ? ${this.bind(getField)}(${record}, ${key}) : ${record}[${key}])`;
  }

  set(record: string, name: string, value: string): string {
    const [key, local] = [quote(name), this.local()];
    const define = `${this.bind(setOwn)}(${record}, ${key}, ${local})`;
    return `{ const ${local} = ${value}; if (${this.inherits(key)}) ${define}; else ${record}[${key}] = ${local}; }`;
  }

  /** Optimised code knows the answer for as long as `Object.prototype` stays as it is. */
  private inherits(key: string): string {
    return `${key} in ${this.bind(Object.prototype)}`;
  }

  /** A scalar outside any list, in the record at the variable `base`. */
  cell({ scalar, offset }: Pick<ScalarLeaf, 'scalar' | 'offset'>, direction: Direction, index = ''): string {
    return `${this.bind(this.scratches[direction].view(scalar))}[((base + ${offset}) >> ${scalar.shift})${index}]`;
  }

  trailer(direction: Direction): string {
    return this.bind(this.scratches[direction].trailer);
  }

  /** The closures for a leaf that is not worth spelling out. */
  coder(leaf: Leaf): string {
    const { scratches, indexes } = this;
    const name =
      this.coders.get(leaf) ??
      this.bind(isListed(leaf) ? listedCoder(leaf, scratches, indexes) : leafCoder(leaf, scratches));
    this.coders.set(leaf, name);
    return name;
  }
}
