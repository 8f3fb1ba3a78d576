// Record code as closures, for where code generation is forbidden. generate.ts is the same, spelled out.

import { Limit } from '../../layout/limits.js';
import { getField, isInherited, setOwn } from '../own-fields.js';
import type { Scratches } from '../scratch.js';
import { isArrayOf, timeOf } from '../type/scalars.js';
import {
  type ChoiceNode,
  type DateNode,
  isListed,
  isReusable,
  type ListNode,
  type MaybeNode,
  mayBeMissing,
  type Node,
  Presence,
  type RecordNode,
  type UnionNode,
  type VectorNode,
} from '../type/shape.js';
import { type Coder, leafCoder, withoutRefill } from './leaves.js';
import { listedCoder } from './listed.js';
import { noSuchChoice, refusal, wrongLength } from './refusals.js';
import { variantClearer } from './reuse.js';

export interface Indexed {
  readonly length: number;
  [index: number]: unknown;
}

/** A coder of whole records, with the loops over a run of them. Runs start at the start of the scratch. */
export interface RunCoder extends Coder {
  /** If it throws, the outgoing scratch's `written` says how many records are whole. */
  writeRun(values: Readonly<Indexed>, from: number, count: number): void;
  readRun(target: Indexed, at: number, count: number): void;
  refillRun(target: Indexed, at: number, count: number): void;
}

type Fields = Record<string, unknown>;

export function interpret(root: Node, scratches: Scratches, stride: number): RunCoder {
  const { write, read, refill } = new Interpreter(scratches).coder(root);
  return {
    write,
    read,
    refill,
    writeRun(values, from, count) {
      let i = 0;
      try {
        for (; i < count; i++) write(values[from + i], i * stride);
      } catch (error) {
        scratches.outgoing.written = i;
        throw error;
      }
    },
    readRun(target, at, count) {
      for (let i = 0; i < count; i++) target[at + i] = read(i * stride);
    },
    refillRun(target, at, count) {
      for (let i = 0; i < count; i++) target[at + i] = refill(target[at + i], i * stride);
    },
  };
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** A field's name, and whether it is, or may yet become, one that every object seems to have. */
interface Key {
  readonly name: string;
  readonly isSuspect: boolean;
}

function keyOf(name: string, isOptional = false): Key {
  return { name, isSuspect: isOptional || isInherited(name) };
}

function get(record: object, { name, isSuspect }: Key): unknown {
  return isSuspect && isInherited(name) ? getField(record, name) : (record as Fields)[name];
}

function set(record: object, { name, isSuspect }: Key, value: unknown): void {
  if (isSuspect && isInherited(name)) setOwn(record, name, value);
  else (record as Fields)[name] = value;
}

function withRefill(write: Coder['write'], refill: Coder['refill']): Coder {
  return { write, read: (base) => refill(undefined, base), refill };
}

class Interpreter {
  private readonly indexes = new Uint32Array(Limit.Nesting + 1);

  constructor(private readonly scratches: Scratches) {}

  coder(node: Node): Coder {
    switch (node.is) {
      case 'record':
        return this.record(node);
      case 'union':
        return this.union(node);
      case 'maybe':
        return this.maybe(node);
      case 'choice':
        return this.choice(node);
      case 'date':
        return this.date(node);
      case 'list':
        return this.list(node);
      case 'vector':
        return this.vector(node);
      default:
        return isListed(node) ? listedCoder(node, this.scratches, this.indexes) : leafCoder(node, this.scratches);
    }
  }

  private record(node: RecordNode): Coder {
    const fields = node.fields.map(([name, field]) => {
      const isOptional = mayBeMissing(field);
      return { key: keyOf(name, isOptional), coder: this.coder(field), reuses: isReusable(field), isOptional };
    });
    return withRefill(
      (value, base) => {
        if (!isObject(value)) throw refusal(node, value, this.indexes);
        for (const { key, coder } of fields) coder.write(get(value, key), base);
      },
      (old, base) => {
        const record = isObject(old) ? old : {};
        for (const { key, coder, reuses, isOptional } of fields) {
          const value = reuses ? coder.refill(get(record, key), base) : coder.read(base);
          if (!isOptional || value !== undefined) set(record, key, value);
          else if (record === old) delete (record as Fields)[key.name];
        }
        return record;
      },
    );
  }

  private union(node: UnionNode): Coder {
    const tagKey = keyOf(node.tagName);
    const tag = this.position(node.tag);
    const variants = node.variants.map((variant) => this.record(variant));
    const clear = variantClearer(node);
    return withRefill(
      (value, base) => {
        if (!isObject(value)) throw refusal(node, value, this.indexes);
        variants[tag.write(get(value, tagKey), base)].write(value, base);
      },
      (old, base) => {
        const variant = tag.read(base);
        if (isObject(old)) clear(old, variant);
        const record = isObject(old) ? old : {};
        set(record, tagKey, node.tag.choices[variant]);
        return variants[variant].refill(record, base);
      },
    );
  }

  private maybe({ isOptional, isNullable, ...node }: MaybeNode): Coder {
    const presence = this.coder(node.presence);
    const inner = this.coder(node.inner);
    return withRefill(
      (value, base) => {
        if (isOptional && value === undefined) return presence.write(Presence.Missing, base);
        if (isNullable && value === null) return presence.write(Presence.Null, base);
        presence.write(Presence.Present, base);
        inner.write(value, base);
      },
      (old, base) => {
        const stored = presence.read(base);
        if (stored === Presence.Present) return inner.refill(old, base);
        return isOptional && stored === Presence.Missing ? undefined : null;
      },
    );
  }

  private choice(node: ChoiceNode): Coder {
    const { write, read } = this.position(node);
    return withoutRefill(write, (base) => node.choices[read(base)]);
  }

  /** Stores a string as its position among the choices. Both calls return that. */
  private position(node: ChoiceNode): { write(value: unknown, base: number): number; read(base: number): number } {
    const cell = this.coder(node.index);
    const positions = new Map<unknown, number>(node.choices.map((choice, position) => [choice, position]));
    return {
      write: (value, base) => {
        const position = positions.get(value);
        if (position === undefined) throw refusal(node, value, this.indexes);
        cell.write(position, base);
        return position;
      },
      read: (base) => {
        const position = cell.read(base) as number;
        return position < positions.size ? position : noSuchChoice(node);
      },
    };
  }

  private date(node: DateNode): Coder {
    const cell = this.coder(node.time);
    return withoutRefill(
      (value, base) => {
        const time = timeOf(value);
        if (time === undefined || (node.time.isKey && Number.isNaN(time))) throw refusal(node, value, this.indexes);
        cell.write(time, base);
      },
      (base) => new Date(cell.read(base) as number),
    );
  }

  private list(node: ListNode): Coder {
    const { outgoing, incoming } = this.scratches;
    const element = this.coder(node.element);
    return withoutRefill(
      (value) => {
        if (!Array.isArray(value)) throw refusal(node, value, this.indexes);
        const { length } = value;
        outgoing.trailer.reserve(length);
        outgoing.trailer.count(length);
        this.writeElements(node, element, value, length);
      },
      () => {
        const values = new Array(incoming.trailer.count());
        for (let i = 0; i < values.length; i++) values[i] = element.read(0);
        return values;
      },
    );
  }

  private vector(node: VectorNode): Coder {
    const { outgoing, incoming } = this.scratches;
    const { least, most } = node;
    const { scalar, bytes } = node.element;
    const element = this.coder(node.element);
    return withoutRefill(
      (value) => {
        const isPlain = Array.isArray(value);
        if (!isPlain && !isArrayOf(value, scalar.Array)) throw refusal(node, value, this.indexes);
        const { length } = value;
        if (length < least || length > most) {
          throw isPlain ? wrongLength(node, length, this.indexes) : refusal(node, value, this.indexes);
        }
        outgoing.trailer.reserve(length * bytes);
        if (least !== most) outgoing.trailer.count(length);
        if (isPlain) this.writeElements(node, element, value, length);
        else outgoing.trailer.elements(value, length);
      },
      () => incoming.trailer.elements(scalar.Array, least === most ? most : incoming.trailer.count()),
    );
  }

  private writeElements({ depth }: ListNode | VectorNode, element: Coder, values: unknown[], length: number): void {
    for (let i = 0; i < length; i++) {
      this.indexes[depth] = i;
      element.write(values[i], 0);
    }
  }
}
