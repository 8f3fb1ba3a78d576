// Small plain data in a binary form, for 'json' and 'clone'. On a small object, each call into JSON or node:v8 costs
// several times as much as all of this. Whatever is large, or is not sure to come back just as it would from those, is
// left to them.

/** A value is a tag and then: 4 or 8 bytes; a length word and text; or items, or keys and items, up to an `End`. */
export enum Tag {
  End,
  Null,
  False,
  True,
  Integer,
  Float,
  Text,
  Array,
  Object,
  /** An object's key: the byte `Key + length`, then ASCII. */
  Key = 16,
}

export const floats = new Float64Array(1);
export const floatWords = new Int32Array(floats.buffer);

export function putWord(bytes: Uint8Array, at: number, word: number): void {
  bytes[at] = word;
  bytes[at + 1] = word >> 8;
  bytes[at + 2] = word >> 16;
  bytes[at + 3] = word >> 24;
}

export function getWord(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}
