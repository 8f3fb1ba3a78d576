// Indices into the Int32Array. The cursors lie 128 bytes apart.
const TAIL = 0;
const HEAD = 32;
const CELLS = 64;
const CELL_WORDS = 4; // a sequence number, padding, and a double

/**
 * Dmitry Vyukov's bounded MPMC queue, for doubles. A cell's sequence number equals a cursor's position when it is free
 * for that push, and the position plus one when it is full for that pop.
 *
 * It is not lock-free: a thread that stops between moving a cursor and storing the sequence number blocks that cell,
 * and so the ring, for good.
 */
export class TextbookRing {
  /** The buffer of an empty ring, for `new TextbookRing(buffer)` in each thread. */
  static allocate(capacity) {
    if (!(capacity >= 2 && Number.isInteger(Math.log2(capacity)))) {
      throw new RangeError(`capacity must be a power of two, at least 2; got ${capacity}`);
    }
    const words = new Int32Array(new SharedArrayBuffer(4 * (CELLS + capacity * CELL_WORDS)));
    for (let i = 0; i < capacity; i++) words[CELLS + i * CELL_WORDS] = i;
    return words.buffer;
  }

  constructor(buffer) {
    this.words = new Int32Array(buffer);
    this.doubles = new Float64Array(buffer);
    this.mask = ((this.words.length - CELLS) / CELL_WORDS - 1) | 0;
  }

  tryPush(value) {
    const { words } = this;
    for (;;) {
      const tail = words[TAIL]; // relaxed, as in the original: the CAS checks it
      const cell = CELLS + (tail & this.mask) * CELL_WORDS;
      const lead = (Atomics.load(words, cell) - tail) | 0;
      if (lead < 0) return false;
      if (lead === 0 && Atomics.compareExchange(words, TAIL, tail, (tail + 1) | 0) === tail) {
        this.doubles[(cell >> 1) + 1] = value;
        Atomics.store(words, cell, (tail + 1) | 0);
        return true;
      }
    }
  }

  tryPop() {
    const { words } = this;
    for (;;) {
      const head = words[HEAD];
      const cell = CELLS + (head & this.mask) * CELL_WORDS;
      const lead = (Atomics.load(words, cell) - head - 1) | 0;
      if (lead < 0) return undefined;
      if (lead === 0 && Atomics.compareExchange(words, HEAD, head, (head + 1) | 0) === head) {
        const value = this.doubles[(cell >> 1) + 1];
        Atomics.store(words, cell, (head + this.mask + 1) | 0);
        return value;
      }
    }
  }
}
