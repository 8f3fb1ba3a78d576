import { powerOfTwoAtLeast, spscRegions, viewRegions } from '../layout/regions.js';
import { Cursor, Spsc } from '../layout/words.js';
import { loadAfterReads } from '../sync/fence.js';
import type { Signal } from '../sync/signal.js';
import { WideCounter } from '../sync/wide-counter.js';
import { Copier } from './copy.js';
import { type ReadableRing, snapshotRing } from './ring-snapshot.js';
import { type Inspector, type Side, type Span, Status, type Store, type StoreContext } from './store.js';

/**
 * Lamport's ring for one producer and one consumer: wait-free, at one atomic a call.
 *
 * That atomic is the CAS that moves the caller's cursor. The `Closed` and `Sleeper` bits ride in the cursor, so the same
 * CAS decides a race with close and learns whether to wake the other end. A record exists once the tail has passed it
 * and not before, so a death leaves nothing to repair.
 *
 * Each end remembers the other's cursor, and reads the real one only when that would stop it. The memory is shared, on
 * a line of its own, so that it is never more than a lap old when a role passes to another object or thread.
 */
export class SpscRing implements Store, ReadableRing {
  private readonly control: Int32Array;
  private readonly records: Int32Array;
  private readonly capacity: Int32Array;
  private readonly readable: Signal;
  private readonly writable: Signal;
  private readonly copier: Copier;
  private readonly head: WideCounter;
  /** How far a cursor moves in one lap: the power of two that its index bits span. */
  private readonly lap: number;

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
    this.lap = powerOfTwoAtLeast(slots) | 0;
  }

  push(source: Int32Array, wanted: number): number {
    const { control, copier } = this;
    const tail = control[Spsc.Tail] & ~Cursor.Flags;
    const count = this.roomAt(tail, wanted);
    if (count === 0) return Status.Nothing;
    copier.run(source, 0, this.records, this.indexOf(tail) * copier.words, count);
    const next = this.advance(tail, count);
    if (Atomics.compareExchange(control, Spsc.Tail, tail, next) === tail) return count;
    return this.moveFlagged(Spsc.Tail, next, this.readable) ? count : Status.Closed;
  }

  pop(target: Int32Array, max: number, _side: Side, inspector: Inspector | undefined): number {
    const { control, copier } = this;
    const head = control[Spsc.Head] & ~Cursor.Flags;
    let ready = this.distance(head, control[Spsc.TailSeen]);
    if (ready < max) {
      const tail = Atomics.load(control, Spsc.Tail); // Pairs with the CAS in `push`.
      ready = this.distance(head, tail);
      if (ready === 0) return (tail & Cursor.Closed) === 0 ? Status.Nothing : Status.Closed;
      control[Spsc.TailSeen] = tail;
    }
    const index = this.indexOf(head);
    const count = Math.min(ready, max, this.slots - index);
    copier.run(this.records, index * copier.words, target, 0, count);
    inspector?.inspect();
    const next = this.advance(head, count);
    if (Atomics.compareExchange(control, Spsc.Head, head, next) !== head) {
      this.moveFlagged(Spsc.Head, next, this.writable);
    }
    this.head.moved(head, next);
    return count;
  }

  room(wanted: number): number {
    return this.roomAt(this.control[Spsc.Tail], wanted);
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
    loadAfterReads(this.control, Spsc.Head);
    return this.popped();
  }

  copyAt(position: number, target: Int32Array, to: number): void {
    this.copier.one(this.records, (position % this.slots) * this.copier.words, target, to);
  }

  snapshot(span: Span): Int32Array {
    return snapshotRing(this, this.slots, this.copier.words, span);
  }

  reclaim(): void {}

  /** For the producer alone. Stops at the end of the slots, so that a run is one copy. */
  private roomAt(tail: number, wanted: number): number {
    let room = this.capacity[0] - this.distance(this.control[Spsc.HeadSeen], tail);
    if (room < wanted) room = this.freshRoomAt(tail);
    return Math.min(room, wanted, this.slots - this.indexOf(tail));
  }

  private freshRoomAt(tail: number): number {
    const head = Atomics.load(this.control, Spsc.Head); // Pairs with the CAS in `pop`.
    this.control[Spsc.HeadSeen] = head;
    return Math.max(0, Atomics.load(this.capacity, 0) - this.distance(head, tail));
  }

  /**
   * Moves a cursor that has flags. Others only ever set them, so the CAS loses at most once.
   *
   * 1. `Closed`: the push came too late.
   * 2. `Sleeper`: clear it, and wake. To die in between strands nobody: no other thread can take over this end before
   *    `watch`, which wakes everyone.
   */
  private moveFlagged(cursor: Spsc.Head | Spsc.Tail, next: number, sleepers: Signal): boolean {
    for (;;) {
      const word = Atomics.load(this.control, cursor);
      if ((word & Cursor.Closed) !== 0) return false; // 1
      if (Atomics.compareExchange(this.control, cursor, word, next) === word) break; // 2
    }
    sleepers.wake();
    return true;
  }

  private indexOf(cursor: number): number {
    return (cursor >>> Cursor.Shift) & (this.lap - 1);
  }

  private advance(cursor: number, count: number): number {
    const skipped = this.indexOf(cursor) + count === this.slots ? this.lap - this.slots : 0;
    return (cursor + ((count + skipped) << Cursor.Shift)) | 0;
  }

  /** Records between two cursors that are at most a lap apart. */
  private distance(from: number, to: number): number {
    const sameLap = (((from ^ to) >>> Cursor.Shift) & this.lap) === 0;
    return this.indexOf(to) - this.indexOf(from) + (sameLap ? 0 : this.slots);
  }

  /** How many records lie before a cursor that has been widened to 53 bits. */
  private positionOf(wideCursor: number): number {
    const steps = Math.floor(wideCursor / (1 << Cursor.Shift));
    return Math.floor(steps / this.lap) * this.slots + (steps % this.lap);
  }
}
