// Which record of a priority store has been queued longest, for the pushes that drop it.
//
// A heap knows only its first record. So the slots in use are also on a doubly linked list, in the order of their
// pushes, and each notes its rank in the heap. The oldest is then found, and any record unlinked, in a few steps.
//
// Invariants:
// - The list is a circle through node 0, which stands for no slot, and slot `s` has node `s + 1`. So zeroed memory is
//   an empty list.
// - It is used only under the lock. Like the heap it is an index, which is rebuilt from the serials after a death.
//
// A list that is threaded through another structure to keep its order of insertion is as in Java's LinkedHashMap.

import { ageListBytes } from '../../layout/regions.js';
import { Age } from '../../layout/words.js';

const ENDS = 0;

export class AgeList {
  private readonly words: Int32Array;

  constructor(buffer: SharedArrayBuffer, offset: number, slots: number) {
    this.words = new Int32Array(buffer, offset, ageListBytes(slots) / 4);
  }

  /** The list must not be empty. */
  rankOfOldest(): number {
    const oldest = this.words[ENDS * Age.Words + Age.Newer];
    return this.words[oldest * Age.Words + Age.Rank];
  }

  setRank(slot: number, rank: number): void {
    this.words[(slot + 1) * Age.Words + Age.Rank] = rank;
  }

  append(slot: number): void {
    this.link(this.words[ENDS * Age.Words + Age.Older], slot + 1);
    this.link(slot + 1, ENDS);
  }

  remove(slot: number): void {
    const at = (slot + 1) * Age.Words;
    this.link(this.words[at + Age.Older], this.words[at + Age.Newer]);
  }

  clear(): void {
    this.link(ENDS, ENDS);
  }

  private link(older: number, newer: number): void {
    this.words[older * Age.Words + Age.Newer] = newer;
    this.words[newer * Age.Words + Age.Older] = older;
  }
}
