// The variable types that have no declared parts: 'string', 'bytes', 'json' and 'clone'.

import { Length } from '../../layout/words.js';
import type { Scratches } from '../scratch.js';
import type { TrailerReader } from '../trailer/trailer-reader.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';
import { isArrayOf } from '../type/scalars.js';
import type { VariableType } from '../type/shape.js';
import { fromV8Form, toV8Form } from '../values/v8-form.js';
import type { Values } from '../values/values.js';

export interface Serializer {
  /** Appends a field's value. Returns its word for the record, or undefined if it is not of the type. */
  write(trailer: TrailerWriter, value: unknown): number | undefined;
  read(trailer: TrailerReader, word: number): unknown;
}

/** For a type that can also stand in a list, where it has no word and says itself where it ends. */
interface ValueSerializer extends Serializer {
  /** Returns false if the value is not of the type. */
  append(value: unknown): boolean;
  next(): unknown;
}

export function isBytes(value: unknown): value is Uint8Array {
  return isArrayOf(value, Uint8Array);
}

const STRING: Serializer = {
  write(trailer, value) {
    if (typeof value !== 'string') return undefined;
    if (trailer.isTight) return trailer.tightText(value);
    trailer.text(value);
    return Length.Tagged;
  },
  read: (trailer, word) => (word === Length.Tagged ? trailer.text() : trailer.tightText(word)),
};

function bytesSerializer(mayBorrow: boolean): Serializer {
  return {
    write(trailer, value) {
      if (!isBytes(value)) return undefined;
      if (mayBorrow && trailer.borrow(value)) return Length.Tagged;
      const { length } = value;
      trailer.elements(value, length);
      return length;
    },
    read: (trailer, word) => (word === Length.Tagged ? trailer.bulk : trailer.elements(Uint8Array, word)),
  };
}

function jsonSerializer({ json, reader }: Values): ValueSerializer {
  return {
    append: (value) => json.write(value),
    next: () => reader.value(),
    write(trailer, value) {
      if (trailer.isTight) return trailer.tightText(JSON.stringify(value));
      return json.write(value) ? Length.Tagged : undefined;
    },
    read: (trailer, word) => (word === Length.Tagged ? reader.value() : JSON.parse(trailer.tightText(word))),
  };
}

function cloneSerializer({ clone, reader }: Values): ValueSerializer {
  return {
    append(value) {
      clone.write(value);
      return true;
    },
    next: () => reader.clone(),
    write(trailer, value) {
      const start = trailer.at;
      clone.write(value);
      const bytes = trailer.isTight ? toV8Form(value) : undefined;
      if (bytes === undefined || bytes.length >= trailer.at - start) return Length.Tagged;
      trailer.at = start;
      trailer.elements(bytes, bytes.length);
      return bytes.length;
    },
    read: (trailer, word) =>
      word === Length.Tagged ? reader.clone() : fromV8Form(trailer.bytes.subarray(trailer.skip(word), trailer.at)),
  };
}

export function valueSerializerFor(type: VariableType, { values }: Scratches): ValueSerializer {
  return (type === 'json' ? jsonSerializer : cloneSerializer)(values as Values);
}

/** A byte array that is the whole value need not be copied at once, as no getter of a later field can change it. */
export function serializerFor(type: VariableType, scratches: Scratches, isWholeValue: boolean): Serializer {
  if (type === 'string') return STRING;
  return type === 'bytes' ? bytesSerializer(isWholeValue) : valueSerializerFor(type, scratches);
}
