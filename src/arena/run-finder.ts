// Where the page heap and the arena look for a run of free units.
//
// The search is next fit: it starts where the last one ended, at the rover, and then goes round from the start. Memory
// is committed when it is first touched, and next fit alone would soon touch all of it. So the search stays before a
// frontier, which doubles only when nothing fits before it, and memory is touched in proportion to the peak load.
//
// Invariants:
// - No unit at or past the frontier has ever been claimed.
// - The rover only says where to start, so any value is safe. Only a subclass's `take` decides who gets a unit.
//
// Next fit is in Wilson et al., "Dynamic Storage Allocation": https://doi.org/10.1007/3-540-60368-9_19

import { Allocator } from '../layout/words.js';

export const NO_ROOM = -1;
export const ALL_FREE = -1;

const FIRST_FRONTIER = 1024;

export abstract class RunFinder {
  constructor(
    protected readonly control: Int32Array,
    protected readonly units: number,
  ) {}

  /**
   * The last unit from `from` up to `to` that looks taken, or `ALL_FREE`. It may return a unit past `to`, if all up to
   * that one are taken too.
   */
  protected abstract lastTaken(from: number, to: number): number;
  /** Claims all the units from `from` up to `to`, or none of them. */
  protected abstract take(from: number, to: number): boolean;

  protected frontier(): number {
    return Math.min(Math.max(Atomics.load(this.control, Allocator.Frontier), FIRST_FRONTIER), this.units);
  }

  protected claimRun(count: number): number {
    const { control } = this;
    let frontier = this.frontier();
    let first = this.claimWithin(control[Allocator.Rover], frontier, count);
    if (first === NO_ROOM) first = this.claimWithin(0, frontier, count);
    while (first === NO_ROOM && frontier < this.units) {
      const from = Math.max(0, frontier - count);
      frontier = this.advanceFrontier(frontier);
      first = this.claimWithin(from, frontier, count);
    }
    if (first !== NO_ROOM) control[Allocator.Rover] = first + count;
    return first;
  }

  /** No run can start at or before a taken unit, so finding the last one passes crowded memory in strides of a run. */
  private claimWithin(from: number, to: number, count: number): number {
    for (let first = from; first + count <= to; ) {
      const taken = this.lastTaken(first, first + count);
      if (taken !== ALL_FREE) first = taken + 1;
      else if (this.take(first, first + count)) return first;
    }
    return NO_ROOM;
  }

  private advanceFrontier(frontier: number): number {
    const stored = Atomics.load(this.control, Allocator.Frontier);
    if (stored <= frontier) Atomics.compareExchange(this.control, Allocator.Frontier, stored, frontier * 2);
    return this.frontier();
  }
}
