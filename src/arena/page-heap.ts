// The memory for a queue's long trailers: blocks, each a run of 128-byte pages, or failing that several (pieces.ts).
//
// `watch` must get back all that a dead thread held, so a block's entry in the table accounts for it at every moment:
//
//     Free → Reserved and then Held by its writer → ready → ready and Seen → Free
//
// A block whose push fails is never seen, and a claim that meets another goes straight from held to free.
//
// Invariants:
// - A ready block has its writer's id in its prefix, and a generation in its word, which tells it from later blocks
//   with the same entry. So a block is freed once, however many threads try.
// - Freeing is one CAS, so a consumer never holds anything that another thread can't take from it.
//
// The scheme is sabq's own, and "Variable types" in ../../native-layout.md has its steps. The placing is in
// run-finder.ts.

import { heapRegions, roundUp, viewRegions } from '../layout/regions.js';
import { Entry, Page } from '../layout/words.js';
import { textView, threadId } from '../platform.js';
import type { Waker } from '../sync/event-count.js';
import { loadAfterReads, storeAfterWrites } from '../tuning/memory-order.js';
import { type BlockTable, kindOf } from './block-table.js';
import { Pieces, pagesFor, withKind } from './pieces.js';
import { NO_ROOM, RunFinder } from './run-finder.js';

/** Where a block's bytes are to be written or read. `bytes` is a `Buffer` where the runtime has them. */
export interface Span {
  bytes: Uint8Array;
  /** A multiple of 8. */
  start: number;
}

function writerOf(firstPage: number): number {
  return firstPage * (Page.SizeBytes / 4) + Page.Writer;
}

/** Private memory, in which a block that is in pieces is whole. */
function stage(length: number): Uint8Array {
  const rounded = roundUp(length, 8);
  return textView(new ArrayBuffer(rounded), 0, rounded);
}

export class PageHeap {
  /** Set by `claim` and `open`, and good until the next of either. */
  readonly span: Span;
  private readonly runs: RunFinder;
  private readonly table: BlockTable;
  private readonly words: Int32Array;
  private readonly body: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly pieces: Pieces;

  constructor(
    buffer: SharedArrayBuffer,
    offset: number,
    pages: number,
    private readonly freed: Waker,
  ) {
    const views = viewRegions(buffer, offset, heapRegions(pages));
    this.runs = new RunFinder(views, pages, freed);
    this.table = this.runs.table;
    this.words = this.table.words;
    this.body = views.body;
    this.bytes = textView(buffer, views.body.byteOffset, views.body.byteLength);
    this.pieces = new Pieces(this.runs, this.body, this.bytes);
    this.span = { bytes: this.bytes, start: 0 };
  }

  /** Takes a block of `length` bytes, points `span` at it, and returns its entry, or `NO_ROOM`. */
  claim(length: number): number {
    const pages = pagesFor(length);
    const entry = this.runs.claim(pages);
    if (entry === NO_ROOM) return this.claimInPieces(length);
    this.body[writerOf(this.table.first)] = threadId;
    this.point(this.bytes, this.table.first * Page.SizeBytes + Page.PrefixBytes);
    return entry;
  }

  /** Marks the block just claimed as ready, and returns the word by which to know it from later ones. */
  finish(entry: number): number {
    const isWhole = this.span.bytes === this.bytes;
    const ready = (this.table.turn << Entry.Shift) | (isWhole ? Entry.Whole : Entry.Head);
    if (isWhole) {
      storeAfterWrites(this.words, entry, ready);
    } else {
      this.pieces.finish(entry, ready, this.span.bytes);
      this.point(this.bytes, 0);
    }
    return ready;
  }

  /** Points `span` at a block. What is read there is good only if the block turns out to have been there throughout. */
  open(entry: number, ready: number, length: number): void {
    if (kindOf(ready) === Entry.Whole) {
      // A later block with this entry may start further up.
      const first = Math.min(this.table.firstOf(entry), this.runs.units - pagesFor(length));
      this.point(this.bytes, first * Page.SizeBytes + Page.PrefixBytes);
    } else {
      this.point(stage(length), 0);
      this.pieces.gather(entry, this.span.bytes);
    }
  }

  isStillThere(entry: number, ready: number): boolean {
    return (loadAfterReads(this.words, entry) & ~Entry.Seen) === ready;
  }

  /**
   * A block that is in no queued record may be about to be pushed, or may have been popped. This mark rules out the
   * first.
   */
  markSeen(entry: number, ready: number): void {
    Atomics.compareExchange(this.words, entry, ready, ready | Entry.Seen);
  }

  /** Frees a block, unless another thread has. It is marked seen only once, so a second try can't lose to that. */
  free(entry: number, ready: number): void {
    const { runs, words } = this;
    const seen = ready | Entry.Seen;
    if (kindOf(ready) === Entry.Whole) {
      if (words[entry] !== ready || !runs.free(entry, ready)) runs.free(entry, seen);
    } else {
      const leaving = withKind(ready, Entry.Leaving);
      Atomics.compareExchange(words, entry, ready, leaving);
      Atomics.compareExchange(words, entry, seen, leaving);
      this.pieces.free(entry, leaving);
    }
  }

  /** Frees the blocks that a dead thread was claiming or writing. */
  freeHeldBy(deadThread: number): void {
    this.runs.forEach(({ entry, word }) => {
      const isOwned = kindOf(word) === Entry.Reserved || kindOf(word) === Entry.Held;
      if (isOwned && word >>> Entry.Shift === deadThread) Atomics.compareExchange(this.words, entry, word, Entry.Free);
    });
    this.announceFrees();
    this.freed.wake();
  }

  /** Lets every block that has been freed be claimed, even if the thread that freed it has got no further. */
  announceFrees(): void {
    this.runs.zones.announceAll();
  }

  /**
   * The ready blocks that no live producer is about to push, each as its entry and the word from `finish`. Such a block
   * can't enter the queue any more, so one that is not in it after this call is garbage.
   */
  strays(deadThread: number): Map<number, number> {
    const blocks = new Map<number, number>();
    this.runs.forEach(({ entry, word, first }) => {
      const kind = kindOf(word);
      if (kind === Entry.Leaving) blocks.set(entry, withKind(word, Entry.Head));
      if (kind !== Entry.Whole && kind !== Entry.Head) return;
      const isStray = (word & Entry.Seen) !== 0 || this.body[writerOf(first)] === deadThread;
      if (isStray) blocks.set(entry, word & ~Entry.Seen);
    });
    return blocks;
  }

  /** A number that changes when a block is freed. */
  freeMark(): number {
    return this.runs.zones.mark();
  }

  usedBytes(): number {
    return this.runs.usage().units * Page.SizeBytes;
  }

  private claimInPieces(length: number): number {
    if (!this.pieces.mayFit(length)) return NO_ROOM;
    const staged = stage(length); // First, as it may throw.
    const head = this.pieces.claim(length);
    if (head === NO_ROOM) return NO_ROOM;
    this.body[writerOf(this.table.firstOf(head))] = threadId;
    this.point(staged, 0);
    return head;
  }

  private point(bytes: Uint8Array, start: number): void {
    this.span.bytes = bytes;
    this.span.start = start;
  }
}
