// The ring for many producers: lock-free even when threads die.
//
// The textbook ring gives a producer its place in the order first and lets it write afterwards, so a producer that dies
// in between blocks the queue. Here the steps are the other way round. Records lie in a slab of slots, in no order:
//
// 1. A producer claims a free slot, which has no place in the order yet, so nobody waits for it (slot-claims.ts).
// 2. It writes its record there.
// 3. One CAS takes the next position and publishes the slot at it. That is the push (order-ring.ts).
// 4. A consumer copies out the record at the head, and then moves the head. That is the pop, and it frees the slot.
//
// Invariants:
// - A published record is whole, and its slot is not rewritten until the head has passed it. So if a consumer finds the
//   head unmoved after its copy, the copy is whole.
// - A consumer never holds anything. A producer holds only slots that can be traced to its id, so a dead one costs
//   those slots until `reclaim`, and nothing else.
//
// Queueing the numbers of slots that are already written is from Nikolaev, "A Scalable, Portable, and Memory-Efficient
// Lock-Free FIFO Queue": https://arxiv.org/abs/1908.04511

import { slabRegions, viewRegions } from '../../layout/regions.js';
import { Slab, Slot } from '../../layout/words.js';
import type { EventCount } from '../../sync/event-count.js';
import { WideCounter } from '../../sync/wide-counter.js';
import { Dozer, ringIfDue } from '../../tuning/doze.js';
import { Distance, DistanceKeeper } from '../../tuning/keep-distance.js';
import { loadAfterReads, loadInOrder, storeSigned } from '../../tuning/memory-order.js';
import { Prefetch, prefetchAwaited } from '../../tuning/prefetch.js';
import { specialize } from '../../tuning/specialize.js';
import { yieldToWinner } from '../../tuning/spin.js';
import { Copier } from '../copier.js';
import { type ReadableRing, snapshotRing } from '../ring-snapshot.js';
import { type Extent, type Fetcher, type Side, Status, type Store, type StoreContext } from '../store.js';
import { advanceHint, OrderRing, type Proviso } from './order-ring.js';
import { SlotClaims } from './slot-claims.js';

export class SlabRing implements Store, ReadableRing {
  private readonly control: Int32Array;
  private readonly slab: Int32Array;
  private readonly slotWords: number;
  readonly order: OrderRing;
  private readonly claims: SlotClaims;
  private readonly readable: EventCount;
  private readonly writable: EventCount;
  private readonly copier: Copier;
  private readonly head: WideCounter;
  private readonly recordsAhead: DistanceKeeper;
  private dozer: Dozer | undefined = undefined;
  // What `push` needs of `order` and `claims`, kept here to spare it their loads.
  private readonly entries: Int32Array;
  private readonly mask: number;
  private readonly capacity: Int32Array;
  private readonly mine: number;
  private readonly signature: number;

  constructor(
    context: StoreContext,
    offset: number,
    private readonly slots: number,
    /** If only one thread pops, it can't lose a race for the head, and its pops are wait-free. */
    private readonly hasOneConsumer: boolean,
    regions = slabRegions(slots, context.recordWords),
  ) {
    const { control, index, body } = viewRegions(context.buffer, offset, regions);
    this.control = control;
    this.slab = body;
    this.slotWords = Slot.Record + context.recordWords;
    this.order = new OrderRing(control, index, slots);
    this.claims = new SlotClaims(control, this.order, body, slots, this.slotWords, context.capacity);
    this.entries = index;
    this.mask = this.order.mask;
    this.capacity = context.capacity;
    this.mine = this.claims.mine;
    this.signature = this.claims.signature;
    this.readable = context.readable;
    this.writable = context.writable;
    this.copier = new Copier(context.recordWords, context.lengthAt);
    this.head = new WideCounter(control, Slab.Head);
    this.recordsAhead = new DistanceKeeper(slots, (head) => this.order.countPublished(head, 2 * Distance.Close));
  }

  /**
   * Steps 1 to 3 for the usual push: of one record, with both hints right, room that is known of, and no rival. Any
   * other push goes to `pushRuns`, which takes the same steps through `claims` and `order`.
   *
   * A push has time for little but its two CASes, and a call that V8 does not inline costs half as much as one of them.
   * So the formulas are written out here, with their names beside them. V8 inlines at most 460 bytes of bytecode, and
   * this has 440 to 450.
   */
  push(source: Int32Array, count: number): number {
    const { control, entries, slab, slots, mask } = this;
    const claim = control[Slab.ClaimHint];
    const tail = control[Slab.TailHint];
    const popped = (claim - slots) | 0;
    const freed = entries[popped & mask];
    const before = entries[tail & mask];
    const slot = mask & (freed + claim); // slotOf(popped, freed)
    const at = slot * this.slotWords;
    const ready = (claim - slot) << 1; // readyFor(claim, slot)
    if (
      count !== 1 ||
      (~claim & (Prefetch.Claims - 1)) === 0 || // It is time to prefetch,
      (claim - control[Slab.HeadSeen]) >>> 0 >= this.capacity[0] || // or there is no knownRoom(claim),
      ((freed ^ (popped - ~mask)) | (before ^ tail)) >>> 0 > mask || // or `freed` fails isFor, or `before` isBefore,
      slot >= slots || // or `freed` is a stale read of a detour that a record has replaced,
      ((tail - popped) | 0) <= 0 || // or the tail is as stale as `publishAtTail` fears.
      Atomics.compareExchange(slab, at, ready, this.mine) !== ready // 1
    ) {
      return this.pushRuns(source, count);
    }

    this.copier.one(source, 0, slab, at + Slot.Record); // 2

    const next = (tail + slots - slot) | 0;
    storeSigned(slab, at, next << 1, this.signature); // markReady(slot, tail)
    const entry = ((before | mask) + 1) | (mask & -next); // entryOf(tail, slot)
    if (Atomics.compareExchange(entries, tail & mask, before, entry) !== before) return this.publishAndWake(slot); // 3
    // Had this thread stalled, others would have moved the hints, and it must not put them back: see `advanceHint`.
    if (control[Slab.TailHint] === tail) {
      control[Slab.ClaimHint] = claim + 1;
      control[Slab.TailHint] = tail + 1;
    }
    this.readable.wake();
    return 1;
  }

  /** Pushes one record, in the place of a detour if there is one and `proviso` holds. */
  pushOverDetour(source: Int32Array, proviso: Proviso): number {
    const { claims } = this;
    if (claims.claim(1) === 0) return Status.Nothing;
    this.copier.one(source, 0, this.slab, this.recordIn(claims.claimed[0]));
    return this.publishAndWake(claims.claimed[0], proviso);
  }

  /**
   * 1. The head's position is published: copy its record. If the head has not moved meanwhile, the slot was not
   *    rewritten, and the record is ours.
   * 2. It is unpublished: the ring is empty. The head that was read may be stale, but the head never passes an
   *    unpublished position, so it is still there.
   * 3. It is a seal or a detour: the ring has ended.
   * 4. Otherwise another consumer has made progress. Start again.
   *
   * If `proviso` fails after the copy, nothing is taken, and the result is `Busy`.
   */
  pop(target: Int32Array, max: number, _side: Side, fetcher: Fetcher | undefined, proviso?: Proviso): number {
    const { control, order } = this;
    if (max > 1 || (control[Slab.Head] & (Distance.Close - 1)) === 0) this.keepDistance();
    for (let head = control[Slab.Head]; ; head = Atomics.load(control, Slab.Head) | 0) {
      const entry = loadInOrder(order.entries, head & order.mask); // Pairs with the CAS in `OrderRing.tryPublishAt`.
      const slot = order.slotOf(head, entry);
      if (order.isFor(head, entry) && slot < this.slots) {
        this.copier.one(this.slab, this.recordIn(slot), target, 0); // 1
        let count = max > 1 ? this.copyFollowing(head, max, target) : 1;
        if (proviso !== undefined && !proviso.holds()) return Status.Busy;
        if (fetcher !== undefined) count = this.fetchIfStillAt(head, count, fetcher);
        if (count > 0 && this.moveHead(head, count) === true) return count;
      } else {
        const status = this.statusAt(head);
        if (status !== undefined) return status; // 2, 3
      }
    }
  }

  room(wanted: number): number {
    return this.claims.room(wanted);
  }

  dozePush(milliseconds: number): boolean {
    if (this.slots < Distance.MinSlots || this.room(1) > 0) return false;
    this.dozer ??= new Dozer(this.control, 1);
    return this.dozer.doze(Slab.Head, Slab.Alarm, this.capacity[0], milliseconds);
  }

  seal(): void {
    this.order.seal();
  }

  isDrained(): boolean {
    const head = this.order.head();
    return this.order.isEnd(head, this.order.load(head));
  }

  size(): number {
    return this.order.size();
  }

  pushed(): number {
    const popped = this.popped();
    return popped + ((this.order.findTail() - popped) | 0);
  }

  popped(): number {
    return this.head.read();
  }

  poppedAfterReads(): number {
    return this.head.readAfterReads();
  }

  copyAt(position: number, target: Int32Array, to: number): void {
    const slot = this.order.slotOf(position | 0, this.order.load(position | 0));
    if (slot < this.slots) this.copier.one(this.slab, this.recordIn(slot), target, to);
  }

  snapshot(extent: Extent, from?: number, to?: number): Int32Array {
    return snapshotRing(this, this.slots, this.copier.words, extent, from, to);
  }

  reclaim(deadThread: number): void {
    this.claims.reclaim(deadThread);
  }

  /**
   * What V8 would not inline into its caller's code gets its own. That includes `push` if it is not called straight from
   * the push end.
   */
  specialize(isPushInlined = this.copier.lengthAt < 0): void {
    const { claims } = this;
    if (!isPushInlined) this.push = specialize(this.push.bind(this));
    claims.prefetchAfter = specialize(claims.prefetchAfter.bind(claims));
    this.publishClaimed = specialize(this.publishClaimed.bind(this));
    this.moveHead = specialize(this.moveHead.bind(this));
    this.pushRuns = specialize(this.pushRuns.bind(this));
  }

  private publishAndWake(slot: number, proviso?: Proviso): number {
    if (!this.publishAtTail(slot, proviso)) {
      this.claims.giveBack(slot);
      return Status.Closed;
    }
    this.readable.wake();
    return 1;
  }

  /** One CAS claims a run of slots, and one for each record publishes them. */
  private pushRuns(source: Int32Array, count: number): number {
    const { claims, copier } = this;
    let pushed = 0;
    while (pushed < count) {
      const run = claims.claim(count - pushed);
      if (run === 0) break;
      for (let i = 0; i < run; i++) {
        copier.one(source, Math.imul(pushed + i, copier.words), this.slab, this.recordIn(claims.claimed[i]));
      }
      const published = this.publishClaimed(run);
      pushed += published;
      if (published > 0) this.readable.wake();
      if (published < run) return pushed > 0 ? pushed : Status.Closed;
    }
    return pushed;
  }

  /**
   * Publishes the claimed slots, and returns how many came before any end.
   *
   * Marking a slot writes to its cache line, where a consumer may by then be reading the slot before it. So all are
   * marked first, for the positions that they hope for. If another producer takes one of those, the rest go on singly.
   */
  private publishClaimed(run: number): number {
    const { claims, order } = this;
    const { claimed } = claims;
    const tail = order.findTail();
    for (let i = 0; i < run; i++) claims.markReady(claimed[i], (tail + i) | 0);
    let count = 0;
    for (; count < run; count++) {
      const position = (tail + count) | 0;
      const entry = order.entries[position & order.mask];
      if (!order.isBefore(position, entry) || !order.tryPublishAt(position, entry, claimed[count])) break;
    }
    advanceHint(this.control, Slab.TailHint, (tail + count) | 0);
    while (count < run && this.publishAtTail(claimed[count])) count++;
    for (let i = count; i < run; i++) claims.giveBack(claimed[i]);
    return count;
  }

  /**
   * 1. The position is unpublished, so it is the tail, or has a detour that may be replaced: try to take it.
   * 2. The ring ends there: fail.
   * 3. Otherwise another producer has made progress. Find the tail.
   *
   * The hint may be the position at which this very slot was last published. A stale read would show that as the tail,
   * and the slot would be marked ready for the claim that has just been made. So the load is ordered.
   */
  private publishAtTail(slot: number, proviso?: Proviso): boolean {
    const { control, order } = this;
    for (let tail = control[Slab.TailHint]; ; tail = order.findTail()) {
      const entry = loadInOrder(order.entries, tail & order.mask);
      if (order.isBefore(tail, entry) || (order.isDetour(tail, entry) && proviso?.holds())) {
        this.claims.markReady(slot, tail); // 1
        if (!order.tryPublishAt(tail, entry, slot)) continue;
        advanceHint(control, Slab.TailHint, (tail + 1) | 0);
        return true;
      }
      if (order.isEnd(tail, entry)) return false; // 2
    }
  }

  /** Consumers never read the tail, so to learn how close behind they are they count entries now and then. */
  private keepDistance(): void {
    const head = this.control[Slab.Head];
    if (this.order.countPublished(head + Distance.Close - 1, 1) === 0) this.recordsAhead.look(head);
  }

  /** A plain load may miss a push that has finished, so an atomic one confirms that there is nothing to pop. */
  private statusAt(head: number): Status | undefined {
    this.prefetchLikely(head);
    const entry = this.order.load(head);
    if (this.order.isBefore(head, entry)) return Status.Nothing;
    return this.order.isEnd(head, entry) ? Status.Closed : undefined;
  }

  /** The record at `head` will most likely come in the slot of the claim with the same number. */
  private prefetchLikely(head: number): void {
    const slot = this.order.likelySlotOf(head);
    if (slot < this.slots) prefetchAwaited(this.slab, this.recordIn(slot));
  }

  /** Copies the published records that follow the head's, and returns the count with that one. */
  private copyFollowing(head: number, max: number, target: Int32Array): number {
    const { order, copier } = this;
    let count = 1;
    for (; count < max; count++) {
      const position = (head + count) | 0;
      const entry = loadInOrder(order.entries, position & order.mask);
      const slot = order.slotOf(position, entry);
      if (!order.isFor(position, entry) || slot >= this.slots) break;
      copier.one(this.slab, this.recordIn(slot), target, Math.imul(count, copier.words));
    }
    return count;
  }

  /**
   * A rival's pop lets the slot be rewritten, so the copy may name a block of the heap whose record is not yet pushed.
   * To fetch it would mark it as seen, and `reclaim` could then free it. So the head is checked first. Returns how
   * many records may be taken.
   */
  private fetchIfStillAt(head: number, count: number, fetcher: Fetcher): number {
    if (!fetcher.needsFetching(count)) return count;
    if (!this.hasOneConsumer && loadAfterReads(this.control, Slab.Head) !== head) return 0;
    return fetcher.fetchTrailers(0, count);
  }

  /**
   * A producer that is going to sleep arms `writable` and then loads the head, and this moves the head and then loads
   * `writable`. Each must see the other, and even x86-64 lets a load overtake a plain store. So a lone consumer's store
   * is atomic too, though it has no rival.
   */
  private moveHead(head: number, count: number): boolean {
    const next = (head + count) | 0;
    if (this.hasOneConsumer) Atomics.store(this.control, Slab.Head, next);
    else if (Atomics.compareExchange(this.control, Slab.Head, head, next) !== head) return yieldToWinner();
    this.head.moved(head, next);
    this.writable.wake();
    if (this.control[Slab.Alarm] !== 0) ringIfDue(this.control, Slab.Alarm, next);
    return true;
  }

  private recordIn(slot: number): number {
    return (Math.imul(slot, this.slotWords) + Slot.Record) | 0;
  }
}
