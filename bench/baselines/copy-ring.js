const TAIL = 0;
const HEAD = 32;
const HEADER_BYTES = 256;

/** The least that a batch can cost: one `set` in and one out, of whole batches only, between two threads. */
export class CopyRing {
  static allocate(capacity) {
    return new SharedArrayBuffer(HEADER_BYTES + 8 * capacity);
  }

  constructor(buffer, batchLength) {
    const batchBytes = 8 * batchLength;
    this.cursors = new Int32Array(buffer, 0, HEADER_BYTES / 4);
    this.batches = Array.from(
      { length: (buffer.byteLength - HEADER_BYTES) / batchBytes },
      (_, i) => new Float64Array(buffer, HEADER_BYTES + i * batchBytes, batchLength),
    );
    this.tail = 0; // each thread keeps its own cursor, and the other's as last seen
    this.head = 0;
  }

  push(batch) {
    const { length } = this.batches;
    if (this.tail - this.head === length) this.head = Atomics.load(this.cursors, HEAD);
    if (this.tail - this.head === length) return 0;
    this.batches[this.tail % length].set(batch);
    Atomics.store(this.cursors, TAIL, ++this.tail);
    return batch.length;
  }

  pop(batch) {
    if (this.head === this.tail) this.tail = Atomics.load(this.cursors, TAIL);
    if (this.head === this.tail) return 0;
    batch.set(this.batches[this.head % this.batches.length]);
    Atomics.store(this.cursors, HEAD, ++this.head);
    return batch.length;
  }
}
