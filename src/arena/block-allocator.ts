// The arena's blocks: runs of 64-byte granules, named by refs.
//
// Invariants:
// - Nothing says whose a live block is, and nobody sweeps an arena. So a thread that dies in a call may lose that
//   call's block, and no more.
// - A ref is `generation | entry`. Each entry of the table counts its own generations, skipping 0, and keeps the count
//   while it is free. So a ref that has been freed does not match the next block that has its entry.
//
// The placing is in run-finder.ts, and "Arena" in ../../native-layout.md has the steps.

import { arenaRegions, ENTRIES_PER_UNIT, viewRegions } from '../layout/regions.js';
import { Entry, Granule } from '../layout/words.js';
import type { EventCount } from '../sync/event-count.js';
import { loadInOrder, storeAfterWrites } from '../tuning/memory-order.js';
import { type BlockTable, kindOf } from './block-table.js';
import { NO_ROOM, RunFinder } from './run-finder.js';

export const NO_BLOCK = 0;
export const NOT_ALLOCATED = -1;

export class BlockAllocator {
  private readonly runs: RunFinder;
  private readonly table: BlockTable;
  private readonly bodyOffset: number;
  private readonly entryBits: number;
  private readonly lastGeneration: number;

  constructor(buffer: SharedArrayBuffer, offset: number, granules: number, freed: EventCount) {
    const views = viewRegions(buffer, offset, arenaRegions(granules));
    this.runs = new RunFinder(views, granules, freed);
    this.table = this.runs.table;
    this.bodyOffset = views.body.byteOffset;
    this.entryBits = 32 - Math.clz32(granules * ENTRIES_PER_UNIT - 1);
    this.lastGeneration = -1 >>> Math.max(this.entryBits, Granule.GenerationShift);
  }

  /** Returns a ref, or `NO_BLOCK`. */
  allocate(length: number): number {
    const granules = Math.max(1, Math.ceil(length / Granule.SizeBytes));
    const entry = this.runs.claim(granules);
    if (entry === NO_ROOM) return NO_BLOCK;
    const generation = ((this.table.vacantWord >>> Granule.GenerationShift) % this.lastGeneration) + 1;
    const slack = granules * Granule.SizeBytes - length;
    const word = (generation << Granule.GenerationShift) | (slack << Entry.Shift) | Entry.Whole;
    storeAfterWrites(this.table.words, entry, word);
    return ((generation << this.entryBits) | entry) >>> 0;
  }

  /** The byte of the buffer at which a live block starts. */
  offsetOf(ref: number): number {
    return this.bodyOffset + this.table.firstOf(this.entryOf(ref)) * Granule.SizeBytes;
  }

  /** The length of a live block, or `NOT_ALLOCATED`. */
  lengthOf(ref: number): number {
    const word = this.liveWordOf(ref);
    if (word === Entry.Free) return NOT_ALLOCATED;
    const entry = this.entryOf(ref);
    const slack = (word >> Entry.Shift) & Granule.SlackMask;
    return (this.table.endOf(entry) - this.table.firstOf(entry)) * Granule.SizeBytes - slack;
  }

  /** Returns false if the block is not live. Of two threads that free one block, the entry's CAS lets one through. */
  free(ref: number): boolean {
    const word = this.liveWordOf(ref);
    return word !== Entry.Free && this.runs.free(this.entryOf(ref), word);
  }

  usage(): { used: number; blocks: number } {
    const { units, blocks } = this.runs.usage();
    return { used: units * Granule.SizeBytes, blocks };
  }

  private entryOf(ref: number): number {
    return ref & ((1 << this.entryBits) - 1);
  }

  /** The word of a ref's entry, or `Entry.Free` if its block is not live. */
  private liveWordOf(ref: number): number {
    const { words } = this.table;
    const entry = this.entryOf(ref);
    const word = entry < words.length ? loadInOrder(words, entry) : Entry.Free;
    const isLive = kindOf(word) === Entry.Whole && word >>> Granule.GenerationShift === ref >>> this.entryBits;
    return isLive ? word : Entry.Free;
  }
}
