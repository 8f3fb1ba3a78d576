// Allocating an ArrayBuffer costs ten times as much as filling a small one, so small popped arrays share one, as
// Buffers do. Transferring that would empty them all. So they share only where the runtime can be told to prevent it.

import { roundUp } from '../layout/regions.js';
import { markAsUntransferable } from '../platform.js';
import type { Scalar } from './type/scalars.js';
import type { TypedArray } from './type/types.js';

const SHARED_BYTES = 64 * 1024;
const SMALL_BYTES = 4096;

let mayShare: boolean | undefined;
let shared = new ArrayBuffer(0);
let used = 0;

export function allocateArray(array: Scalar['Array'], length: number): TypedArray {
  const bytes = length * array.BYTES_PER_ELEMENT;
  // A buffer that has been detached all the same has no length, and is replaced like a full one.
  if (bytes > SMALL_BYTES || (used + bytes >= shared.byteLength && !replaceShared())) return ownArray(array, length);
  const result = new array(shared, used, length);
  used += roundUp(bytes, 8);
  return result;
}

/** An array with a buffer of its own. */
export function ownArray(array: Scalar['Array'], length: number): TypedArray {
  return new (array as unknown as new (length: number) => TypedArray)(length);
}

function replaceShared(): boolean {
  mayShare ??= probeProtection();
  if (!mayShare) return false;
  const buffer = new ArrayBuffer(SHARED_BYTES);
  markAsUntransferable?.(buffer);
  shared = buffer;
  used = 0;
  return true;
}

/** Some runtimes have the function, and it throws or does nothing. A protected buffer is copied, or refused. */
function probeProtection(): boolean {
  const buffer = new ArrayBuffer(1);
  let isMarked = false;
  try {
    markAsUntransferable?.(buffer);
    isMarked = markAsUntransferable !== undefined;
    structuredClone(buffer, { transfer: [buffer] });
  } catch {
    // What counts is whether the buffer is still there.
  }
  return isMarked && buffer.byteLength === 1;
}

/** Below this, a loop beats making the view that `set` needs. */
const SET_FROM_BYTES = 48;

export function moveBytes(source: Uint8Array, from: number, target: Uint8Array, to: number, count: number): void {
  if (count >= SET_FROM_BYTES) target.set(new Uint8Array(source.buffer, source.byteOffset + from, count), to);
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}

export function copyBytes(source: Uint8Array, at: number, length: number): Uint8Array {
  const copy = allocateArray(Uint8Array, length) as Uint8Array;
  moveBytes(source, at, copy, 0, length);
  return copy;
}
