const QUARTER = 2 ** 30;

/**
 * Extends a wrapping 32-bit word to 53 bits, at no cost to those who advance it.
 *
 * The next word is a milestone: how many quarters of 2^32 the counter is known to have passed. Whoever carries the
 * counter into a new quarter updates it. The milestone may lag by three quarters, so a thread that dies first does no
 * harm.
 */
export class WideCounter {
  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
  ) {}

  read(): number {
    // The milestone first: it must not be ahead of the word.
    const quarters = Atomics.load(this.words, this.at + 1);
    return quarters * QUARTER + ((Atomics.load(this.words, this.at) - (quarters << 30)) >>> 0);
  }

  /** To be called by whoever has moved the word, by at most 2^30. */
  moved(from: number, to: number): void {
    if ((from ^ to) >>> 30 !== 0) this.passMilestone();
  }

  add(count: number): void {
    const from = Atomics.add(this.words, this.at, count);
    this.moved(from, (from + count) | 0);
  }

  /** Adds only if the counter still reads `total`. */
  addIfAt(total: number, count: number): boolean {
    const from = total | 0;
    const to = (from + count) | 0;
    if (Atomics.compareExchange(this.words, this.at, from, to) !== from) return false;
    this.moved(from, to);
    return true;
  }

  private passMilestone(): void {
    const quarters = Atomics.load(this.words, this.at + 1);
    Atomics.compareExchange(this.words, this.at + 1, quarters, Math.floor(this.read() / QUARTER));
  }
}
