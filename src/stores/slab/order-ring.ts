// The order of a slab ring's records: a circle of entries that gives, for each position, the slot that holds it.
//
// An entry is `lap | slot`. A position is unpublished while its entry is still that of the lap before, so one CAS both
// takes the position and publishes a whole record, and nobody ever waits for a writer. Closing takes a position by the
// same CAS, with a slot number that means "seal", so each push is either before the seal or fails. A ring of a
// chain may also end in a detour, which is like a seal but that a record can later take its place (ring-chain.ts).
//
// Invariants:
// - Positions have 32 bits and wrap. They are published in order, with no gaps, and none after an end.
// - Each queued record has a slot of its own, so the tail is at most `slots` past the head. There are more entries than
//   that, so one is overwritten only after its record has been popped, and a full ring can still be sealed.
// - Both parts of an entry are biased, so that zeroed memory reads as if the positions from -slots to -1 had been
//   published, with the slots in order, and popped. A new ring therefore needs no writes.
//
// This is the naive circular queue of Nikolaev's paper (see slab-ring.ts), with a hint in place of its tail counter:
// https://arxiv.org/abs/1908.04511

import { Limit } from '../../layout/limits.js';
import { Slab } from '../../layout/words.js';

/**
 * Moves a hint up to `position`, unless it is there or further already.
 *
 * A hint is written with a plain store, so a thread that was descheduled just before its store can put the hint back,
 * and others must then walk forward again. Looking first makes that rare. No true hint is more than the largest
 * capacity ahead of a producer at work, so one that seems so is in fact far behind, and is overwritten.
 */
export function advanceHint(control: Int32Array, hint: Slab.ClaimHint | Slab.TailHint, position: number): void {
  if ((control[hint] - position) >>> 0 > Limit.Capacity) control[hint] = position;
}

/** What must still be so, once an entry has been read, for a thread to act on it. */
export interface Proviso {
  holds(): boolean;
}

export class OrderRing {
  /** The bits of an entry that hold the slot. With all set it is no slot but a seal, and one less is a detour. */
  readonly mask: number;

  constructor(
    private readonly control: Int32Array,
    readonly entries: Int32Array,
    private readonly slots: number,
  ) {
    this.mask = entries.length - 1;
  }

  /** Whether `entry`, read at the index of `position`, is that position's own. */
  isFor(position: number, entry: number): boolean {
    return ((entry ^ (position + this.mask + 1)) & ~this.mask) === 0;
  }

  /** Whether it is still that of the lap before, so that `position` is unpublished. */
  isBefore(position: number, entry: number): boolean {
    return ((entry ^ position) & ~this.mask) === 0;
  }

  slotOf(position: number, entry: number): number {
    return (entry + position + this.slots) & this.mask;
  }

  entryOf(position: number, slot: number): number {
    const { mask } = this;
    return ((position + mask + 1) & ~mask) | ((slot - position - this.slots) & mask);
  }

  /** Publishes a slot at `position`, if the entry there is still `before`. */
  tryPublishAt(position: number, before: number, slot: number): boolean {
    return Atomics.compareExchange(this.entries, position & this.mask, before, this.entryOf(position, slot)) === before;
  }

  load(position: number): number {
    return Atomics.load(this.entries, position & this.mask) | 0;
  }

  head(): number {
    return Atomics.load(this.control, Slab.Head) | 0;
  }

  /** Whether it is a seal or a detour. */
  isEnd(position: number, entry: number): boolean {
    return this.isFor(position, entry) && this.slotOf(position, entry) >= this.slots;
  }

  isDetour(position: number, entry: number): boolean {
    return this.isEnd(position, entry) && this.slotOf(position, entry) !== this.mask;
  }

  /** A guess, by a plain load, at the slot that a claim gets (see slot-claims.ts). It may be no slot at all. */
  likelySlotOf(claim: number): number {
    const position = (claim - this.slots) | 0;
    return this.slotOf(position, this.entries[position & this.mask]);
  }

  /** A guess, by plain loads. The head that it gives may be stale, but is never ahead. */
  headIfLikelyEmpty(): number | undefined {
    const head = this.control[Slab.Head];
    return this.countPublished(head, 1) === 0 ? head : undefined;
  }

  /** A guess, by plain loads, at how many positions in a row are published. */
  countPublished(from: number, max: number): number {
    let count = 0;
    while (count < max && this.isFor(from + count, this.entries[(from + count) & this.mask])) count++;
    return count;
  }

  /**
   * The first position that is unpublished or an end. The hint is a plain store and may be stale, but is never ahead.
   *
   * 1. Unpublished or an end: found.
   * 2. Published: go on.
   * 3. Overwritten by a later lap: start again from the head, which is less than a lap behind.
   */
  findTail(): number {
    for (let position = this.control[Slab.TailHint]; ; ) {
      const entry = this.load(position);
      if (this.isBefore(position, entry) || this.isEnd(position, entry)) return position; // 1
      position = this.isFor(position, entry) ? (position + 1) | 0 : this.head(); // 2, 3
    }
  }

  /** The head is read second and may have passed the tail that was found, so the result is clamped. */
  size(): number {
    return Math.max(0, (this.findTail() - this.head()) | 0);
  }

  isSealed(): boolean {
    const tail = this.findTail();
    return this.load(tail) === this.entryOf(tail, this.mask);
  }

  isDiverted(): boolean {
    const tail = this.findTail();
    return this.isDetour(tail, this.load(tail));
  }

  seal(): void {
    for (;;) {
      const tail = this.findTail();
      const entry = this.load(tail);
      if (entry === this.entryOf(tail, this.mask)) return;
      if ((this.isBefore(tail, entry) || this.isDetour(tail, entry)) && this.tryPublishAt(tail, entry, this.mask))
        return;
    }
  }

  /** Ends the ring with a detour at `position`, if that is the tail. Says whether the ring ends there. */
  tryDivert(position: number, proviso: Proviso): boolean {
    const entry = this.load(position);
    if (!this.isBefore(position, entry)) return this.isEnd(position, entry);
    return proviso.holds() && this.tryPublishAt(position, entry, this.mask - 1);
  }
}
