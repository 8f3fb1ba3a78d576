// The quickest ways that V8 has to copy words between typed arrays, without making garbage.

import { SWITCHES } from './switches.js';

const MAX_ARRAYS = 4;
const MAX_VIEWS = 128;
/** From this many words, `set` is faster than a loop. */
const SET_FROM_WORDS = SWITCHES.bulkCopy ? 64 : 2 ** 30 - 1;

export const copyWords = SWITCHES.unrollCopy ? copyUnrolled : copyOneByOne;

function copyOneByOne(source: Int32Array, from: number, target: Int32Array, to: number, count: number): void {
  for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}

/**
 * V8 loads both arrays' addresses and lengths afresh on each turn of a loop, so this copies eight words a turn.
 *
 * Gains 1.15× on Node 20 and 1.11× on Node 26 for `record`.
 */
function copyUnrolled(source: Int32Array, from: number, target: Int32Array, to: number, count: number): void {
  let s = from & 0x3fffffff; // No index is larger, and saying so spares each addition its overflow check.
  let t = to & 0x3fffffff;
  let left = count;
  for (; left >= 8; left -= 8, s = (s + 8) & 0x3fffffff, t = (t + 8) & 0x3fffffff) {
    target[t] = source[s];
    target[t + 1] = source[s + 1];
    target[t + 2] = source[s + 2];
    target[t + 3] = source[s + 3];
    target[t + 4] = source[s + 4];
    target[t + 5] = source[s + 5];
    target[t + 6] = source[s + 6];
    target[t + 7] = source[s + 7];
  }
  for (let i = 0; i < left; i++) target[t + i] = source[s + i];
}

/**
 * Copies long stretches with `set`, which is one `memmove`. But `set` needs a view of just what is to be copied, and a
 * new view is garbage. A queue copies the same few stretches again and again, so their views are kept.
 *
 * Gains 1.23× on Node 20 and 1.16× on Node 26 for `spsc-batch`.
 */
export class BulkCopier {
  /** For the arrays last copied from: the store's, the outgoing scratch, and any that a waiting push kept. */
  private readonly stretches: Stretches[] = [];

  copy(source: Int32Array, from: number, target: Int32Array, to: number, count: number): void {
    const stretch = count < SET_FROM_WORDS ? undefined : this.stretchesOf(source).find(from, count);
    if (stretch === undefined) copyWords(source, from, target, to, count);
    else target.set(stretch, to);
  }

  private stretchesOf(array: Int32Array): Stretches {
    for (const stretches of this.stretches) if (stretches.array === array) return stretches;
    if (this.stretches.length === MAX_ARRAYS) this.stretches.shift();
    return this.stretches[this.stretches.push(new Stretches(array)) - 1];
  }
}

/** Views of the stretches of an array that have been copied from. None is ever replaced, so they make no garbage. */
class Stretches {
  private readonly views = new Map<number, Int32Array>();

  constructor(readonly array: Int32Array) {}

  find(from: number, count: number): Int32Array | undefined {
    const key = (Math.imul(from, 4099) + count) & 0x3fffffff;
    let view = this.views.get(key);
    if (view === undefined && this.views.size < MAX_VIEWS) {
      view = this.array.subarray(from, from + count);
      this.views.set(key, view);
    }
    return view?.length === count && view.byteOffset === this.array.byteOffset + from * 4 ? view : undefined;
  }
}
