// The memory for a queue's long trailers: blocks, each a run of 128-byte pages.
//
// `watch` must get back all that a dead thread held, and the arena's bitmap does not say who holds what. So here each
// page has a word that accounts for it at every moment, at the cost of a CAS a page. A block's first page goes round:
//
//     Free → Held by its writer → Ready → Ready and Seen → Held by whoever frees it → Free
//
// A block whose push fails is never seen, and a claim that meets another goes straight from held to free.
//
// Invariants:
// - Each later page of a block names the first. Pages are claimed upwards and freed downwards, so whatever a death
//   leaves is one run behind a page that is held in the dead thread's name.
// - A claim fails only at a page that another has won, which can itself fail only further up. So one succeeds, and this
//   is lock-free.
// - A ready block has a generation in its word, which tells it from later blocks on the same page. So a block is freed
//   once, however many threads try.
//
// The scheme is sabq's own, and "Variable types" in ../../native-layout.md has its steps. The search is in
// run-finder.ts.

import { heapRegions, viewRegions } from '../layout/regions.js';
import { Allocator, Page } from '../layout/words.js';
import { NodeBuffer, threadId } from '../platform.js';
import type { EventCount } from '../sync/event-count.js';
import { loadAfterReads } from '../tuning/memory-order.js';
import { ALL_FREE, NO_ROOM, RunFinder } from './run-finder.js';

function heldBy(thread: number): number {
  return (thread << Page.Shift) | Page.Held;
}

function restOf(first: number): number {
  return (first << Page.Shift) | Page.Rest;
}

/** Where a block's bytes are to be written or read. `bytes` is a `Buffer` where the runtime has them. */
export interface Span {
  bytes: Uint8Array;
  /** A multiple of 8. */
  start: number;
}

export class PageHeap extends RunFinder {
  /** Set by `claim` and `open`, and good until the next of either. */
  readonly span: Span;
  private readonly pages: Int32Array;
  private readonly body: Int32Array;
  private readonly mine = heldBy(threadId);

  constructor(
    buffer: SharedArrayBuffer,
    offset: number,
    pages: number,
    private readonly freed: EventCount,
  ) {
    const { control, index, body } = viewRegions(buffer, offset, heapRegions(pages));
    super(control, pages);
    this.pages = index;
    this.body = body;
    const { byteOffset, byteLength } = body;
    const bytes = NodeBuffer?.from(buffer, byteOffset, byteLength) ?? new Uint8Array(buffer, byteOffset, byteLength);
    this.span = { bytes, start: 0 };
  }

  /** Takes a block of `length` bytes, points `span` at it, and returns its first page, or `NO_ROOM`. */
  claim(length: number): number {
    const page = this.claimRun(Math.ceil((Page.PrefixBytes + length) / Page.SizeBytes));
    if (page === NO_ROOM) return NO_ROOM;
    this.body[page * (Page.SizeBytes / 4)] = threadId;
    this.span.start = page * Page.SizeBytes + Page.PrefixBytes;
    return page;
  }

  /** Marks a written block ready, and returns the word by which to know it from later blocks on the same page. */
  finish(page: number): number {
    const generation = Atomics.add(this.control, Allocator.Generations, 1);
    return Atomics.store(this.pages, page, (generation << Page.GenerationShift) | Page.Ready);
  }

  /** Points `span` at a block. What is read there is good only if the block turns out to have been there throughout. */
  open(page: number, _ready: number, _length: number): void {
    this.span.start = page * Page.SizeBytes + Page.PrefixBytes;
  }

  isStillThere(page: number, ready: number): boolean {
    return (loadAfterReads(this.pages, page) & ~Page.Seen) === ready;
  }

  /**
   * A block that is in no queued record may be about to be pushed, or may have been popped. This mark rules out the
   * first.
   */
  markSeen(page: number, ready: number): void {
    Atomics.compareExchange(this.pages, page, ready, ready | Page.Seen);
  }

  /**
   * Frees a block, unless another thread has. A block is marked seen only once, so the CAS is repeated at most once.
   */
  free(page: number, ready: number): void {
    for (let word = this.pages[page]; (word & ~Page.Seen) === ready; ) {
      const found = Atomics.compareExchange(this.pages, page, word, this.mine);
      if (found === word) this.release(page);
      word = found === word ? Page.Free : found;
    }
  }

  /** Frees the blocks that a dead thread was writing or freeing. */
  freeHeldBy(deadThread: number): void {
    const held = heldBy(deadThread);
    for (let page = 0, end = this.frontier(); page < end; page++) {
      if (this.pages[page] === held && Atomics.compareExchange(this.pages, page, held, this.mine) === held) {
        this.release(page);
      }
    }
    // It may have freed a block and died before the wake-up, and the search for pages makes only plain reads.
    this.freed.wakePlainReaders();
  }

  /**
   * The ready blocks that no live producer is about to push, each as its first page and the word from `finish`. Such a
   * block can't enter the queue any more, so one that is not in it after this call is garbage.
   */
  strays(deadThread: number): Map<number, number> {
    const blocks = new Map<number, number>();
    for (let page = 0, end = this.frontier(); page < end; page++) {
      if ((this.pages[page] & Page.TagMask) !== Page.Ready) continue;
      const word = Atomics.load(this.pages, page); // Pairs with `finish`, after the writer's id.
      const isStray = (word & Page.Seen) !== 0 || this.body[page * (Page.SizeBytes / 4)] === deadThread;
      if ((word & Page.TagMask) === Page.Ready && isStray) blocks.set(page, word & ~Page.Seen);
    }
    return blocks;
  }

  usedBytes(): number {
    let used = 0;
    for (let page = 0, end = this.frontier(); page < end; page++) if (this.pages[page] !== Page.Free) used++;
    return used * Page.SizeBytes;
  }

  protected lastTaken(from: number, to: number): number {
    for (let page = to - 1; page >= from; page--) if (this.pages[page] !== Page.Free) return page;
    return ALL_FREE;
  }

  protected take(first: number, to: number): boolean {
    if (Atomics.compareExchange(this.pages, first, Page.Free, this.mine) !== Page.Free) return false;
    for (let page = first + 1; page < to; page++) {
      if (Atomics.compareExchange(this.pages, page, Page.Free, restOf(first)) === Page.Free) continue;
      this.release(first);
      return false;
    }
    return true;
  }

  /** Frees a block that this thread holds. */
  private release(first: number): void {
    let last = first;
    while (last + 1 < this.units && this.pages[last + 1] === restOf(first)) last++;
    for (; last > first; last--) this.pages[last] = Page.Free;
    Atomics.store(this.pages, first, Page.Free);
    this.freed.wakePlainReaders();
  }
}
