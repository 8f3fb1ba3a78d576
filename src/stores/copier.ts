// A copy through a float may change the bits of a NaN, so records are copied as 32-bit integers.

import { Length } from '../layout/words.js';
import { BulkCopier, copyWords } from '../tuning/copy-words.js';

/** Copies records of one format between a store and private memory, leaving out the unused end of each. */
export class Copier {
  /** Whether a record is one word or two, and needs no loop. */
  private readonly isTiny: boolean;
  private readonly bulk = new BulkCopier();

  constructor(
    readonly words: number,
    readonly lengthAt: number,
  ) {
    this.isTiny = words <= 2;
  }

  one(source: Int32Array, from: number, target: Int32Array, to: number): void {
    if (this.isTiny) {
      const last = this.words - 1;
      target[to] = source[from];
      target[(to + last) | 0] = source[(from + last) | 0];
    } else {
      this.run(source, from, target, to, 1);
    }
  }

  /** Copies records that lie end to end in both arrays. */
  run(source: Int32Array, from: number, target: Int32Array, to: number, count: number): void {
    const { words, lengthAt } = this;
    if (lengthAt < 0) {
      this.bulk.copy(source, from, target, to, Math.imul(count, words));
      return;
    }
    for (let i = 0, at = 0; i < count; i++, at += words) {
      copyWords(source, from + at, target, to + at, this.usedWords(source, from + at));
    }
  }

  /** A consumer that is about to lose its CAS may read a slot as it is rewritten, so the length is clamped. */
  usedWords(source: Int32Array, from: number): number {
    const { words, lengthAt } = this;
    return lengthAt < 0 ? words : Math.min(words, lengthAt + 1 + (((source[from + lengthAt] & Length.Mask) + 3) >> 2));
  }
}
