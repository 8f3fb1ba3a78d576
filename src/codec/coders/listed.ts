// How each kind of leaf is written and read inside a list. There the leaves follow each other in the trailer, with no
// padding, so `base` means nothing to these coders.

import type { Scratches } from '../scratch.js';
import { textBytes } from '../text/utf8.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';
import type { Indexes } from '../type/paths.js';
import type { ScalarType } from '../type/scalars.js';
import type { Leaf, ScalarLeaf, VariableLeaf } from '../type/shape.js';
import { type Coder, withoutRefill } from './leaves.js';
import { refusal, unserializable } from './refusals.js';
import { valueSerializerFor } from './serializers.js';

/** The most bytes of UTF-8 for one UTF-16 unit. */
const MAX_UNIT_BYTES = 3;

/** Inside a list, the parser has made a vector of each array and of all bytes. */
export function listedCoder(leaf: Leaf, scratches: Scratches, indexes: Indexes): Coder {
  if (leaf.is === 'scalar') return scalarCoder(leaf, scratches, indexes);
  if (leaf.is === 'variable' && leaf.type !== 'string') return variableCoder(leaf, scratches, indexes);
  return textCoder(leaf, scratches, indexes);
}

type Accessors = readonly [
  get: (view: DataView, at: number) => unknown,
  set: (view: DataView, at: number, value: never) => void,
];

/** Spelled out, as V8 inlines a DataView's method only where a call names it. */
const ACCESSORS: Record<ScalarType, Accessors> = {
  i8: [(view, at) => view.getInt8(at), (view, at, value) => view.setInt8(at, value)],
  u8: [(view, at) => view.getUint8(at), (view, at, value) => view.setUint8(at, value)],
  i16: [(view, at) => view.getInt16(at, true), (view, at, value) => view.setInt16(at, value, true)],
  u16: [(view, at) => view.getUint16(at, true), (view, at, value) => view.setUint16(at, value, true)],
  i32: [(view, at) => view.getInt32(at, true), (view, at, value) => view.setInt32(at, value, true)],
  u32: [(view, at) => view.getUint32(at, true), (view, at, value) => view.setUint32(at, value, true)],
  f32: [(view, at) => view.getFloat32(at, true), (view, at, value) => view.setFloat32(at, value, true)],
  f64: [(view, at) => view.getFloat64(at, true), (view, at, value) => view.setFloat64(at, value, true)],
  i64: [(view, at) => view.getBigInt64(at, true), (view, at, value) => view.setBigInt64(at, value, true)],
  u64: [(view, at) => view.getBigUint64(at, true), (view, at, value) => view.setBigUint64(at, value, true)],
  bool: [(view, at) => view.getUint8(at) !== 0, (view, at, value) => view.setUint8(at, value ? 1 : 0)],
};

function scalarCoder(leaf: ScalarLeaf, { outgoing, incoming }: Scratches, indexes: Indexes): Coder {
  const { bytes } = leaf;
  const { type, typeOf, range } = leaf.scalar;
  const [get, set] = ACCESSORS[type];
  const [writer, reader] = [outgoing.trailer, incoming.trailer];
  return withoutRefill(
    (value) => {
      if (typeof value === 'number' ? typeOf !== 'number' : typeof value !== typeOf)
        throw refusal(leaf, value, indexes);
      writer.reserve(bytes);
      const { view, at } = writer;
      set(view, at, value as never);
      if (range !== undefined && get(view, at) !== value) throw refusal(leaf, value, indexes);
      writer.at = at + bytes;
    },
    () => get(reader.view, reader.skip(bytes)),
  );
}

/** Writes text, and says whether it is within so many bytes of UTF-8. Those are counted only if there is a doubt. */
export function writeWithin(trailer: TrailerWriter, text: string, limit: number): boolean {
  if (text.length > limit) return false;
  return trailer.text(text) || text.length * MAX_UNIT_BYTES <= limit || textBytes(text) <= limit;
}

function textCoder(leaf: Leaf, { outgoing, incoming }: Scratches, indexes: Indexes): Coder {
  const limit = leaf.is === 'bounded' ? leaf.limit : Infinity;
  return withoutRefill(
    (value) => {
      if (typeof value !== 'string' || !writeWithin(outgoing.trailer, value, limit))
        throw refusal(leaf, value, indexes);
    },
    () => incoming.trailer.text(),
  );
}

function variableCoder(leaf: VariableLeaf, scratches: Scratches, indexes: Indexes): Coder {
  const serializer = valueSerializerFor(leaf.type, scratches);
  return withoutRefill(
    (value) => {
      try {
        if (value !== undefined && serializer.append(value)) return;
      } catch (cause) {
        throw unserializable(leaf, cause, indexes);
      }
      throw refusal(leaf, value, indexes);
    },
    () => serializer.next(),
  );
}
