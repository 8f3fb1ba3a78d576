// The store of a double-ended queue: the order (see locked-store.ts) is simply its ring of slot numbers, from front to
// back. Its ends go round and round, so free slots that lay in it would all be used in turn, and a light load would
// touch new memory. They are on a stack instead, linked through the first words of their records.
//
// Invariant: the serials rise from front to back. A push at the front gets a negative one, lower than any before it, so
// sorting by serial rebuilds the order after a death.
//
// The ring is the usual one, as in Rust's VecDeque: https://doc.rust-lang.org/std/collections/struct.VecDeque.html

import { Locked } from '../../layout/words.js';
import { type Fetcher, Side } from '../store.js';
import { LockedStore, NONE } from './locked-store.js';

export class DequeStore extends LockedStore {
  /** The record at an index, which counts from the back if negative. Empty if there is none, undefined if busy. */
  snapshotAt(index: number): Int32Array | undefined {
    return this.list(() => (this.rankOf(index) === NONE ? [] : [this.slotAt(this.rankOf(index))]))?.records;
  }

  popAt(index: number, target: Int32Array, fetcher: Fetcher | undefined): number {
    return this.popWhere(() => this.rankOf(index), target, fetcher);
  }

  protected takeFree(side: Side): number {
    const { control } = this;
    let slot = control[Locked.Freed] - 1;
    if (slot === NONE) slot = control[Locked.Used]++;
    else control[Locked.Freed] = this.slab[this.recordIn(slot)];
    this.order[this.indexOf(side === Side.Front ? -1 : control[Locked.Size])] = slot;
    return slot;
  }

  protected place(side: Side): void {
    if (side === Side.Front) this.control[Locked.Front] = this.indexOf(-1);
  }

  protected choose(side: Side): number {
    return this.rankOf(side === Side.Back ? -1 : 0);
  }

  /** Closes the gap from the nearer end. */
  protected displace(rank: number): void {
    const last = this.control[Locked.Size] - 1;
    this.stackFree(this.slotAt(rank));
    const step = rank <= last - rank ? -1 : 1;
    const end = step < 0 ? 0 : last;
    for (let gap = rank; gap !== end; gap += step) this.order[this.indexOf(gap)] = this.slotAt(gap + step);
    if (step < 0) this.control[Locked.Front] = this.indexOf(1);
  }

  protected compare(a: number, b: number): number {
    return this.serialOf(a) - this.serialOf(b);
  }

  protected override rebuild(): void {
    super.rebuild();
    this.control[Locked.Freed] = 0;
    for (let slot = this.control[Locked.Used] - 1; slot >= 0; slot--)
      if (this.serialOf(slot) === 0) this.stackFree(slot);
  }

  private stackFree(slot: number): void {
    this.slab[this.recordIn(slot)] = this.control[Locked.Freed];
    this.control[Locked.Freed] = slot + 1;
  }

  private rankOf(index: number): number {
    const size = this.control[Locked.Size];
    const rank = index < 0 ? size + index : index;
    return rank >= 0 && rank < size ? rank : NONE;
  }
}
