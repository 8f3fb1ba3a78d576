// A block of the heap for which no gap is long enough, though the heap is mostly free. It is stored as a chain of runs.
// The first is its head, and stands for the block. Each names the next in its prefix.
//
// Invariants:
// - Every piece has its head's generation, which no other block has. So a link that has been overwritten leads nowhere.
// - A block is freed by marking its head, and then freeing the pieces from the last to the head. So what is left of the
//   chain can always be reached, and any thread can finish the work of one that has stopped.
// - The head is made ready first. So a piece is either held in its writer's name, or reached from a ready head.
//
// The scheme is sabq's own, and "Variable types" in ../../native-layout.md has its steps.

import { Entry, Page } from '../layout/words.js';
import { type BlockTable, NO_ENTRY } from './block-table.js';
import { NO_ROOM, type RunFinder } from './run-finder.js';

/** A heap that is fuller than this refuses the block. Room will come, and whole blocks are copied once less. */
const MAX_TAKEN_SHARE = 1 / 2;

export function pagesFor(length: number): number {
  return Math.ceil((Page.PrefixBytes + length) / Page.SizeBytes);
}

export function withKind(word: number, kind: Entry): number {
  return (word & ~Entry.KindMask) | kind;
}

export class Pieces {
  private readonly table: BlockTable;

  constructor(
    private readonly runs: RunFinder,
    private readonly body: Int32Array,
    private readonly bytes: Uint8Array,
  ) {
    this.table = runs.table;
  }

  /** Whether `claim` is worth a try. Giving pieces back wakes the sleepers, so one that will fail must not be made. */
  mayFit(length: number): boolean {
    const taken = this.runs.taken();
    return taken <= this.runs.units * MAX_TAKEN_SHARE && this.hasRoom(length, taken);
  }

  /** Claims and links enough runs for `length` bytes, the longer gaps first. Returns the head, or `NO_ROOM`. */
  claim(length: number): number {
    const { runs, table } = this;
    const chain: number[] = [];
    for (let left = length, least = pagesFor(length); left > 0; ) {
      least = Math.min(least, pagesFor(left));
      const entry = runs.claimLowest(least, pagesFor(left));
      if (entry !== NO_ROOM) {
        chain.push(entry);
        left -= this.roomOf(entry);
      } else if (least > 1 && runs.taken() + pagesFor(left) <= runs.units) {
        least >>= 1;
      } else {
        for (const held of chain) runs.free(held, table.words[held]);
        return NO_ROOM;
      }
    }
    for (const [index, entry] of chain.entries()) this.body[this.linkOf(entry)] = chain[index + 1] ?? NO_ENTRY;
    return chain[0];
  }

  /** Copies `source` to the pieces of a block that this thread holds, and marks them all with `ready`. */
  finish(head: number, ready: number, source: Uint8Array): void {
    for (let entry = head, done = 0; entry !== NO_ENTRY; entry = this.body[this.linkOf(entry)]) {
      const part = source.subarray(done, done + this.roomOf(entry));
      this.bytes.set(part, this.table.firstOf(entry) * Page.SizeBytes + Page.PrefixBytes);
      done += part.length;
      Atomics.store(this.table.words, entry, entry === head ? ready : withKind(ready, Entry.Piece));
    }
  }

  /** Fills `target` from a block. If that has been freed, links and bounds may be anything, and this gives up. */
  gather(head: number, target: Uint8Array): void {
    const { table } = this;
    for (let entry = head, done = 0; done < target.length && this.isEntry(entry); ) {
      const start = table.firstOf(entry) * Page.SizeBytes + Page.PrefixBytes;
      const end = Math.min(table.endOf(entry) * Page.SizeBytes, start + target.length - done);
      if (end <= start) return;
      target.set(new Uint8Array(this.bytes.buffer, this.bytes.byteOffset + start, end - start), done);
      done += end - start;
      entry = this.body[this.linkOf(entry)];
    }
  }

  /** Frees what is left of a block, if its head is marked as `leaving`. */
  free(head: number, leaving: number): void {
    const { words } = this.table;
    const piece = withKind(leaving, Entry.Piece);
    const chain: number[] = [];
    for (let entry = head, word = leaving; this.isEntry(entry) && Atomics.load(words, entry) === word; word = piece) {
      chain.push(entry);
      entry = this.body[this.linkOf(entry)];
    }
    for (const entry of chain.reverse()) this.runs.free(entry, entry === head ? leaving : piece);
  }

  /** Each piece takes a gap and has a prefix, and there is at most one more gap than there are pages taken. */
  private hasRoom(length: number, taken: number): boolean {
    return taken + pagesFor(length + taken * Page.PrefixBytes) <= this.runs.units;
  }

  private roomOf(entry: number): number {
    return (this.table.endOf(entry) - this.table.firstOf(entry)) * Page.SizeBytes - Page.PrefixBytes;
  }

  private linkOf(entry: number): number {
    return this.table.firstOf(entry) * (Page.SizeBytes / 4) + Page.Next;
  }

  private isEntry(entry: number): boolean {
    return entry > NO_ENTRY && entry < this.table.words.length;
  }
}
