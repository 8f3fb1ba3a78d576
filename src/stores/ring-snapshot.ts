// Reads a ring's records without stopping it or taking them.
//
// The reader copies first, and then looks how far the head has come. Invariant: a slot is rewritten only after its
// record is popped. So whatever is still unpopped after the copy was copied whole, and the rest is thrown away. If
// nothing is left, other threads have made progress, and the copy is made again.
//
// This is a seqlock's reader, with the head for its sequence number. Boehm, "Can Seqlocks Get Along with Programming
// Language Memory Models?", says why the second look is an atomic add: https://doi.org/10.1145/2247684.2247688

import { Extent } from './store.js';

export interface ReadableRing {
  pushed(): number;
  popped(): number;
  /** Copies the record that was pushed as number `position`, or rubbish if it has been popped. */
  copyAt(position: number, target: Int32Array, to: number): void;
  /** `popped`, read after the copies have finished. */
  poppedAfterReads(): number;
}

/** Only the records that were pushed as the numbers `from` up to `to` count. */
export function snapshotRing(
  ring: ReadableRing,
  slots: number,
  recordWords: number,
  extent: Extent,
  from = 0,
  to = Infinity,
): Int32Array {
  for (;;) {
    const popped = Math.max(from, ring.popped());
    const pushed = Math.min(to, ring.pushed());
    if (pushed <= popped) return new Int32Array(0);
    const first = Math.max(popped, pushed - (extent === Extent.Last ? 1 : slots));
    const count = extent === Extent.All ? pushed - first : 1;
    const records = new Int32Array(count * recordWords);
    for (let i = 0; i < count; i++) ring.copyAt(first + i, records, i * recordWords);
    const gone = Math.max(0, ring.poppedAfterReads() - first);
    if (gone < count) return records.subarray(gone * recordWords);
  }
}
