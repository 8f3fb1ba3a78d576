/** A running 53-bit hash of a sequence of 32-bit integers, kept as two independent halves. */
export class Hash {
  low = 0x243f6a88;
  high = 0x13198a2e;

  reset() {
    this.low = 0x243f6a88;
    this.high = 0x13198a2e;
    return this;
  }

  add(word) {
    const low = Math.imul(this.low ^ word, 0x2c1b3c6d);
    const high = Math.imul((this.high + word) | 0, 0x297a2d39);
    this.low = Math.imul(low ^ (low >>> 15), 0x1b873593) ^ (high >>> 19);
    this.high = Math.imul(high ^ (high >>> 13), 0x5bd1e995) ^ (low >>> 17);
    return this;
  }

  /** Adds anything that a typed array can hold. */
  addValue(value) {
    if (typeof value === 'number' && value === (value | 0)) return this.add(value);
    double[0] = Number(value);
    return this.add(halves[0]).add(halves[1]);
  }

  addHash(other) {
    return this.add(other.low).add(other.high);
  }

  /** Puts `other` into an unordered set, or takes it out again. */
  toggle(other) {
    this.low ^= other.low;
    this.high ^= other.high;
  }

  get key() {
    return (this.high >>> 11) * 2 ** 32 + (this.low >>> 0);
  }
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);
