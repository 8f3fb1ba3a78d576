import { TallyBit } from '../layout/words.js';

/**
 * A shared count of threads, any of which may die while it is counted. So that such errors don't add up, the count can
 * be restarted from 0. That begins a new round, and a thread that joined in an earlier one no longer takes itself off.
 */
export class Tally {
  constructor(
    readonly words: Int32Array,
    readonly at: number,
  ) {}

  load(): number {
    return Atomics.load(this.words, this.at);
  }

  /** Returns the word as it was before, for `leave`. */
  join(): number {
    return Atomics.add(this.words, this.at, 1);
  }

  leave(joined: number): void {
    for (let word = joined + 1; isSameRound(word, joined) && countOf(word) > 0; ) {
      const found = Atomics.compareExchange(this.words, this.at, word, word - 1);
      if (found === word) return;
      word = found;
    }
  }

  /** Returns the count. This is wait-free, so if it races with a `join` the count may stay until the next restart. */
  restart(): number {
    const word = Atomics.add(this.words, this.at, TallyBit.Round) + TallyBit.Round;
    const count = countOf(word);
    if (count > 0) Atomics.compareExchange(this.words, this.at, word, word - count);
    return count;
  }
}

export function countOf(word: number): number {
  return word & (TallyBit.Round - 1);
}

export function isSameRound(word: number, other: number): boolean {
  return ((word ^ other) & -TallyBit.Round) === 0;
}
