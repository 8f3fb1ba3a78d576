import { Format } from '../../layout/words.js';

/** Padded, since small buffers are allocated side by side and would otherwise share cache lines. */
export function sharedWords(count: number): Int32Array {
  const buffer = new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT + 2 * Format.LineBytes);
  return new Int32Array(buffer, Format.LineBytes, count);
}
