// The unbounded queue: slab rings of growing sizes, all reserved at the start and touched only when reached.
//
// A producer that finds its ring full ends it with a detour, by the same CAS as a push, and moves on to the next ring.
// Consumers follow once they have drained it. So growing is as lock-free as closing.
//
// A ring uses all of its slots in turn, however few records it holds, so light traffic in a large ring would touch all
// of its memory in the end. A consumer that finds a large ring nearly empty therefore ends it too, and pushes return to
// a small one, the chain's home. A ring that has been drained is opened again by a record that replaces its detour.
//
// One word, the route, names the rings in use (route.ts). It changes only after they have, and any thread that finds it
// behind brings it up to date, so a death leaves nothing to repair.
//
// Invariants:
// - The records are in the rings of the route, in its order.
// - No ring but the last takes a push: all others that have been reached have ended. So a push that succeeds is at the
//   queue's tail, however stale the route that led to it.
// - While the route is `Opening`, a detour in its last ring is an old one, and nobody makes a new one.
// - A thread that makes or replaces a detour, or pops, checks the route between its read of the ring
//   and its CAS. That CAS is on one position, which never comes again, so it can't act on a later use of the ring.
//
// Ending a full ring and going on in another is from Morrison and Afek, "Fast Concurrent Queues for x86 Processors":
// https://doi.org/10.1145/2442516.2442527

import { chainRingRegions } from '../../layout/regions.js';
import { Chain, Route } from '../../layout/words.js';
import { loadInOrder } from '../../tuning/memory-order.js';
import { Extent, type Fetcher, type Side, Status, type Store, type StoreContext } from '../store.js';
import type { OrderRing, Proviso } from './order-ring.js';
import { afterLast, firstOf, isReturning, lastOf, returning, ringsOf, withLast, withoutFirst } from './route.js';
import { SlabRing } from './slab-ring.js';

/** Home is the largest ring within this size, or else the first. In a smaller one a steady stream would not stay. */
const HOME_BYTES = 2 ** 18;
/** After so many pops, a consumer looks whether traffic is light: whether at most this share of the slots is in use. */
const LOOK_EVERY = 1024;
const LIGHT_SHARE = 1 / 64;

export class RingChain implements Store, Proviso {
  private readonly control: Int32Array;
  /** Each is made when it is first needed. */
  private readonly rings: (SlabRing | undefined)[];
  private readonly home: number;
  private readonly largest: number;
  /** The route that the present call goes by. */
  private route = 0;
  private popsUntilLook = LOOK_EVERY;
  private tailAtLook: number | undefined = undefined;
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
   * 3. It is full, and there is no other: so is the queue.
   * 4. It is full: end it.
   */
  push(source: Int32Array, count: number): number {
    for (;;) {
      const route = this.routeForPush();
      if ((route & Route.Closed) !== 0) return Status.Closed;
      const allowed = this.allowance(count);
      if (allowed === 0) return Status.Nothing;
      const ring = this.ring(lastOf(route));
      const pushed = (route & Route.Opening) === 0 ? ring.push(source, allowed) : this.open(ring, source);
      if (pushed > 0) return pushed; // 1
      if (pushed === Status.Closed && this.moveOn()) continue; // 2
      if (afterLast(route) <= this.largest)
        this.leaveFull(ring); // 4
      else if (this.holds()) return Status.Nothing; // 3
    }
  }

  /**
   * 1. The first ring gives records.
   * 2. The route has changed meanwhile. Start again.
   * 3. The ring is empty and the last, and so the queue is empty.
   * 4. It has ended, and there is another: go on to that.
   */
  pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    for (;;) {
      const route = this.readRoute();
      const first = firstOf(route);
      const popped = this.ring(first).pop(target, max, side, fetcher, this);
      if (popped > 0) {
        if (first > this.home && first === lastOf(route)) this.returnIfLight(popped);
        return popped; // 1
      }
      if (!this.holds()) continue; // 2
      if (first === lastOf(route)) return popped === Status.Closed && this.isDrained() ? popped : Status.Nothing; // 3
      this.changeRoute(withoutFirst(route, this.home)); // 4
    }
  }

  /**
   * Whether the route is still the one that this call goes by. It is asked after an atomic load or the copy of a record,
   * and the compiler can move the read before neither.
   */
  holds(): boolean {
    return loadInOrder(this.control, Chain.Route) === this.route;
  }

  room(wanted: number): number {
    const route = this.routeForPush();
    if (afterLast(route) <= this.largest) return wanted;
    return Math.min(this.ring(lastOf(route)).room(wanted), this.allowance(wanted));
  }

  /** Once the route is closed its last ring stays the last, so no other can take a push. */
  seal(): void {
    this.ring(lastOf(Atomics.or(this.control, Chain.Route, Route.Closed))).seal();
  }

  isDrained(): boolean {
    const route = Atomics.load(this.control, Chain.Route);
    if ((route & Route.Closed) === 0 || !this.ring(lastOf(route)).order.isSealed()) return false;
    return ringsOf(route, this.home).every((at) => this.ring(at).isDrained());
  }

  size(): number {
    return this.sum((ring) => ring.size());
  }

  pushed(): number {
    return this.sum((ring) => ring.pushed());
  }

  popped(): number {
    return this.sum((ring) => ring.popped());
  }

  /** While the route stays the same, only its first ring loses records and only its last gains them. */
  snapshot(extent: Extent): Int32Array {
    let parts: Int32Array[];
    do {
      parts = [];
      for (const at of ringsOf(this.readRoute(), this.home)) {
        const part = this.ring(at).snapshot(extent);
        if (part.length > 0) parts.push(part);
        if (part.length > 0 && extent === Extent.First) break;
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

  /**
   * Returns home from a large ring that has emptied. One that never quite does is left too, if it holds few records
   * though pushes keep coming.
   */
  private returnIfLight(popped: number): void {
    if ((this.route & (Route.Opening | Route.Closed)) !== 0) return;
    const { order } = this.ring(lastOf(this.route));
    this.popsUntilLook -= popped;
    // A detour can take the head's position only if no record has.
    const end = this.popsUntilLook <= 0 ? this.tailIfLight(order) : order.headIfLikelyEmpty();
    if (end === undefined || !order.tryDivert(end, this)) return;
    this.tailAtLook = undefined;
    this.moveOn();
  }

  private tailIfLight(order: OrderRing): number | undefined {
    const tail = order.findTail();
    const isFed = this.tailAtLook !== undefined && tail !== this.tailAtLook;
    this.tailAtLook = tail;
    this.popsUntilLook = LOOK_EVERY;
    return isFed && this.isLight() ? tail : order.headIfLikelyEmpty();
  }

  private isLight(): boolean {
    const last = lastOf(this.route);
    return this.ring(last).size() <= this.sizes[last] * LIGHT_SHARE;
  }

  /** For a route whose last ring has ended. False if there is nowhere to go. */
  private moveOn(): boolean {
    const { route, home } = this;
    const last = lastOf(route);
    const next = afterLast(route);
    if (last > home && last === firstOf(route) && this.ring(last).order.isDiverted() && this.isLight()) {
      this.changeRoute(returning(route, home));
    } else if (next <= this.largest) {
      Atomics.compareExchange(this.control, Chain.Furthest, next - 1, next);
      this.changeRoute(withLast(route, next));
    } else {
      return false;
    }
    return true;
  }

  /**
   * A pop from an earlier ring frees no slot of the largest, yet every pop from a full queue should make room. So the
   * records in earlier rings count against the largest one's size.
   */
  private allowance(wanted: number): number {
    const { route, largest } = this;
    if (lastOf(route) < largest || firstOf(route) === largest) return wanted;
    const size = this.sum((ring) => ring.size(), isReturning(route) ? this.home : firstOf(route));
    return Math.max(0, Math.min(wanted, this.sizes[largest] - size));
  }

  /** Pushes pass over a ring that is being returned from, so they drop it from the route as soon as it is drained. */
  private routeForPush(): number {
    for (;;) {
      const route = this.readRoute();
      if (!isReturning(route) || !this.ring(firstOf(route)).isDrained()) return route;
      this.changeRoute(withoutFirst(route, this.home));
    }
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

  private sum(count: (ring: SlabRing) => number, from = 0): number {
    let total = 0;
    for (let at = from, furthest = this.furthest(); at <= furthest; at++) total += count(this.ring(at));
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
