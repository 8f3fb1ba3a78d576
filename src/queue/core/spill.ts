// Carries the trailers of variable-size records. One that fits travels in the record. A longer one is spilled: it goes
// to a block of the page heap, and the record holds a stub that names the block.
//
// Invariants:
// - A producer finishes the block before it pushes the record.
// - A consumer copies the block out, and marks it seen, before it wins the record. Afterwards it only frees the block.
//
// So nobody needs a block whose record has left the queue, and anyone may free it, even while its consumer is alive.
//
// The scheme is sabq's own, and "Variable types" in ../../../native-layout.md has its steps.

import type { PageHeap } from '../../arena/page-heap.js';
import { NO_ROOM } from '../../arena/run-finder.js';
import { MAX_RUN_BYTES, type Run } from '../../codec/run.js';
import type { RecordFormat } from '../../codec/scratch.js';
import { copyBytes, moveBytes } from '../../codec/small-arrays.js';
import { readUnits, writeUnits } from '../../codec/text/code-units.js';
import { type Bulk, blockBytes, bulkOffset, Chunk, KEPT_BYTES, LongTrailer } from '../../codec/trailer/chunk.js';
import { Length, Stub } from '../../layout/words.js';
import { Extent, type Fetcher, type Side, Status, type Store } from '../../stores/store.js';

const SPILLED = Length.Spilled | (Stub.Words * 4);
/** No thread has this id. */
const NOBODY = 0;

export class Spill implements Fetcher {
  private readonly lengthAt: number;
  private readonly recordWords: number;
  /** The run that a store is filling, and whether its trailers are wanted. */
  private target!: Run;
  private copies = true;
  private fetchedBytes = 0;
  private opened: PageHeap | undefined = undefined;

  constructor(
    private readonly openHeap: () => PageHeap,
    private readonly store: Store,
    format: RecordFormat,
  ) {
    this.lengthAt = format.lengthAt;
    this.recordWords = format.recordWords;
  }

  /** Most queues never have a long trailer. */
  private get heap(): PageHeap {
    this.opened ??= this.openHeap();
    return this.opened;
  }

  /** Pushes up to `count` records, each with its trailer or not at all. Returns how many, or a `Status`. */
  push(run: Run, count: number, side: Side): number {
    return run.long.length === 0 ? this.store.push(run.words, count, side) : this.pushSpilled(run, count, side);
  }

  /** Pops up to `max` records into a run. Records that are to be thrown away need no `copies` of their trailers. */
  pop(run: Run, max: number, side: Side, copies: boolean): number {
    const count = this.store.pop(run.words, max, side, this.fetchingInto(run, copies));
    if (count > 0 && run.long.length > 0) this.free(run.words, 0, count);
    return count;
  }

  fetchingInto(run: Run, copies: boolean): Fetcher {
    if (this.target !== run) this.target = run;
    this.copies = copies;
    return this;
  }

  needsFetching(count: number): boolean {
    const { target } = this;
    target.forgetLong();
    for (let index = 0; index < count; index++) {
      if (target.words[Math.imul(index, this.recordWords) + this.lengthAt] === SPILLED) return true;
    }
    return false;
  }

  /**
   * If there is no memory for a copy, nothing has been taken yet. So the run ends before that record, or the pop throws
   * if it is the first.
   */
  fetchTrailers(from: number, to: number): number {
    const { target } = this;
    if (from === 0) {
      target.forgetLong();
      this.fetchedBytes = 0;
    }
    for (let index = from; index < to; index++) {
      const at = Math.imul(index, this.recordWords) + this.lengthAt;
      if (target.words[at] !== SPILLED) continue;
      if (this.fetchedBytes >= MAX_RUN_BYTES) return index;
      try {
        this.fetch(index, at + 1);
      } catch (error) {
        if (index === 0) throw error;
        return index;
      }
    }
    return to;
  }

  /** Fetches the trailer of a run's one record, which was only peeked at. False if it has been popped and freed. */
  peek(run: Run): boolean {
    const { words } = run;
    const stubAt = this.lengthAt + 1;
    this.fetchingInto(run, true).fetchTrailers(0, 1);
    return run.long.length === 0 || this.heap.isStillThere(words[stubAt + Stub.Page], words[stubAt + Stub.Ready]);
  }

  /** Frees the blocks, if any, of the records from `from` up to `to`, which are not in the store. */
  free(records: Int32Array, from: number, to: number): void {
    for (let index = from; index < to; index++) {
      const at = Math.imul(index, this.recordWords) + this.lengthAt;
      if (records[at] === SPILLED) this.heap.free(records[at + 1 + Stub.Page], records[at + 1 + Stub.Ready]);
    }
  }

  /** Frees the blocks that a dead thread was writing, was about to push, or had popped. */
  reclaim(deadThread: number): void {
    this.heap.freeHeldBy(deadThread);
    this.freeStrays(deadThread);
  }

  /** Frees the blocks of records that have been popped, for a producer that can't wait for their consumers to. */
  freePopped(): void {
    this.freeStrays(NOBODY);
    this.heap.announceFrees();
  }

  heapMark(): number {
    return this.heap.freeMark();
  }

  heapBytes(): number {
    return this.heap.usedBytes();
  }

  /**
   * Other threads go on meanwhile. If the queue were listed first, a block that was pushed and peeked at just
   * afterwards would be a stray that is missing from the list, and be freed while queued. So the strays are listed
   * first: each was already queued or never will be, and one that is then missing from the queue is gone for good.
   */
  private freeStrays(deadThread: number): void {
    const { heap, store } = this;
    const strays = heap.strays(deadThread);
    if (strays.size === 0) return;
    const records = store.scan?.() ?? (store.snapshot(Extent.All) as Int32Array);
    for (let at = this.lengthAt; at < records.length; at += this.recordWords) {
      if (records[at] !== SPILLED) continue;
      const page = records[at + 1 + Stub.Page];
      if (strays.get(page) === records[at + 1 + Stub.Ready]) strays.delete(page);
    }
    for (const [page, ready] of strays) heap.free(page, ready);
  }

  private pushSpilled(run: Run, wanted: number, side: Side): number {
    // Giving a block back wakes the sleeping producers, this one too, so take none for a push that will fail.
    const room = this.store.room(wanted);
    if (room <= 0) return room;
    let count = 0;
    let pushed: number = Status.Nothing;
    try {
      while (count < room && this.spill(run, count)) count++;
      if (count > 0) pushed = this.store.push(run.words, count, side);
    } finally {
      this.free(run.words, Math.max(0, pushed), count);
    }
    // The scratch outlives the queue, and must not keep a long string or the user's array alive.
    for (let index = 0; index < pushed && index < run.long.length; index++) run.long[index] = undefined;
    return pushed;
  }

  /** Writes a record's long trailer, if it has one, to a block. False if the heap has no room. */
  private spill({ words, long: trailers }: Run, index: number): boolean {
    const long = index < trailers.length ? trailers[index] : undefined;
    if (long === undefined) return true;
    const { heap } = this;
    const page = heap.claim(long.size);
    if (page === NO_ROOM) return false;
    const { bytes, start } = heap.span;
    const { length, bulk, bulkWord } = long;
    moveBytes(long.chunk.bytes, long.start, bytes, start, length);
    // Another thread may have grown a byte array's buffer since it was measured, so its own length is not to be used.
    if (typeof bulk === 'string') writeUnits(bytes, start + bulkOffset(length), bulk, bulkWord);
    else if (bulk !== undefined) moveBytes(bulk, 0, bytes, start + bulkOffset(length), bulkWord);
    const at = Math.imul(index, this.recordWords) + this.lengthAt;
    words[at] = SPILLED;
    words[at + 1 + Stub.Page] = page;
    words[at + 1 + Stub.Ready] = heap.finish(page);
    words[at + 1 + Stub.Length] = length;
    words[at + 1 + Stub.Bulk] = bulkWord;
    return true;
  }

  private fetch(index: number, stubAt: number): void {
    const { heap, target } = this;
    const { words } = target;
    const page = words[stubAt + Stub.Page];
    const ready = words[stubAt + Stub.Ready];
    const length = words[stubAt + Stub.Length];
    const bulkWord = words[stubAt + Stub.Bulk];
    target.setLong(index, this.copies ? this.copyOut(page, ready, length, bulkWord) : undefined);
    heap.markSeen(page, ready);
  }

  /** The copies of one run lie in its chunk at the offsets that they would have end to end. */
  private copyOut(page: number, ready: number, length: number, bulkWord: number): LongTrailer {
    const { heap, target, fetchedBytes: at } = this;
    const size = blockBytes(length, bulkWord);
    const chunk = at + length <= target.chunk.bytes.length ? target.chunk : Chunk.of(2 * at + length + (length >> 2));
    if (chunk.bytes.length <= KEPT_BYTES) target.chunk = chunk;
    heap.open(page, ready, size);
    const { bytes, start } = heap.span;
    moveBytes(bytes, start, chunk.bytes, at, length);
    const bulk = bulkWord === 0 ? undefined : readBulk(bytes, start + bulkOffset(length), bulkWord);
    this.fetchedBytes = at + bulkOffset(size);
    return new LongTrailer(chunk, at, length, bulk, bulkWord);
  }
}

function readBulk(bytes: Uint8Array, at: number, bulkWord: number): Bulk {
  return (bulkWord & ~Length.Mask) === 0 ? copyBytes(bytes, at, bulkWord) : readUnits(bytes, at, bulkWord);
}
