// The ring for one producer and one consumer: wait-free, and usually at one atomic operation a call.
//
// Records lie in a circle of slots. The producer writes one at the tail and then moves the tail; the consumer copies
// the one at the head and then moves the head. Each move is a CAS, and that CAS is the push or the pop. The `Closed`
// and `Sleeper` bits ride in the cursor, so the same CAS decides a race with `close` and learns whether to wake the
// other end.
//
// Invariants:
// - The records from the head up to the tail are whole, and nobody writes to them. A record exists once the tail has
//   passed it and not before, so a death leaves no record half done.
// - Only the producer moves the tail, and only the consumer the head. Other threads only ever set flags in them.
// - Each end keeps a copy of the other's cursor, and reads the real one only when the copy shows less than it wants.
//   The copy may be behind, but never by more than a lap. It is in shared memory so that this still holds when a role
//   passes to another object or thread.
//
// From Lamport, "Specifying Concurrent Program Modules": https://doi.org/10.1145/69624.357207

import { powerOfTwoAtLeast, spscRegions, viewRegions } from '../layout/regions.js';
import { Cursor, Spsc } from '../layout/words.js';
import type { EventCount } from '../sync/event-count.js';
import { WideCounter } from '../sync/wide-counter.js';
import { DistanceKeeper } from '../tuning/keep-distance.js';
import { loadInOrder } from '../tuning/memory-order.js';
import { prefetchAwaited, prefetchRecords } from '../tuning/prefetch.js';
import { Copier } from './copier.js';
import { type ReadableRing, snapshotRing } from './ring-snapshot.js';
import { type Extent, type Fetcher, type Side, Status, type Store, type StoreContext } from './store.js';

export class SpscRing implements Store, ReadableRing {
  private readonly control: Int32Array;
  private readonly records: Int32Array;
  private readonly capacity: Int32Array;
  private readonly readable: EventCount;
  private readonly writable: EventCount;
  private readonly copier: Copier;
  private readonly head: WideCounter;
  private readonly roomAhead: DistanceKeeper;
  private readonly recordsAhead: DistanceKeeper;
  /**
   * The slots may be any number, but a cursor that wraps at 2^32 needs laps that are a power of two. So a lap is the
   * slots rounded up to one, and at the end of the slots a cursor jumps the `gap` that is left.
   */
  private readonly lap: number;
  private readonly gap: number;
  /** How many more pushes will find their slots prefetched. The first go without, as it touches new pages. */
  private prefetched = 64;

  constructor(
    context: StoreContext,
    offset: number,
    private readonly slots: number,
  ) {
    const { control, body } = viewRegions(context.buffer, offset, spscRegions(slots, context.recordWords));
    this.control = control;
    this.records = body;
    this.capacity = context.capacity;
    this.readable = context.readable;
    this.writable = context.writable;
    this.copier = new Copier(context.recordWords, context.lengthAt);
    this.head = new WideCounter(control, Spsc.Head);
    this.roomAhead = new DistanceKeeper(slots, (tail) => this.freshRoom(tail));
    this.recordsAhead = new DistanceKeeper(slots, (head) => this.freshRecords(head));
    this.lap = powerOfTwoAtLeast(slots) | 0;
    this.gap = (this.lap - slots) | 0;
  }

  /** Records that wrap round would take two copies, so a run stops at the end of the slots. */
  push(source: Int32Array, wanted: number): number {
    const { control, copier } = this;
    const tail = control[Spsc.Tail] & ~Cursor.Flags;
    const room = this.roomAt(tail, wanted);
    if (room <= 0) return Status.Nothing;
    const index = this.indexOf(tail);
    const left = (this.slots - index) | 0;
    const count = Math.min(room, wanted, left);
    if (count === 1 && --this.prefetched < 0) this.prefetch(source, index, Math.min(room, left));
    if (count === 1) copier.one(source, 0, this.records, Math.imul(index, copier.words));
    else copier.run(source, 0, this.records, Math.imul(index, copier.words), count);
    const next = (tail + ((count + (count === left ? this.gap : 0)) << Cursor.Shift)) | 0;
    if (Atomics.compareExchange(control, Spsc.Tail, tail, next) === tail) return count;
    return this.moveFlagged(Spsc.Tail, next, this.readable) ? count : Status.Closed;
  }

  pop(target: Int32Array, max: number, _side: Side, fetcher: Fetcher | undefined): number {
    const { control, copier } = this;
    const head = control[Spsc.Head] & ~Cursor.Flags;
    let queued = this.distance(head, control[Spsc.TailSeen]);
    if (queued < max) queued = this.recordsAhead.look(head) | 0;
    if (queued <= 0) return queued;
    const index = this.indexOf(head);
    const left = (this.slots - index) | 0;
    let count = Math.min(queued, max, left);
    if (count === 1) copier.one(this.records, Math.imul(index, copier.words), target, 0);
    else copier.run(this.records, Math.imul(index, copier.words), target, 0, count);
    if (fetcher !== undefined) count = fetcher.fetchTrailers(0, count);
    const next = (head + ((count + (count === left ? this.gap : 0)) << Cursor.Shift)) | 0;
    if (Atomics.compareExchange(control, Spsc.Head, head, next) !== head) {
      this.moveFlagged(Spsc.Head, next, this.writable);
    }
    // The wide counter must be told when the head crosses a multiple of 2^30. A lap divides that, so it can happen only
    // at the end of a lap.
    if (count === left) this.head.moved(head, next);
    return count;
  }

  /** This may write the producer's copy of the head, so only the producer may ask. */
  room(wanted: number): number {
    const tail = this.control[Spsc.Tail] & ~Cursor.Flags;
    return Math.max(0, Math.min(this.roomAt(tail, wanted), wanted, this.slots - this.indexOf(tail)));
  }

  armPop(): void {
    Atomics.or(this.control, Spsc.Tail, Cursor.Sleeper);
  }

  armPush(): void {
    Atomics.or(this.control, Spsc.Head, Cursor.Sleeper);
  }

  seal(): void {
    Atomics.or(this.control, Spsc.Tail, Cursor.Closed);
  }

  isDrained(): boolean {
    return (Atomics.load(this.control, Spsc.Tail) & Cursor.Closed) !== 0 && this.size() === 0;
  }

  size(): number {
    return Math.max(0, this.pushed() - this.popped());
  }

  pushed(): number {
    const head = this.head.read();
    return this.positionOf(head + ((Atomics.load(this.control, Spsc.Tail) - head) | 0));
  }

  popped(): number {
    return this.positionOf(this.head.read());
  }

  poppedAfterReads(): number {
    return this.positionOf(this.head.readAfterReads());
  }

  copyAt(position: number, target: Int32Array, to: number): void {
    this.copier.one(this.records, (position % this.slots) * this.copier.words, target, to);
  }

  snapshot(extent: Extent): Int32Array {
    return snapshotRing(this, this.slots, this.copier.words, extent);
  }

  reclaim(): void {}

  /** Guesses that the records after the one at `index` will be as long as it is. */
  private prefetch(source: Int32Array, index: number, room: number): void {
    const { words } = this.copier;
    this.prefetched =
      prefetchRecords(this.records, (index + 1) * words, words, this.copier.usedWords(source, 0), room - 1) | 0;
  }

  private roomAt(tail: number, wanted: number): number {
    const known = (this.capacity[0] - this.distance(this.control[Spsc.HeadSeen], tail)) | 0;
    return known < wanted ? this.roomAhead.look(tail) | 0 : known;
  }

  private freshRoom(tail: number): number {
    const head = Atomics.load(this.control, Spsc.Head) | 0; // Pairs with the CAS in `pop`.
    this.control[Spsc.HeadSeen] = head;
    return loadInOrder(this.capacity, 0) - this.distance(head, tail);
  }

  /** Returns how many there are, or a `Status`. */
  private freshRecords(head: number): number {
    prefetchAwaited(this.records, Math.imul(this.indexOf(head), this.copier.words));
    const tail = Atomics.load(this.control, Spsc.Tail) | 0; // Pairs with the CAS in `push`.
    this.control[Spsc.TailSeen] = tail;
    const queued = this.distance(head, tail);
    return queued === 0 && (tail & Cursor.Closed) !== 0 ? Status.Closed : queued;
  }

  /**
   * Moves a cursor whose first CAS found a flag. There are two flags, and others only ever set them, so this is
   * wait-free.
   *
   * 1. `Closed`: the push came too late.
   * 2. `Sleeper`: clear it, and wake. If this thread dies in between, the wake-up is lost for now. But no other thread
   *    can take over this end before `watch` has freed the role, and `watch` wakes everyone.
   */
  private moveFlagged(cursor: Spsc.Head | Spsc.Tail, next: number, sleepers: EventCount): boolean {
    for (;;) {
      const word = Atomics.load(this.control, cursor);
      if ((word & Cursor.Closed) !== 0) return false; // 1
      if (Atomics.compareExchange(this.control, cursor, word, next) === word) break; // 2
    }
    sleepers.wake();
    return true;
  }

  private indexOf(cursor: number): number {
    return (cursor >> Cursor.Shift) & (this.lap - 1);
  }

  /** Records between two cursors that are at most a lap apart. */
  private distance(from: number, to: number): number {
    const steps = (to - (from & ~Cursor.Flags)) >> Cursor.Shift;
    return (((from ^ to) >> Cursor.Shift) & this.lap) === 0 ? steps : (steps - this.gap) | 0;
  }

  /** How many records lie before a cursor that has been widened to 53 bits. */
  private positionOf(wideCursor: number): number {
    const steps = Math.floor(wideCursor / (1 << Cursor.Shift));
    return Math.floor(steps / this.lap) * this.slots + (steps % this.lap);
  }
}
