// The unbounded queue: slab rings of growing sizes, all reserved at the start and touched only when reached.
//
// A producer that finds its ring full ends it with a detour, by the same CAS as a push, and moves on to the next ring.
// Consumers follow once they have drained it. So growing is as lock-free as closing.
//
// A ring uses all of its slots in turn, however few records it holds, so light traffic in a large ring would touch all
// of its memory in the end. A consumer that finds a large ring nearly empty therefore ends it too, and pushes return to
// a small one, the chain's home. A ring that they come to again is opened by a record that replaces its detour.
//
// The large ring may by then still have records from before the return. So the position of its detour is noted, as its
// fork: the records before the fork are the queue's first, and those from it on come in the ring's usual turn.
//
// One word, the route, names the rings in use (route.ts). It changes only after they have, and any thread that finds it
// behind brings it up to date, so a death leaves nothing to repair.
//
// Invariants:
// - The records are in the rings of the route, in its order. While it is `Returning`, its first ring's fork stays put.
// - No ring but the last takes a push: all others that have been reached have ended. So a push that succeeds is at the
//   queue's tail, however stale the route that led to it.
// - While the route is `Opening`, a detour in its last ring is an old one, and nobody makes a new one.
// - A thread that pops, makes or replaces a detour, or notes a fork, checks the route between its read of the ring and
//   its CAS. That CAS is on one position, which never comes again, so it can't act on a later use of the ring.
//
// Ending a full ring and going on in another is from Morrison and Afek, "Fast Concurrent Queues for x86 Processors":
// https://doi.org/10.1145/2442516.2442527

import { chainRingRegions } from '../../layout/regions.js';
import { Chain, Route } from '../../layout/words.js';
import { loadInOrder } from '../../tuning/memory-order.js';
import { Extent, type Fetcher, type Side, Status, type Store, type StoreContext } from '../store.js';
import type { OrderRing, Proviso } from './order-ring.js';
import { firstOf, isOneRing, isReturning, lastOf, lowestOf, returning, withLast, withoutFirst } from './route.js';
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
      const route = this.readRoute();
      if ((route & Route.Closed) !== 0) return Status.Closed;
      const allowed = this.allowance(count);
      if (allowed === 0) return Status.Nothing;
      const ring = this.ring(lastOf(route));
      const pushed = (route & Route.Opening) === 0 ? ring.push(source, allowed) : this.open(ring, source);
      if (pushed > 0) return pushed; // 1
      if (pushed === Status.Closed && this.moveOn()) continue; // 2
      if (lastOf(route) === this.largest && this.holds()) return Status.Nothing; // 3
      if (lastOf(route) < this.largest) this.leaveFull(ring); // 4
    }
  }

  /**
   * 1. The first ring gives records.
   * 2. The route has changed meanwhile. Start again.
   * 3. The ring is empty and the last, and so the queue is empty.
   * 4. It has ended, and there is another: go on to that.
   *
   * During a return, the first ring's turn ends at its fork instead.
   */
  pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    for (;;) {
      const route = this.readRoute();
      if (isReturning(route)) {
        const popped = this.popBeforeFork(target, max, side, fetcher);
        if (popped > 0) return popped;
        continue;
      }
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
   * Whether the route is still the one that this call goes by. It is asked after an atomic load or the copy of a
   * record, and the compiler can move the read before neither.
   */
  holds(): boolean {
    return loadInOrder(this.control, Chain.Route) === this.route;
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
    return (route & Route.Closed) !== 0 && this.ring(lastOf(route)).order.isSealed() && this.size() === 0;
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
      for (const [ring, from, to] of this.stretches()) {
        const part = ring.snapshot(extent, from, to);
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

  /**
   * Pops what was left in the ring that pushes have returned from, or drops it from the route if nothing is. The limit
   * that keeps the pop short of the fork is right for one head only, so the pop is off if that has moved.
   */
  private popBeforeFork(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    const ring = this.ring(firstOf(this.route));
    const head = ring.order.head();
    const left = (this.fork() - head) | 0;
    if (left <= 0) {
      this.changeRoute(withoutFirst(this.route, this.home));
      return Status.Nothing;
    }
    const proviso = { holds: () => ring.order.head() === head && this.holds() };
    return ring.pop(target, Math.min(max, left), side, fetcher, proviso);
  }

  /** Reads the route, and gives its rings in order, each with the positions that belong to that turn. */
  private stretches(): [ring: SlabRing, from: number, to: number][] {
    const route = this.readRoute();
    const first = this.ring(firstOf(route));
    const popped = first.popped();
    const fork = isReturning(route) ? popped + ((this.fork() - popped) | 0) : 0;
    const stretches: [SlabRing, number, number][] = isReturning(route) ? [[first, 0, fork]] : [];
    for (let at = lowestOf(route, this.home); at <= lastOf(route); at++) {
      stretches.push([this.ring(at), at === firstOf(route) ? fork : 0, Infinity]);
    }
    return stretches;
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
    if (last > home && isOneRing(route) && this.ring(last).order.isDiverted() && this.isLight()) {
      if (this.noteFork()) this.changeRoute(returning(route, home));
    } else if (last < this.largest) {
      Atomics.compareExchange(this.control, Chain.Furthest, last, last + 1);
      this.changeRoute(withLast(route, last + 1));
    } else {
      return false;
    }
    return true;
  }

  /** Each ring has its own word, which only moves forward. So a stalled thread's CAS can't put it back. */
  private noteFork(): boolean {
    const ring = firstOf(this.route);
    const earlier = this.fork();
    const detour = this.ring(ring).order.findTail();
    return this.holds() && Atomics.compareExchange(this.control, Chain.Forks + ring, earlier, detour) === earlier;
  }

  private fork(): number {
    return Atomics.load(this.control, Chain.Forks + firstOf(this.route));
  }

  /**
   * A pop from an earlier ring frees no slot of the largest, yet every pop from a full queue should make room. So the
   * records in earlier rings count against the largest one's size.
   */
  private allowance(wanted: number): number {
    const { route, largest } = this;
    if (lastOf(route) < largest || isOneRing(route)) return wanted;
    const size = this.sum((ring) => ring.size(), lowestOf(route, this.home));
    return Math.max(0, Math.min(wanted, this.sizes[largest] - size));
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
