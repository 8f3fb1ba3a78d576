// The store of a priority queue: the order (see locked-store.ts) is a binary heap of slot numbers. Records stay where
// they were written, and only the numbers move.
//
// Invariants:
// - No slot comes before its parent, by key and then by serial. Serials rise with each push, so equal keys leave in the
//   order in which they came.
// - `Front` stays 0, so a rank is an index of the order, and the children of rank `r` are `2r + 1` and `2r + 2`.
// - If pushes drop the oldest record, `ages` lists the slots in use by serial, each with its rank.
//
// Removal is the bottom-up one of Wegener, "Bottom-Up-Heapsort": https://doi.org/10.1016/0304-3975(93)90364-Y

import { lockedRegions } from '../../layout/regions.js';
import { Locked } from '../../layout/words.js';
import { Side, type StoreContext } from '../store.js';
import { AgeList } from './age-list.js';
import { LockedStore, NONE } from './locked-store.js';

/** Where a record keeps its key, and which way keys run. */
export interface Key {
  readonly Array: new (buffer: ArrayBufferLike, byteOffset: number, length: number) => ArrayLike<number | bigint>;
  /** Log2 of its size, and its offset in the record, in bytes. */
  readonly shift: number;
  readonly offset: number;
  readonly isDescending: boolean;
}

export class PriorityStore extends LockedStore {
  private readonly keys: ArrayLike<number | bigint>;
  private readonly keysPerSlot: number;
  private readonly firstKey: number;
  private readonly direction: number;
  private readonly ages: AgeList | undefined;

  constructor(context: StoreContext, offset: number, slots: number, key: Key, dropsOldest: boolean) {
    super(context, offset, slots);
    this.keysPerSlot = (this.slotWords * 4) >> key.shift;
    this.firstKey = (this.recordIn(0) * 4 + key.offset) >> key.shift;
    this.keys = new key.Array(context.buffer, this.slab.byteOffset, slots * this.keysPerSlot);
    this.direction = key.isDescending ? -1 : 1;
    const end = offset + lockedRegions(slots, context.recordWords).bytes;
    this.ages = dropsOldest ? new AgeList(context.buffer, end, slots) : undefined;
  }

  /** The free slots lie just past the heap, the last one freed first. */
  protected takeFree(): number {
    return this.slotAt(this.control[Locked.Size]);
  }

  protected place(): void {
    const rank = this.control[Locked.Size];
    const slot = this.order[rank];
    this.ages?.append(slot);
    this.siftUp(rank, slot);
  }

  protected choose(side: Side): number {
    const size = this.control[Locked.Size];
    if (size === 0) return NONE;
    if (side === Side.Front || side === Side.Any) return 0;
    if (side === Side.Oldest) return (this.ages as AgeList).rankOfOldest();
    // Only `peekLast` asks for the last record, which may be any leaf.
    const { order } = this;
    let best = size >> 1;
    for (let rank = best + 1; rank < size; rank++) {
      if (this.compare(order[rank], order[best]) > 0) best = rank;
    }
    return best;
  }

  /**
   * The last slot must fill the gap, and nearly always belongs near the bottom. So the gap sinks all the way to a leaf,
   * and the last slot rises from there: about one comparison for each level, where sinking the slot would take two.
   */
  protected displace(rank: number): void {
    const { order } = this;
    const last = this.control[Locked.Size] - 1;
    const freed = order[rank];
    let gap = rank;
    for (let child = 2 * gap + 1; child < last; child = 2 * gap + 1) {
      if (child + 1 < last && this.compare(order[child + 1], order[child]) < 0) child++;
      this.put(gap, order[child]);
      gap = child;
    }
    if (rank !== last) this.siftUp(gap, order[last]);
    order[last] = freed;
    this.ages?.remove(freed);
  }

  protected override rebuild(): void {
    super.rebuild();
    const { ages } = this;
    if (ages === undefined) return;
    const used = Array.from({ length: this.control[Locked.Size] }, (_, rank) => this.order[rank]);
    for (const [rank, slot] of used.entries()) ages.setRank(slot, rank);
    ages.clear();
    for (const slot of used.sort((a, b) => this.serialOf(a) - this.serialOf(b))) ages.append(slot);
  }

  protected compare(a: number, b: number): number {
    const keyA = this.keyOf(a);
    const keyB = this.keyOf(b);
    if (keyA !== keyB) return keyA < keyB ? -this.direction : this.direction;
    return this.serialOf(a) < this.serialOf(b) ? -1 : 1;
  }

  protected keyOf(slot: number): number | bigint {
    return this.keys[slot * this.keysPerSlot + this.firstKey];
  }

  private siftUp(from: number, slot: number): void {
    const { order } = this;
    let gap = from;
    for (; gap > 0 && this.compare(slot, order[(gap - 1) >> 1]) < 0; gap = (gap - 1) >> 1) {
      this.put(gap, order[(gap - 1) >> 1]);
    }
    this.put(gap, slot);
  }

  private put(rank: number, slot: number): void {
    this.order[rank] = slot;
    this.ages?.setRank(slot, rank);
  }
}
