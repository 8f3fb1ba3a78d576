// Records are copied as 32-bit integers. That makes no views, and so no garbage, and keeps every bit of a NaN.

import { Length } from '../layout/words.js';

export function copyWords(source: Int32Array, from: number, target: Int32Array, to: number, count: number): void {
  if (count >= 16) copyLong(source, from, target, to, count);
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}

function copyLong(source: Int32Array, from: number, target: Int32Array, to: number, count: number): void {
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    const s = from + i;
    const t = to + i;
    target[t] = source[s];
    target[t + 1] = source[s + 1];
    target[t + 2] = source[s + 2];
    target[t + 3] = source[s + 3];
    target[t + 4] = source[s + 4];
    target[t + 5] = source[s + 5];
    target[t + 6] = source[s + 6];
    target[t + 7] = source[s + 7];
  }
  for (; i < count; i++) target[to + i] = source[from + i];
}

/** Copies records of one format, leaving out the unused end of each. */
export class Copier {
  constructor(
    readonly words: number,
    private readonly lengthAt: number,
  ) {}

  one(source: Int32Array, from: number, target: Int32Array, to: number): void {
    copyWords(source, from, target, to, this.lengthAt < 0 ? this.words : this.usedWords(source, from));
  }

  /** Copies records that lie end to end in both arrays. */
  run(source: Int32Array, from: number, target: Int32Array, to: number, count: number): void {
    if (this.lengthAt < 0) copyWords(source, from, target, to, count * this.words);
    else for (let i = 0; i < count; i++) this.one(source, from + i * this.words, target, to + i * this.words);
  }

  /** Clamped, since a consumer that is about to lose its CAS may be reading a slot as it is rewritten. */
  private usedWords(source: Int32Array, from: number): number {
    const bytes = source[from + this.lengthAt] & Length.Mask;
    return Math.min(this.words, this.lengthAt + 1 + ((bytes + 3) >>> 2));
  }
}
