import { Format } from '../../layout/words.js';

/** Words that different threads write are this far apart, so that they share no cache line. */
export const LINE_WORDS = Format.LineBytes / Int32Array.BYTES_PER_ELEMENT;

/** Padded, since small buffers are allocated side by side and would otherwise share cache lines. */
export function sharedWords(count: number): Int32Array {
  const buffer = new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT + 2 * Format.LineBytes);
  return new Int32Array(buffer, Format.LineBytes, count);
}
