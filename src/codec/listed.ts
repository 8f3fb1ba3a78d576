// How each kind of leaf is written and read inside a list. There the leaves follow each other in the trailer, with no
// padding, so `base` means nothing to these coders.

import { type Coder, withoutRefill } from './leaves.js';
import type { Indexes } from './paths.js';
import { refusal, unserializable } from './refusals.js';
import type { Scratches } from './scratch.js';
import { serializerFor } from './serializers.js';
import type { BoundedLeaf, Leaf, ScalarLeaf, VariableLeaf } from './shape.js';
import { textBytes } from './text.js';
import type { TrailerWriter } from './trailer/trailer-writer.js';

/** The most bytes of UTF-8 for one UTF-16 unit. */
const MAX_UNIT_BYTES = 3;

/** Inside a list, the parser has made a vector of each array and of all bytes. */
export function listedCoder(leaf: Leaf, scratches: Scratches, indexes: Indexes): Coder {
  if (leaf.is === 'scalar') return scalarCoder(leaf, scratches, indexes);
  if (leaf.is === 'variable') return variableCoder(leaf, scratches, indexes);
  return boundedTextCoder(leaf as BoundedLeaf, scratches, indexes);
}

type Accessors = Record<string, (this: DataView, at: number, ...rest: unknown[]) => unknown>;

function scalarCoder(leaf: ScalarLeaf, { outgoing, incoming }: Scratches, indexes: Indexes): Coder {
  const { scalar, bytes } = leaf;
  const { [`get${scalar.accessor}`]: get, [`set${scalar.accessor}`]: set } = DataView.prototype as unknown as Accessors;
  const [writer, reader] = [outgoing.trailer, incoming.trailer];
  return withoutRefill(
    (value) => {
      if (typeof value !== scalar.typeOf) throw refusal(leaf, value, indexes);
      writer.reserve(bytes);
      set.call(writer.view, writer.at, value, true);
      if (scalar.range && get.call(writer.view, writer.at, true) !== value) throw refusal(leaf, value, indexes);
      writer.at += bytes;
    },
    () => {
      const value = get.call(reader.view, reader.at, true);
      reader.at += bytes;
      return scalar.type === 'bool' ? value !== 0 : value;
    },
  );
}

/** Writes text, and says whether it is within so many bytes of UTF-8. Those are counted only if there is a doubt. */
export function writeWithin(trailer: TrailerWriter, text: string, limit: number): boolean {
  if (text.length > limit) return false;
  return trailer.text(text) || text.length * MAX_UNIT_BYTES <= limit || textBytes(text) <= limit;
}

function boundedTextCoder(leaf: BoundedLeaf, { outgoing, incoming }: Scratches, indexes: Indexes): Coder {
  return withoutRefill(
    (value) => {
      if (typeof value !== 'string' || !writeWithin(outgoing.trailer, value, leaf.limit))
        throw refusal(leaf, value, indexes);
    },
    () => incoming.trailer.text(),
  );
}

function variableCoder(leaf: VariableLeaf, scratches: Scratches, indexes: Indexes): Coder {
  const { outgoing, incoming } = scratches;
  const serializer = serializerFor(leaf.type, scratches);
  return withoutRefill(
    (value) => {
      try {
        if (value !== undefined && serializer.append(outgoing.trailer, value)) return;
      } catch (cause) {
        throw unserializable(leaf, cause, indexes);
      }
      throw refusal(leaf, value, indexes);
    },
    () => serializer.next(incoming.trailer),
  );
}
