// The unbounded queue: slab rings of growing sizes, all reserved at the start and touched only when reached.
//
// A producer that finds its ring full ends it with a detour, by the same CAS as a push, and moves on to the next ring.
// Consumers follow once they have drained it. So growing is as lock-free as closing.
//
// A ring uses all of its slots in turn, however few records it holds. So light traffic in a large ring would touch all
// of its memory in the end. A consumer that empties a large ring therefore ends it too, and the queue starts again from
// a small one, its home. A ring is opened again by a record that takes the place of its detour.
//
// One word, the route, names the first and the last ring in use. It changes only after the rings have, and any thread
// that finds it behind brings it up to date, so a death leaves nothing to repair.
//
// Invariants:
// - The records are in the rings from the first to the last, in that order.
// - No ring but the last takes a push: all others that have been reached have ended. So a push that succeeds is at the
//   queue's tail, however stale the route that led to it.
// - While the route is `Opening`, a detour in its last ring is an old one, and nobody makes a new one.
// - A thread that makes or replaces a detour, or pops from beyond home, checks the route between its read of the ring
//   and its CAS. That CAS is on one position, which never comes again, so it can't act on a later use of the ring.
//
// Ending a full ring and going on in another is from Morrison and Afek, "Fast Concurrent Queues for x86 Processors":
// https://doi.org/10.1145/2442516.2442527

import { chainRingRegions } from '../../layout/regions.js';
import { Chain, Route } from '../../layout/words.js';
import { loadInOrder } from '../../tuning/memory-order.js';
import { Extent, type Fetcher, type Side, Status, type Store, type StoreContext } from '../store.js';
import type { Proviso } from './order-ring.js';
import { SlabRing } from './slab-ring.js';

/** Home is the largest ring within this size, or else the first. In a smaller one a steady stream would not stay. */
const HOME_BYTES = 2 ** 18;

function firstOf(route: number): number {
  return (route >> Route.FirstShift) & Route.RingMask;
}

function lastOf(route: number): number {
  return (route >> Route.LastShift) & Route.RingMask;
}

export class RingChain implements Store, Proviso {
  private readonly control: Int32Array;
  /** Each is made when it is first needed. */
  private readonly rings: (SlabRing | undefined)[];
  private readonly home: number;
  private readonly largest: number;
  /** The route that the present call goes by. */
  private route = 0;
  private isSpecialized = false;

  constructor(
    private readonly context: StoreContext,
    private readonly offset: number,
    private readonly sizes: readonly number[],
  ) {
    this.control = new Int32Array(context.buffer, offset, Chain.Words);
    this.rings = sizes.map(() => undefined);
    this.largest = sizes.length - 1;
    this.home = Math.max(0, sizes.filter((slots) => this.bytesOf(slots) <= HOME_BYTES).length - 1);
  }

  /**
   * 1. The last ring takes the push.
   * 2. It has ended: move the route on.
   * 3. It is full, and the largest: so is the queue.
   * 4. It is full: end it.
   */
  push(source: Int32Array, count: number): number {
    for (;;) {
      const route = this.readRoute();
      if ((route & Route.Closed) !== 0) return Status.Closed;
      const last = lastOf(route);
      const allowed = last === this.largest ? this.allowance(count) : count;
      if (allowed === 0) return Status.Nothing;
      const ring = this.ring(last);
      const pushed = (route & Route.Opening) === 0 ? ring.push(source, allowed) : this.open(ring, source);
      if (pushed > 0) return pushed; // 1
      if (pushed === Status.Closed)
        this.moveOn(); // 2
      else if (last === this.largest)
        return pushed; // 3
      else this.leaveFull(ring); // 4
    }
  }

  /**
   * 1. The first ring gives records, or is open and empty. An open ring is the last, so then the queue is empty.
   * 2. The route has changed meanwhile. Start again.
   * 3. The ring has ended, and there is another: go on to that.
   * 4. It has ended, and is the last. No push has opened another, so the queue is empty.
   */
  pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    for (;;) {
      const route = this.readRoute();
      const first = firstOf(route);
      const isAway = first > this.home;
      // Home has the oldest records whenever it has any, and the rings before it are used only once.
      const popped = this.ring(first).pop(target, max, side, fetcher, isAway ? this : undefined);
      if (popped > 0 && isAway) this.goHomeIfEmpty();
      if (popped >= 0) return popped; // 1
      if (popped === Status.Busy || !this.holds()) continue; // 2
      if (first === lastOf(route)) return this.isDrained() ? Status.Closed : Status.Nothing; // 4
      this.changeRoute(route + (1 << Route.FirstShift)); // 3
    }
  }

  /** Whether the route is still the one that this call goes by. */
  holds(): boolean {
    return Atomics.load(this.control, Chain.Route) === this.route;
  }

  room(wanted: number): number {
    if (lastOf(this.readRoute()) < this.largest) return wanted;
    return Math.min(this.ring(this.largest).room(wanted), this.allowance(wanted));
  }

  /** Once the route is closed its last ring stays the last, so no other can take a push. */
  seal(): void {
    this.ring(lastOf(Atomics.or(this.control, Chain.Route, Route.Closed))).seal();
  }

  isDrained(): boolean {
    const route = Atomics.load(this.control, Chain.Route);
    if ((route & Route.Closed) === 0 || !this.ring(lastOf(route)).order.isSealed()) return false;
    return this.sum(firstOf(route), lastOf(route), (ring) => ring.size()) === 0;
  }

  size(): number {
    return this.sum(0, this.furthest(), (ring) => ring.size());
  }

  pushed(): number {
    return this.sum(0, this.furthest(), (ring) => ring.pushed());
  }

  popped(): number {
    return this.sum(0, this.furthest(), (ring) => ring.popped());
  }

  /** While the route stays the same, only its first ring loses records and only its last gains them. */
  snapshot(extent: Extent): Int32Array {
    let parts: Int32Array[];
    do {
      const route = this.readRoute();
      parts = [];
      for (let at = firstOf(route); at <= lastOf(route) && !(extent === Extent.First && parts.length > 0); at++) {
        const part = this.ring(at).snapshot(extent);
        if (part.length > 0) parts.push(part);
      }
    } while (!this.holds());
    return extent === Extent.All ? joined(parts) : (parts.at(-1) ?? new Int32Array(0));
  }

  reclaim(deadThread: number): void {
    for (let at = 0, furthest = this.furthest(); at <= furthest; at++) this.ring(at).reclaim(deadThread);
  }

  specialize(): void {
    this.isSpecialized = true;
    const first = Math.min(this.home, firstOf(this.readRoute()));
    for (const ring of this.rings.slice(first)) ring?.specialize(false);
  }

  /** Pushes one record to a ring that may still end in an old detour. */
  private open(ring: SlabRing, source: Int32Array): number {
    const pushed = ring.pushOverDetour(source, this);
    if (pushed > 0) this.changeRoute(this.route & ~Route.Opening);
    return pushed;
  }

  /**
   * 1. The usual case.
   * 2. The ring is open, and those who filled it did not get to say so.
   * 3. Threads that are stalled or dead hold all its slots, so no record can open it. One of them may yet try, and only
   *    a seal can stop that. The ring is then never used again.
   */
  private leaveFull({ order }: SlabRing): void {
    if ((this.route & Route.Opening) === 0) {
      if (order.tryDivert(order.findTail(), this)) this.moveOn(); // 1
    } else if (!order.isDiverted()) {
      this.changeRoute(this.route & ~Route.Opening); // 2
    } else if (this.holds()) {
      order.seal(); // 3
    }
  }

  /** A detour can take the head's position only if no record has. */
  private goHomeIfEmpty(): void {
    const { route } = this;
    if (firstOf(route) !== lastOf(route) || (route & (Route.Opening | Route.Closed)) !== 0) return;
    const { order } = this.ring(lastOf(route));
    if (order.tryDivert(order.head(), this)) this.moveOn();
  }

  /** For a route whose last ring has ended. */
  private moveOn(): void {
    const { route, home } = this;
    const last = lastOf(route);
    const { order } = this.ring(last);
    if (last > home && firstOf(route) === last && order.isDiverted() && order.size() === 0) {
      const restarts = (route & -Route.Restart) + Route.Restart;
      this.changeRoute(restarts | (home << Route.FirstShift) | (home << Route.LastShift) | Route.Opening);
    } else if (last < this.largest) {
      Atomics.compareExchange(this.control, Chain.Furthest, last, last + 1);
      this.changeRoute((route + (1 << Route.LastShift)) | Route.Opening);
    }
  }

  /**
   * A pop from an earlier ring frees no slot of the largest, yet every pop from a full queue should make room. So the
   * records in earlier rings count against the largest one's size.
   */
  private allowance(wanted: number): number {
    const first = firstOf(this.route);
    if (first === this.largest) return wanted;
    const size = this.sum(first, this.largest, (ring) => ring.size());
    return Math.max(0, Math.min(wanted, this.sizes[this.largest] - size));
  }

  private readRoute(): number {
    this.route = loadInOrder(this.control, Chain.Route);
    return this.route;
  }

  private changeRoute(next: number): void {
    Atomics.compareExchange(this.control, Chain.Route, this.route, next);
  }

  private furthest(): number {
    return Atomics.load(this.control, Chain.Furthest);
  }

  private sum(first: number, last: number, count: (ring: SlabRing) => number): number {
    let total = 0;
    for (let at = first; at <= last; at++) total += count(this.ring(at));
    return total;
  }

  private ring(at: number): SlabRing {
    return this.rings[at] ?? this.makeRing(at);
  }

  private makeRing(at: number): SlabRing {
    const { context, sizes } = this;
    const offset = sizes.slice(0, at).reduce((sum, slots) => sum + this.bytesOf(slots), this.offset + Chain.Words * 4);
    const regions = chainRingRegions(sizes[at], context.recordWords);
    const ring = new SlabRing({ ...context, capacity: Int32Array.of(sizes[at]) }, offset, sizes[at], false, regions);
    if (this.isSpecialized) ring.specialize(false);
    this.rings[at] = ring;
    return ring;
  }

  private bytesOf(slots: number): number {
    return chainRingRegions(slots, this.context.recordWords).bytes;
  }
}

function joined(parts: Int32Array[]): Int32Array {
  const all = new Int32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}
