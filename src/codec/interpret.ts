// Record code as closures, for where code generation is forbidden. generate.ts is the same, spelled out.

import { type Coder, leafCoder } from './leaves.js';
import { getOwn, isInherited, setOwn } from './own-fields.js';
import { refusal } from './refusals.js';
import type { Scratches } from './scratch.js';
import type { Node, RecordNode } from './shape.js';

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
  const { write, read, refill } = nodeCoder(root, scratches);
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

function nodeCoder(node: Node, scratches: Scratches): Coder {
  return node.is === 'record' ? recordCoder(node, scratches) : leafCoder(node, scratches);
}

function recordCoder(node: RecordNode, scratches: Scratches): Coder {
  const fields = node.fields.map(([name, field]) => ({ name, coder: nodeCoder(field, scratches) }));
  const get = (record: object, name: string) => (isInherited(name) ? getOwn(record, name) : (record as Fields)[name]);
  const refill = (old: unknown, base: number) => {
    const record = typeof old === 'object' && old !== null ? old : {};
    for (const { name, coder } of fields) {
      const value = coder.refill(get(record, name), base);
      if (isInherited(name)) setOwn(record, name, value);
      else (record as Fields)[name] = value;
    }
    return record;
  };
  const write = (value: unknown, base: number) => {
    if (typeof value !== 'object' || value === null) throw refusal(node, value);
    for (const { name, coder } of fields) coder.write(get(value, name), base);
  };
  return { write, read: (base) => refill(undefined, base), refill };
}
