// How each kind of leaf is written and read outside lists, where it has a place in the record.

import { Length } from '../../layout/words.js';
import type { Scratches } from '../scratch.js';
import { allocateArray, copyBytes } from '../small-arrays.js';
import { DOES_NOT_FIT, readText, writeText } from '../text/utf8.js';
import { isArrayOf, type Scalar } from '../type/scalars.js';
import type { ArrayLeaf, BoundedLeaf, Leaf, ScalarLeaf, VariableLeaf } from '../type/shape.js';
import type { TypedArray } from '../type/types.js';
import { refusal, unserializable, wrongElement, wrongLength } from './refusals.js';
import { isBytes, serializerFor } from './serializers.js';

/** Writes to the outgoing scratch and reads from the incoming one. `base` is the byte at which the record starts. */
export interface Coder {
  write(value: unknown, base: number): void;
  read(base: number): unknown;
  /** Like `read`, but overwrites and returns `old` if it is fit for that. */
  refill(old: unknown, base: number): unknown;
}

export function leafCoder(leaf: Leaf, scratches: Scratches): Coder {
  switch (leaf.is) {
    case 'scalar':
      return scalarCoder(leaf, scratches);
    case 'array':
      return arrayCoder(leaf, scratches);
    case 'bounded':
      return boundedCoder(leaf, scratches);
    case 'variable':
      return leaf.type === 'bytes' ? bytesCoder(leaf, scratches) : variableCoder(leaf, scratches);
  }
}

export function withoutRefill(write: Coder['write'], read: Coder['read']): Coder {
  return { write, read, refill: (_old, base) => read(base) };
}

/** Stores a scalar, and says whether it was one of this type. */
function store(view: TypedArray, index: number, scalar: Scalar, value: unknown): boolean {
  if (typeof value !== scalar.typeOf) return false;
  view[index] = value as number;
  return scalar.range === undefined || view[index] === value;
}

function scalarCoder(leaf: ScalarLeaf, { outgoing, incoming }: Scratches): Coder {
  const { scalar, offset } = leaf;
  const target = outgoing.view(scalar);
  const source = incoming.view(scalar);
  return withoutRefill(
    (value, base) => {
      const isValid = store(target, (base + offset) >> scalar.shift, scalar, value);
      if (!isValid || (leaf.isKey && Number.isNaN(value))) throw refusal(leaf, value);
    },
    (base) => {
      const value = source[(base + offset) >> scalar.shift];
      return scalar.type === 'bool' ? value !== 0 : value;
    },
  );
}

/** The typed arrays' `set`, for two arrays that are known to be of one class. */
export function setArray(target: TypedArray, source: TypedArray, at: number): void {
  (target as Int8Array).set(source as Int8Array, at);
}

/** Views of an array leaf in each incoming record, made once so that reading makes no garbage. */
export function arrayViews(leaf: ArrayLeaf, { incoming }: Scratches): (base: number) => TypedArray {
  const views = new Map<number, TypedArray>();
  return (base) => {
    let view = views.get(base);
    if (view === undefined) {
      view = new leaf.scalar.Array(incoming.words.buffer, base + leaf.offset, leaf.length);
      views.set(base, view);
    }
    return view;
  };
}

function arrayCoder(leaf: ArrayLeaf, scratches: Scratches): Coder {
  const { scalar, offset, length } = leaf;
  const target = scratches.outgoing.view(scalar);
  const sourceAt = arrayViews(leaf, scratches);
  const matches = (value: unknown): value is TypedArray => isArrayOf(value, scalar.Array) && value.length === length;
  const refill = (old: unknown, base: number) => {
    const array = matches(old) ? old : allocateArray(scalar.Array, length);
    setArray(array, sourceAt(base), 0);
    return array;
  };
  const write = (value: unknown, base: number) => {
    const at = (base + offset) >> scalar.shift;
    if (matches(value)) return setArray(target, value, at);
    if (!Array.isArray(value)) throw refusal(leaf, value);
    const given = value.length;
    if (given !== length) throw wrongLength(leaf, given);
    for (let i = 0; i < length; i++) {
      const element: unknown = value[i];
      if (!store(target, at + i, scalar, element)) throw wrongElement(leaf, i, element);
    }
  };
  return { write, read: (base) => refill(undefined, base), refill };
}

/** Checks the first `length` elements of a plain array that stands for bytes, and copies them. */
function storeBytes(
  leaf: BoundedLeaf | VariableLeaf,
  source: unknown[],
  length: number,
  target: Uint8Array,
  at: number,
): number {
  for (let i = 0; i < length; i++) {
    const byte = source[i];
    if (typeof byte !== 'number' || (byte & 0xff) !== byte) throw wrongElement(leaf, i, byte);
    target[at + i] = byte;
  }
  return length;
}

function bytesCoder(leaf: VariableLeaf, scratches: Scratches): Coder {
  const { write, read } = variableCoder(leaf, scratches);
  const toBytes = (values: unknown[]) => {
    const { length } = values;
    scratches.outgoing.trailer.reserve(length); // Refuses a vast sparse array before anything is allocated for it.
    const bytes = new Uint8Array(length);
    storeBytes(leaf, values, length, bytes, 0);
    return bytes;
  };
  return withoutRefill((value, base) => write(Array.isArray(value) ? toBytes(value) : value, base), read);
}

function boundedCoder(leaf: BoundedLeaf, { outgoing, incoming }: Scratches): Coder {
  const { offset, limit, isText } = leaf;
  const writeBody = (value: unknown, at: number): number => {
    if (isText) return typeof value === 'string' ? writeText(outgoing.bytes, at, limit, value) : DOES_NOT_FIT;
    if (Array.isArray(value)) {
      const { length } = value;
      if (length > limit) throw wrongLength(leaf, length);
      return storeBytes(leaf, value, length, outgoing.bytes, at);
    }
    if (!isBytes(value) || value.length > limit) return DOES_NOT_FIT;
    if (value.length > 0) outgoing.bytes.set(value, at);
    return value.length;
  };
  return withoutRefill(
    (value, base) => {
      const lengthWord = writeBody(value, base + offset + 4);
      if (lengthWord === DOES_NOT_FIT) throw refusal(leaf, value);
      outgoing.words[(base + offset) >> 2] = lengthWord;
    },
    (base) => {
      const lengthWord = incoming.words[(base + offset) >> 2];
      const at = base + offset + 4;
      if (isText) return readText(incoming.bytes, at, lengthWord);
      return copyBytes(incoming.bytes, at, lengthWord & Length.Mask);
    },
  );
}

function variableCoder(leaf: VariableLeaf, scratches: Scratches): Coder {
  const { outgoing, incoming } = scratches;
  const serializer = serializerFor(leaf.type, scratches, leaf.path.length === 0);
  const { offset } = leaf;
  return withoutRefill(
    (value, base) => {
      let lengthWord: number | undefined;
      try {
        if (value !== undefined) lengthWord = serializer.write(outgoing.trailer, value);
      } catch (cause) {
        throw unserializable(leaf, cause);
      }
      if (lengthWord === undefined) throw refusal(leaf, value);
      outgoing.words[(base + offset) >> 2] = lengthWord;
    },
    (base) => serializer.read(incoming.trailer, incoming.words[(base + offset) >> 2]),
  );
}
