// The unbounded queue: slab rings of growing sizes, all reserved at the start and touched only when reached.
//
// A producer that finds its ring full seals it, as `close` would, and moves on to the next. Consumers follow once they
// have drained it. So growing is as lock-free as closing. The last ring is used for ever.
//
// Invariants:
// - A push goes to a ring only after every earlier one is sealed, and a pop only after every earlier one is drained. So
//   the order holds across rings.
// - The seals are all the shared state there is. Each thread finds its own way along them, so a death leaves none to
//   repair.
//
// Sealing a full ring and going on in another is from Morrison and Afek, "Fast Concurrent Queues for x86 Processors":
// https://doi.org/10.1145/2442516.2442527

import { slabRegions } from '../../layout/regions.js';
import { Extent, type Fetcher, type Side, Status, type Store, type StoreContext } from '../store.js';
import { SlabRing } from './slab-ring.js';

export class RingChain implements Store {
  private readonly rings: SlabRing[];
  private readonly last: number;
  private readonly limit: number;
  private pushAt = 0;
  private popAt = 0;

  constructor(context: StoreContext, offset: number, sizes: readonly number[]) {
    let ringOffset = offset;
    this.rings = sizes.map((slots) => {
      const ring = new SlabRing({ ...context, capacity: Int32Array.of(slots) }, ringOffset, slots, false);
      ringOffset += slabRegions(slots, context.recordWords).bytes;
      return ring;
    });
    this.last = sizes.length - 1;
    this.limit = sizes[this.last];
  }

  push(source: Int32Array, count: number): number {
    for (; this.pushAt < this.last; this.pushAt++) {
      const pushed = this.rings[this.pushAt].push(source, count);
      if (pushed > 0) return pushed;
      this.rings[this.pushAt].seal();
    }
    const allowed = this.allowance(count);
    return allowed === 0 ? Status.Nothing : this.rings[this.last].push(source, allowed);
  }

  pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    for (; ; this.popAt++) {
      const popped = this.rings[this.popAt].pop(target, max, side, fetcher);
      if (popped !== Status.Closed || this.popAt === this.last) return popped;
    }
  }

  room(wanted: number): number {
    return Math.min(this.rings[this.last].room(wanted), this.pushAt < this.last ? wanted : this.allowance(wanted));
  }

  /**
   * A push that meets a seal goes on to the next ring. So the last is sealed first, and a push that races a close fails
   * rather than put its record in a ring that was never needed.
   */
  seal(): void {
    for (let ring = this.last; ring >= 0; ring--) this.rings[ring].seal();
  }

  isDrained(): boolean {
    return this.rings.every((ring) => ring.isDrained());
  }

  size(): number {
    return this.rings.reduce((sum, ring) => sum + ring.size(), 0);
  }

  pushed(): number {
    return this.rings.reduce((sum, ring) => sum + ring.pushed(), 0);
  }

  popped(): number {
    return this.rings.reduce((sum, ring) => sum + ring.popped(), 0);
  }

  snapshot(extent: Extent): Int32Array {
    const parts: Int32Array[] = [];
    for (const ring of this.rings) {
      // Read first: if a ring is not sealed by now, records seen in later ones would leave a gap after its own.
      const isSealed = ring.isSealed();
      const part = ring.snapshot(extent);
      if (part.length > 0) parts.push(part);
      // An empty ring shows an empty queue only if it is still unsealed afterwards. A ring is sealed once, so this
      // ends.
      if (parts.length === 0 && !isSealed && ring.isSealed()) return this.snapshot(extent);
      if (!isSealed || (extent === Extent.First && parts.length > 0)) break;
    }
    if (extent !== Extent.All) return parts.at(-1) ?? new Int32Array(0);
    const all = new Int32Array(parts.reduce((sum, part) => sum + part.length, 0));
    let at = 0;
    for (const part of parts) {
      all.set(part, at);
      at += part.length;
    }
    return all;
  }

  /** A sealed ring has no use for its slots, and nobody has reached those after the first open one. */
  reclaim(deadThread: number): void {
    this.rings.find((ring) => !ring.isSealed())?.reclaim(deadThread);
  }

  specialize(): void {
    for (const ring of this.rings.slice(this.popAt)) ring.specialize(false);
  }

  /**
   * A pop from an earlier ring frees no slot of the last, yet every pop from a full queue should make room. So the
   * records in earlier rings count against the last one's size.
   */
  private allowance(wanted: number): number {
    while (this.popAt < this.last && this.rings[this.popAt].isDrained()) this.popAt++;
    if (this.popAt === this.last) return wanted;
    let size = 0;
    for (let ring = this.popAt; ring <= this.last; ring++) size += this.rings[ring].size();
    return Math.max(0, Math.min(wanted, this.limit - size));
  }
}
