// Allocating an ArrayBuffer costs far more than filling a small one, so small popped arrays share one, as Buffers do.

import { roundUp } from '../layout/regions.js';
import type { Scalar } from './scalars.js';
import type { TypedArray } from './types.js';

const SHARED_BYTES = 32 * 1024;
const SMALL_BYTES = 4096;

let shared = new ArrayBuffer(0);
let used = 0;

export function allocateArray(array: Scalar['Array'], length: number): TypedArray {
  const bytes = length * array.BYTES_PER_ELEMENT;
  if (bytes > SMALL_BYTES) return new array(new ArrayBuffer(bytes), 0, length);
  // A buffer that was transferred has no length, and is replaced like a full one.
  if (used + bytes >= shared.byteLength) {
    shared = new ArrayBuffer(SHARED_BYTES);
    used = 0;
  }
  const result = new array(shared, used, length);
  used += roundUp(bytes, 8);
  return result;
}

/** Below this, a loop beats making the view that `set` needs. */
const SET_FROM_BYTES = 48;

export function copyBytes(source: Uint8Array, at: number, length: number): Uint8Array {
  const copy = allocateArray(Uint8Array, length) as Uint8Array;
  if (length >= SET_FROM_BYTES) copy.set(new Uint8Array(source.buffer, source.byteOffset + at, length));
  else for (let i = 0; i < length; i++) copy[i] = source[at + i];
  return copy;
}
