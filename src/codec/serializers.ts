// The variable types that have no declared parts: 'string', 'bytes', 'json' and 'clone'.

import { Length } from '../layout/words.js';
import { isArrayOf } from './scalars.js';
import type { Scratches } from './scratch.js';
import type { VariableType } from './shape.js';
import type { TrailerReader } from './trailer/trailer-reader.js';
import type { TrailerWriter } from './trailer/trailer-writer.js';
import { fromV8Form, toV8Form } from './values/v8-form.js';
import type { Values } from './values/values.js';

export interface Serializer {
  /** Appends a value that says itself where it ends. Returns false if the value is not of the type. */
  append(trailer: TrailerWriter, value: unknown): boolean;
  next(trailer: TrailerReader): unknown;
  /** The same for a field that has a word in the record. Returns that word, or undefined. */
  write(trailer: TrailerWriter, value: unknown): number | undefined;
  read(trailer: TrailerReader, word: number): unknown;
}

export function isBytes(value: unknown): value is Uint8Array {
  return isArrayOf(value, Uint8Array);
}

const STRING: Serializer = {
  append(trailer, value) {
    if (typeof value === 'string') trailer.text(value);
    return typeof value === 'string';
  },
  next: (trailer) => trailer.text(),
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
    append(trailer, value) {
      if (!isBytes(value)) return false;
      trailer.count(value.length);
      trailer.elements(value);
      return true;
    },
    next: (trailer) => trailer.elements(Uint8Array, trailer.count()),
    write(trailer, value) {
      if (!isBytes(value)) return undefined;
      if (mayBorrow && trailer.borrow(value)) return Length.Tagged;
      trailer.elements(value);
      return value.length;
    },
    read: (trailer, word) => (word === Length.Tagged ? trailer.bulk : trailer.elements(Uint8Array, word)),
  };
}

function jsonSerializer({ json, reader }: Values): Serializer {
  return {
    append: (_, value) => json.write(value),
    next: () => reader.value(),
    write(trailer, value) {
      if (trailer.isTight) return trailer.tightText(JSON.stringify(value));
      return json.write(value) ? Length.Tagged : undefined;
    },
    read: (trailer, word) => (word === Length.Tagged ? reader.value() : JSON.parse(trailer.tightText(word))),
  };
}

function cloneSerializer({ clone, reader }: Values): Serializer {
  return {
    append(_, value) {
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
      trailer.elements(bytes);
      return bytes.length;
    },
    read: (trailer, word) =>
      word === Length.Tagged ? reader.clone() : fromV8Form(trailer.bytes.subarray(trailer.skip(word), trailer.at)),
  };
}

/** A byte array that is the whole value need not be copied at once, as no getter of a later field can change it. */
export function serializerFor(type: VariableType, scratches: Scratches, isWholeValue = false): Serializer {
  if (type === 'json') return jsonSerializer(scratches.values as Values);
  if (type === 'clone') return cloneSerializer(scratches.values as Values);
  return type === 'string' ? STRING : bytesSerializer(isWholeValue);
}
