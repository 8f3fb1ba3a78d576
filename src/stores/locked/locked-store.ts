// What the stores that lock have in common: records in slots, under one lock, in a form that survives its holder's
// death.
//
// A thread can die in the middle of reordering a heap or a deque. So the order is only an index, and the truth is in
// the slots. Each has a serial, the number of the push that filled it, which is 0 while it is free. When the lock's
// holder dies, `reclaim` takes the lock over and rebuilds the index from the serials.
//
// Invariants:
// - A push writes the record and then the serial, and a pop clears the serial. A thread is never stopped in the middle
//   of one store, so each takes effect whole or not at all.
// - A record is neither moved nor written while it is queued.
// - While the lock is free, the order is a ring of `Span` places, of which `Size` from `Front` name the slots in use. A
//   rank is a place in it, counted from `Front`. Only the first `Span` slots are used, and the span doubles on demand, so
//   that memory is touched only as needed.
//
// Repairing the data of a lock whose holder died is the idea of robust mutexes:
// https://docs.kernel.org/locking/robust-futexes.html

import { lockedRegions, lockedSlotWords, SERIAL_WORDS, viewRegions } from '../../layout/regions.js';
import { Locked } from '../../layout/words.js';
import { Lock, Patience } from '../../sync/lock.js';
import { loadAfterReads, releaseThrough, storeAfterWrites } from '../../tuning/memory-order.js';
import { Copier } from '../copier.js';
import { Extent, type Fetcher, Side, Status, type Store, type StoreContext } from '../store.js';

const FIRST_SPAN = 16;

export const NONE = -1;

/** Records copied out in pop order, with what it takes to find each again. */
export interface Listing {
  readonly records: Int32Array;
  readonly slots: readonly number[];
  readonly serials: readonly number[];
}

export abstract class LockedStore implements Store {
  protected readonly control: Int32Array;
  protected readonly order: Int32Array;
  protected readonly slab: Int32Array;
  protected readonly slotWords: number;
  private readonly serials: Float64Array;
  private readonly total: Float64Array;
  private readonly copier: Copier;
  protected readonly lock: Lock;

  constructor(
    private readonly context: StoreContext,
    offset: number,
    private readonly slots: number,
  ) {
    const { buffer, recordWords } = context;
    const { control, index, body } = viewRegions(buffer, offset, lockedRegions(slots, recordWords));
    this.control = control;
    this.order = index;
    this.slab = body;
    this.slotWords = lockedSlotWords(recordWords);
    this.serials = new Float64Array(buffer, body.byteOffset, body.length / 2);
    this.total = new Float64Array(buffer, offset + Locked.Pushed * 4, 1);
    this.copier = new Copier(recordWords, context.lengthAt);
    this.lock = new Lock(control, Locked.Lock, () => {
      context.readable.wakeAll();
      context.writable.wakeAll();
    });
  }

  /** The slot for a push to fill. It must be at the rank that `place` expects. */
  protected abstract takeFree(side: Side): number;
  /** Gives a place to the slot just filled, which has rank -1 for the front and otherwise `Size`, not yet updated. */
  protected abstract place(side: Side): void;
  /** The rank in the order of the record that a pop would take, or `NONE`. */
  protected abstract choose(side: Side): number;
  /** Takes the slot of this rank out of the order, for `takeFree` to find. `Size` is not yet updated. */
  protected abstract displace(rank: number): void;
  /** Compares two slots by pop order. A sorted order must be a valid one. */
  protected abstract compare(a: number, b: number): number;

  push(source: Int32Array, wanted: number, side: Side): number {
    if (!this.lock.acquire(Patience.Brief)) return Status.Busy;
    const { control } = this;
    const count = Atomics.load(control, Locked.Sealed) === 0 ? this.freeSlots(wanted) : Status.Closed;
    for (let i = 0; i < count; i++) {
      if (control[Locked.Size] === control[Locked.Span]) this.widen();
      const slot = this.takeFree(side);
      const serial = this.total[0] + 1;
      this.copier.one(source, i * this.copier.words, this.slab, this.recordIn(slot));
      releaseThrough(control, Locked.Lock); // `scan` takes no lock, and must not see the serial before the record.
      this.setSerial(slot, side === Side.Front ? -serial : serial);
      this.total[0] = serial;
      this.place(side);
      control[Locked.Size]++;
    }
    this.lock.release();
    if (count > 0) this.context.readable.wake();
    return count;
  }

  pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    if (!this.lock.acquire(Patience.Brief)) return this.isKnownDrained() ? Status.Closed : Status.Busy;
    let count = 0;
    for (; count < max; count++) {
      const rank = this.choose(side);
      if (rank === NONE || !this.takeOut(rank, target, count, fetcher)) break;
    }
    return this.finishTaking(count);
  }

  /** Takes the record at the rank that `find` picks under the lock. Returns 1, or a `Status`. */
  popWhere(find: () => number, target: Int32Array, fetcher: Fetcher | undefined): number {
    if (!this.lock.acquire(Patience.Full)) return Status.Busy;
    const rank = find();
    if (rank !== NONE) this.takeOut(rank, target, 0, fetcher);
    return this.finishTaking(rank === NONE ? 0 : 1);
  }

  /** Takes out those of the listed records that are still queued, and returns their places in the listing. */
  removeListed(listing: Listing, chosen: readonly number[]): number[] | undefined {
    if (!this.lock.acquire(Patience.Full)) return undefined;
    const removed = chosen.filter((i) => this.serialOf(listing.slots[i]) === listing.serials[i]);
    for (const i of removed) this.vacate(listing.slots[i]);
    if (removed.length > 0) this.rebuild();
    this.finishTaking(removed.length);
    return removed;
  }

  /** Copies out the slots that `select` picks under the lock. */
  list(select: () => number[] = () => this.sortedSlots()): Listing | undefined {
    if (!this.lock.acquire(Patience.Full)) return undefined;
    try {
      const slots = select();
      return { records: this.copyOut(slots), slots, serials: slots.map((slot) => this.serialOf(slot)) };
    } finally {
      this.lock.release(); // Even if there was no memory for the copy.
    }
  }

  snapshot(extent: Extent): Int32Array | undefined {
    if (extent === Extent.All) return this.list()?.records;
    const side = extent === Extent.First ? Side.Any : Side.Back;
    return this.list(() => (this.size() === 0 ? [] : [this.slotAt(this.choose(side))]))?.records;
  }

  /**
   * A record is neither moved nor written while it is queued, so this needs no lock, which a second dead thread may
   * hold.
   */
  scan(): Int32Array {
    const slots = Array.from({ length: this.control[Locked.Span] }, (_, slot) => slot);
    const used = slots.filter((slot) => this.serialOf(slot) !== 0);
    loadAfterReads(this.control, Locked.Lock); // Pairs with `releaseThrough` in `push`.
    return this.copyOut(used);
  }

  room(wanted: number): number {
    return this.lock.isContended() ? Status.Busy : this.freeSlots(wanted);
  }

  /**
   * A push that read `Sealed` before this store holds the lock until it is done, and a pop reports the end only under
   * the lock. So no pop misses that push, and sealing needs no lock itself.
   */
  seal(): void {
    Atomics.store(this.control, Locked.Sealed, 1);
  }

  /** A yes is noted for all, since `watch` may then end, and leave the lock with a thread that dies later. */
  isDrained(): boolean {
    if (this.isKnownDrained()) return true;
    if (!this.looksDrained() || !this.lock.acquire(Patience.Full)) return false;
    const isDrained = this.looksDrained();
    if (isDrained) Atomics.store(this.control, Locked.Drained, 1);
    this.lock.release();
    return isDrained;
  }

  size(): number {
    return Atomics.load(this.control, Locked.Size);
  }

  pushed(): number {
    return this.total[0];
  }

  popped(): number {
    const size = this.size();
    return this.pushed() - size;
  }

  /** `popped` is made of two words, which a push in progress may show out of step. */
  pushMark(): number {
    return Atomics.load(this.control, Locked.Takes);
  }

  waitOutLock(): boolean {
    if (!this.lock.acquire(Patience.Full)) return false;
    this.lock.release();
    return true;
  }

  reclaim(deadThread: number): void {
    if (!this.lock.inherit(deadThread)) return;
    this.rebuild();
    this.countTake(); // The dead thread may have made one.
    this.lock.release();
  }

  /** The moment at which a record leaves. */
  protected vacate(slot: number): void {
    this.setSerial(slot, 0);
  }

  protected slotAt(rank: number): number {
    return this.order[this.indexOf(rank)];
  }

  /** Where the order keeps a rank, from -1 to the span. */
  protected indexOf(rank: number): number {
    const span = this.control[Locked.Span];
    return (this.control[Locked.Front] + rank + span) % span;
  }

  /** Negative for a record that was pushed at the front, so that serials sort as a deque does. */
  protected serialOf(slot: number): number {
    return this.serials[(slot * this.slotWords) >> 1];
  }

  protected recordIn(slot: number): number {
    return slot * this.slotWords + SERIAL_WORDS;
  }

  private copyOut(slots: readonly number[]): Int32Array {
    const { copier } = this;
    const records = new Int32Array(slots.length * copier.words);
    for (const [i, slot] of slots.entries()) copier.one(this.slab, this.recordIn(slot), records, i * copier.words);
    return records;
  }

  private freeSlots(wanted: number): number {
    return Math.max(0, Math.min(wanted, Atomics.load(this.context.capacity, 0) - this.size()));
  }

  private setSerial(slot: number, serial: number): void {
    this.serials[(slot * this.slotWords) >> 1] = serial;
  }

  /** Moves a record to the target's place `index`, unless the fetcher stops there. */
  private takeOut(rank: number, target: Int32Array, index: number, fetcher: Fetcher | undefined): boolean {
    const slot = this.slotAt(rank);
    this.copier.one(this.slab, this.recordIn(slot), target, index * this.copier.words);
    try {
      if (fetcher?.fetchTrailers(index, index + 1) === index) return false;
    } catch (error) {
      this.lock.release(); // There was no memory for the first record's trailer, so nothing has changed.
      throw error;
    }
    this.vacate(slot);
    this.displace(rank);
    this.control[Locked.Size]--;
    return true;
  }

  /** `room` reads `Size` without the lock, so the count must not be seen first. */
  private countTake(): void {
    storeAfterWrites(this.control, Locked.Takes, (this.control[Locked.Takes] + 1) | 0);
  }

  private finishTaking(count: number): number {
    if (count > 0) this.countTake();
    const isDrained = this.looksDrained();
    this.lock.release();
    if (count === 0) return isDrained ? Status.Closed : Status.Nothing;
    this.context.writable.wake();
    // Consumers may be asleep on a closed queue, waiting for its last record to fall due.
    if (isDrained) this.context.readable.wakeAll();
    return count;
  }

  private isKnownDrained(): boolean {
    return Atomics.load(this.control, Locked.Drained) !== 0;
  }

  private looksDrained(): boolean {
    return Atomics.load(this.control, Locked.Sealed) !== 0 && this.size() === 0;
  }

  private sortedSlots(): number[] {
    return Array.from({ length: this.size() }, (_, rank) => this.slotAt(rank)).sort((a, b) => this.compare(a, b));
  }

  /** Called when the span is full. Unwraps the ring, and adds slots that have never been used. */
  private widen(): void {
    const { control, order } = this;
    const span = control[Locked.Span];
    const front = control[Locked.Front];
    const wider = Math.min(Math.max(span * 2, FIRST_SPAN), this.slots);
    const wrapped = order.slice(0, front);
    order.copyWithin(0, front, span);
    order.set(wrapped, span - front);
    for (let slot = span; slot < wider; slot++) order[slot] = slot;
    control[Locked.Front] = 0;
    control[Locked.Span] = wider;
  }

  protected rebuild(): void {
    const { control, order } = this;
    const used: number[] = [];
    let free = control[Locked.Span];
    for (let slot = 0; slot < control[Locked.Span]; slot++) {
      const serial = this.serialOf(slot);
      if (serial === 0) order[--free] = slot;
      else used.push(slot);
      this.total[0] = Math.max(this.total[0], Math.abs(serial));
    }
    order.set(used.sort((a, b) => this.compare(a, b)));
    control[Locked.Front] = 0;
    control[Locked.Size] = used.length;
  }
}
