// Carries the trailers of variable-size records. One that fits travels in the record. A longer one is spilled: it goes
// to a block of the page heap, and the record holds a stub that names the block.
//
// Invariants:
// - A producer finishes the block before it pushes the record.
// - A consumer copies the block out, and marks it seen, before it wins the record. Afterwards it only frees the block.
//
// So nobody needs a block whose record has left the queue, and `reclaim` may free it whether or not its consumer is
// alive.
//
// The scheme is sabq's own, and "Variable types" in ../../../native-layout.md has its steps.

import type { PageHeap } from '../../arena/page-heap.js';
import { NO_ROOM } from '../../arena/run-finder.js';
import type { RecordFormat, Scratches } from '../../codec/scratch.js';
import { Length, Stub } from '../../layout/words.js';
import { Extent, type Fetcher, type Side, Status, type Store } from '../../stores/store.js';

const SPILLED = Length.Spilled | (Stub.Words * 4);

export class Spill implements Fetcher {
  private readonly lengthAt: number;
  private readonly stubAt: number;
  private readonly recordWords: number;

  constructor(
    private readonly heap: PageHeap,
    private readonly store: Store,
    private readonly scratches: Scratches,
    format: RecordFormat,
  ) {
    this.lengthAt = format.lengthAt;
    this.stubAt = format.lengthAt + 1;
    this.recordWords = format.recordWords;
  }

  /** Pushes the outgoing record and its trailer, or neither. */
  push(side: Side): number {
    const { words, trailer } = this.scratches.outgoing;
    if (!trailer.isInline) trailer.narrow();
    if (!trailer.isInline) return this.pushSpilled(side);
    words[this.lengthAt] = trailer.position;
    return this.store.push(words, 1, side);
  }

  /** Readies the trailer of the incoming record for decoding. */
  fetchTrailer(): void {
    const { words, trailer } = this.scratches.incoming;
    trailer.rewind();
    if (words[this.lengthAt] !== SPILLED) return;
    this.fetch();
    this.heap.markSeen(words[this.stubAt + Stub.Page], words[this.stubAt + Stub.Ready]);
  }

  /**
   * Readies the trailer of an incoming record that was only peeked at. Returns false if it has been popped and freed.
   */
  peek(): boolean {
    const { words } = this.scratches.incoming;
    this.fetchTrailer();
    if (words[this.lengthAt] !== SPILLED) return true;
    return this.heap.isStillThere(words[this.stubAt + Stub.Page], words[this.stubAt + Stub.Ready]);
  }

  /** Frees the block, if any, of a record that has been taken out of the store. */
  free(records: Int32Array, at: number): void {
    if (records[at + this.lengthAt] !== SPILLED) return;
    this.heap.free(records[at + this.stubAt + Stub.Page], records[at + this.stubAt + Stub.Ready]);
  }

  /**
   * Frees the blocks that a dead thread was writing, was about to push, or had popped.
   *
   * Other threads go on meanwhile. If the queue were listed first, a block that was pushed and peeked at just
   * afterwards would be a stray that is missing from the list, and be freed while queued. So the strays are listed
   * first: each was already queued or never will be, and one that is then missing from the queue is gone for good.
   */
  reclaim(deadThread: number): void {
    const { heap, store, stubAt } = this;
    heap.freeHeldBy(deadThread);
    const strays = heap.strays(deadThread);
    if (strays.size === 0) return;
    const records = store.scan?.() ?? (store.snapshot(Extent.All) as Int32Array);
    for (let at = 0; at < records.length; at += this.recordWords) {
      if (records[at + this.lengthAt] !== SPILLED) continue;
      const page = records[at + stubAt + Stub.Page];
      if (strays.get(page) === records[at + stubAt + Stub.Ready]) strays.delete(page);
    }
    for (const [page, ready] of strays) heap.free(page, ready);
  }

  heapBytes(): number {
    return this.heap.usedBytes();
  }

  private pushSpilled(side: Side): number {
    const { words, trailer } = this.scratches.outgoing;
    // Giving a block back wakes the sleeping producers, this one too, so take none for a push that will fail.
    const room = this.store.room(1);
    if (room <= 0) return room;
    const page = this.heap.claim(trailer.position);
    if (page === NO_ROOM) return Status.Nothing;
    const { bytes, start } = this.heap.span;
    bytes.set(new Uint8Array(trailer.bytes.buffer, trailer.bytes.byteOffset, trailer.position), start);
    words[this.lengthAt] = SPILLED;
    words[this.stubAt + Stub.Page] = page;
    words[this.stubAt + Stub.Ready] = this.heap.finish(page);
    words[this.stubAt + Stub.Length] = trailer.position;
    const pushed = this.store.push(words, 1, side);
    if (pushed <= 0) this.free(words, 0);
    return pushed;
  }

  private fetch(): void {
    const { words, trailer } = this.scratches.incoming;
    const length = words[this.stubAt + Stub.Length];
    trailer.reserve(length);
    this.heap.open(words[this.stubAt + Stub.Page], words[this.stubAt + Stub.Ready], length);
    const { bytes, start } = this.heap.span;
    trailer.bytes.set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, length));
  }
}
