// Hands a slab's free slots to producers, and takes them back from dead ones.
//
// There is no free list: the order ring doubles as one. Claims are numbered like positions, and claim `c` gets the slot
// that was published at position `c - slots`, once the head has passed that. So a consumer frees a slot just by moving
// the head.
//
// A claim is one CAS on the slot's state, from "ready for claim `c`" to "owned by this thread". A batch takes a run of
// claims with the CAS on its first slot, and then stamps the others with its id. Whoever passes that first slot stamps
// them too, so a stalled batch holds nobody up.
//
// Invariants:
// - Claims are made in order, since a producer moves on from `c` only on finding it made.
// - A slot that is claimed and not yet published names its producer: in its state, or in its `Writer` word once it is
//   marked ready for its next claim. Or else it is in a run whose first slot does, and is yet to be stamped. That is
//   how `reclaim` finds a dead thread's slots.
// - Only publishing a slot gives it a later claim, so no claim leads to one that a dead thread left. `reclaim` makes it
//   a spare, which a producer that finds no room searches for. A producer whose ring ends before it can publish makes
//   its slot a spare too.
//
// The scheme is sabq's own, and "Slab ring" in ../../../native-layout.md has its steps. It does the work of the second
// index queue, that of free slots, in Nikolaev's design: https://arxiv.org/abs/1908.04511

import { Slab, Slot, SlotState } from '../../layout/words.js';
import { threadId } from '../../platform.js';
import { DistanceKeeper } from '../../tuning/keep-distance.js';
import { loadInOrder, storeSigned } from '../../tuning/memory-order.js';
import { Prefetch, SlotPrefetcher } from '../../tuning/prefetch.js';
import { yieldToWinner } from '../../tuning/spin.js';
import { advanceHint, type OrderRing } from './order-ring.js';

/** A run's length is a power of two that fits `SlotState.RunMask`. */
const MAX_RUN = 128;

function ownedBy(thread: number, run: number): number {
  return (thread << SlotState.ThreadShift) | ((31 - Math.clz32(run)) << SlotState.RunShift) | SlotState.Owned;
}

function readyFor(claim: number, slot: number): number {
  return (claim - slot) << 1;
}

function later(a: number, b: number): number {
  return ((b - a) | 0) > 0 ? b : a;
}

function ownerOf(state: number): number {
  return (state & SlotState.Owned) === 0 ? 0 : state >>> SlotState.ThreadShift;
}

export class SlotClaims {
  /** The slots of the last claim. It starts short, as an array of over 64 bytes takes far longer to make. */
  claimed = new Int32Array(16);
  /** What this thread puts in a slot's `Writer` word, and in its state to own it. */
  readonly signature = threadId & Slot.WriterMask;
  readonly mine = ownedBy(threadId, 1);
  /** Each search for a spare goes on from the last, so that many spares cost one pass between them. */
  private searchFrom = 0;
  private readonly roomAhead: DistanceKeeper;
  private readonly prefetcher: SlotPrefetcher;

  constructor(
    private readonly control: Int32Array,
    private readonly order: OrderRing,
    private readonly slab: Int32Array,
    private readonly slots: number,
    private readonly slotWords: number,
    private readonly capacity: Int32Array,
  ) {
    this.prefetcher = new SlotPrefetcher(order, slab, slots, slotWords);
    this.roomAhead = new DistanceKeeper(slots, (claim) => this.freshRoom(claim));
  }

  /**
   * Claims up to `wanted` slots into `claimed`, and returns how many.
   *
   * 1. No room after this claim: try for a spare, unless the hint was to blame.
   * 2. The CAS wins: the run is ours.
   * 3. It loses, or the entry has been overwritten: this claim has been made. Finish its stamping, and go on.
   */
  claim(wanted: number): number {
    const { control } = this;
    const longest = Math.min(wanted, MAX_RUN, Math.max(1, this.capacity[0] >> 3));
    if (longest > this.claimed.length) this.claimed = new Int32Array(MAX_RUN);
    for (let claim = this.nextClaim(control[Slab.ClaimHint]); ; ) {
      const room = this.roomAt(claim, longest);
      if (room === 0) {
        if (!this.resetIfAstray(claim)) return this.takeSpare(claim); // 1
        claim = this.nextClaim(control[Slab.ClaimHint]);
        continue;
      }
      const run = 1 << (31 - Math.clz32(room));
      if (this.findSlots(claim, run) && this.takeRun(claim, run)) return run; // 2
      if (this.stampIfMade(claim)) claim = this.nextClaim((claim + 1) | 0); // 3
    }
  }

  /**
   * Says which claim gets a slot next, just before it is published at `position`.
   *
   * A state that is marked ready no longer names its owner, and `reclaim` then goes by `Writer`. If it saw the new
   * state beside the last writer's id, it could take this slot for that thread's. So the id must be visible first.
   */
  markReady(slot: number, position: number): void {
    storeSigned(this.slab, Math.imul(slot, this.slotWords), readyFor(position + this.slots, slot), this.signature);
  }

  /** Fetches the slots of the claims that follow. */
  prefetchAfter(claim: number): void {
    this.prefetcher.after(claim, this.knownRoom(claim));
  }

  room(wanted: number): number {
    const claim = this.control[Slab.ClaimHint];
    const room = this.roomAt(claim, wanted);
    if (room > 0) return room;
    return this.resetIfAstray(claim) || this.maySpareFit(Atomics.load(this.control, Slab.Spares)) ? 1 : 0;
  }

  /**
   * Makes a spare of each slot that a dead thread had claimed and not published. It may have died before it stamped its
   * last run, so the claims that have been made are passed first, which stamps them.
   */
  reclaim(deadThread: number): void {
    let claim = this.nextClaim(this.control[Slab.ClaimHint]);
    while (((claim - Atomics.load(this.control, Slab.Head)) | 0) < this.slots && this.stampIfMade(claim)) {
      claim = this.nextClaim((claim + 1) | 0);
    }
    for (let slot = 0; slot < this.slots; slot++) {
      const at = slot * this.slotWords;
      // The dead thread's own stores have all landed, so a plain read finds its signature. But its stamp may be a live
      // thread's work, which only an ordered load is bound to see.
      const glimpse = loadInOrder(this.slab, at + Slot.State);
      if (glimpse === SlotState.Spare) this.announceSpare(); // It may have died in `giveBack`.
      if (ownerOf(glimpse) !== deadThread && !this.isSignedBy(slot, deadThread)) continue;
      const state = Atomics.load(this.slab, at + Slot.State);
      if (this.isAbandoned(slot, state, deadThread) && this.replace(slot, state, SlotState.Spare)) this.announceSpare();
    }
  }

  /** For a slot that this thread has claimed and can't publish. */
  giveBack(slot: number): void {
    Atomics.store(this.slab, slot * this.slotWords + Slot.State, SlotState.Spare);
    this.announceSpare();
  }

  /**
   * `Spares` is `version | may be some`. A search that began before this spare may miss it, and would then clear the
   * bit. The new version fails its CAS.
   */
  private announceSpare(): void {
    Atomics.add(this.control, Slab.Spares, 2);
    Atomics.or(this.control, Slab.Spares, 1);
  }

  /** Tries the CAS that claims the `run` slots in `claimed`. */
  private takeRun(claim: number, run: number): boolean {
    const { control, claimed } = this;
    if (!this.replace(claimed[0], readyFor(claim, claimed[0]), ownedBy(threadId, run))) return yieldToWinner();
    if (run === 1) {
      advanceHint(control, Slab.ClaimHint, (claim + 1) | 0);
      if ((~claim & (Prefetch.Claims - 1)) === 0) this.prefetchAfter(claim);
    } else {
      for (let i = 1; i < run; i++) this.slab[Math.imul(claimed[i], this.slotWords) + Slot.State] = this.mine;
      // A producer that reads the new hint passes this run without stamping it, so the stamps must be visible first. A
      // plain store would not order them, and an exchange does.
      Atomics.exchange(control, Slab.ClaimHint, claim + run);
    }
    return true;
  }

  private isAbandoned(slot: number, state: number, deadThread: number): boolean {
    if ((state & SlotState.Owned) !== 0) return ownerOf(state) === deadThread;
    if (!this.isSignedBy(slot, deadThread)) return false;
    // Marked ready: was it then published? The state has 31 bits of the claim, which is near the head.
    const head = Atomics.load(this.control, Slab.Head);
    const claim = (head + ((state - readyFor(head, slot)) >> 1)) | 0;
    return this.slotFor(claim, this.order.load(claim - this.slots)) !== slot;
  }

  private isSignedBy(slot: number, thread: number): boolean {
    return this.slab[slot * this.slotWords + Slot.Writer] === (thread & Slot.WriterMask);
  }

  /**
   * A spare's claim has been made, and already counts against the room. So it is taken without one.
   */
  private takeSpare(claim: number): number {
    const { control } = this;
    advanceHint(control, Slab.ClaimHint, claim);
    const spares = Atomics.load(control, Slab.Spares);
    if (!this.maySpareFit(spares)) return 0;
    for (let i = 0; i < this.slots; i++) {
      const slot = (this.searchFrom + i) % this.slots;
      const isSpare = this.slab[slot * this.slotWords + Slot.State] === SlotState.Spare;
      if (!isSpare || !this.replace(slot, SlotState.Spare, this.mine)) continue;
      this.claimed[0] = this.searchFrom = slot;
      return 1;
    }
    Atomics.compareExchange(control, Slab.Spares, spares, spares & ~1);
    return 0;
  }

  /**
   * No claim is made more than `slots` past the head. One seems so only if it came from a hint that a stalled thread
   * stored about 2^31 claims late. The ring would then look full for ever, so the hint is put back to the head.
   */
  private resetIfAstray(claim: number): boolean {
    const { control } = this;
    if (((claim - control[Slab.HeadSeen]) | 0) <= this.slots) return false;
    control[Slab.ClaimHint] = Atomics.load(control, Slab.Head);
    return true;
  }

  private maySpareFit(spares: number): boolean {
    return (spares & 1) !== 0 && this.order.size() < Atomics.load(this.capacity, 0);
  }

  /** The latest of `claim`, the hint and the head last seen. Every claim before any of them is made and stamped. */
  private nextClaim(claim: number): number {
    return later(later(claim, this.control[Slab.ClaimHint]), this.control[Slab.HeadSeen]);
  }

  private roomAt(claim: number, wanted: number): number {
    return this.knownRoom(claim) >= wanted ? wanted : Math.max(0, Math.min(wanted, this.roomAhead.look(claim)));
  }

  /**
   * The room that is certain without reading the head. A stalled thread may store `HeadSeen` 2^31 claims late, which
   * would look like a head far ahead and so like endless room. Compared as unsigned, it looks like no room, and is read
   * afresh.
   */
  private knownRoom(claim: number): number {
    return this.capacity[0] - ((claim - this.control[Slab.HeadSeen]) >>> 0);
  }

  private freshRoom(claim: number): number {
    const head = Atomics.load(this.control, Slab.Head) | 0; // Pairs with the consumer's move of it, after its copy.
    this.control[Slab.HeadSeen] = head;
    return loadInOrder(this.capacity, 0) - ((claim - head) | 0);
  }

  /** Once its claim is made an entry may be overwritten, so the slots of a whole run are read before the CAS. */
  private findSlots(claim: number, run: number): boolean {
    const { order } = this;
    for (let i = 0; i < run; i++) {
      const slot = this.slotFor(claim + i, order.entries[(claim + i - this.slots) & order.mask]);
      if (slot < 0) return false;
      this.claimed[i] = slot;
    }
    return true;
  }

  /**
   * Whether a claim has been made. If it began a run, stamps the rest.
   *
   * This thread may have stalled, and the slot gone round and begun a later run. That does no harm. A stamp is a CAS
   * from the state that is ready for one very claim, so it changes nothing once that claim is made and stamped. And the
   * later run starts after this claim, so any of these claims that is still unstamped is a part of it.
   */
  private stampIfMade(claim: number): boolean {
    const slot = this.slotFor(claim, this.order.load(claim - this.slots));
    if (slot < 0) return true;
    const state = Atomics.load(this.slab, slot * this.slotWords + Slot.State);
    if (state === readyFor(claim, slot)) return false;
    const run = ownerOf(state) === 0 ? 1 : 1 << ((state >>> SlotState.RunShift) & SlotState.RunMask);
    for (let next = claim + 1; next < claim + run; next++) {
      const nextSlot = this.slotFor(next, this.order.load(next - this.slots));
      if (nextSlot >= 0) this.replace(nextSlot, readyFor(next, nextSlot), ownedBy(ownerOf(state), 1));
    }
    return true;
  }

  /** The slot that a claim gets, given the entry at its index, or -1 if that is another lap's. */
  private slotFor(claim: number, entry: number): number {
    const position = (claim - this.slots) | 0;
    const slot = this.order.slotOf(position, entry);
    return this.order.isFor(position, entry) && slot < this.slots ? slot : -1;
  }

  private replace(slot: number, expected: number, state: number): boolean {
    return Atomics.compareExchange(this.slab, slot * this.slotWords + Slot.State, expected, state) === expected;
  }
}
