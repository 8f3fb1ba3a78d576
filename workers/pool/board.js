// What the threads write down for the host. It is shared memory, so it outlives them and does not depend on the pool.
import { PATIENCE_MS } from './patience.js';

export const Count = { loaded: 0, met: 1, counted: 2, suicides: 3, teardowns: 4, strays: 5 };
/** A round's jobs are numbered below this. */
export const MAX_JOBS = 2 ** 21;

const IS_ACCUSING = Object.keys(Count).length;
const FAULT_LENGTH = IS_ACCUSING + 1;
const WORDS = FAULT_LENGTH + 1;
const FAULT_BYTES = 256;

export class Board {
  #words;
  #fault;
  #starts;

  constructor(buffer = new SharedArrayBuffer(WORDS * 4 + FAULT_BYTES + MAX_JOBS)) {
    this.buffer = buffer;
    this.#words = new Int32Array(buffer, 0, WORDS);
    this.#fault = Buffer.from(buffer, WORDS * 4, FAULT_BYTES);
    this.#starts = new Uint8Array(buffer, WORDS * 4 + FAULT_BYTES);
  }

  count(which) {
    return Atomics.load(this.#words, which);
  }

  /** Returns the count before. */
  bump(which) {
    const before = Atomics.add(this.#words, which, 1);
    Atomics.notify(this.#words, which);
    return before;
  }

  /** Blocks until a count has reached `target`, and says whether it did. */
  reaches(which, target) {
    for (let seen = this.count(which); seen < target; seen = this.count(which)) {
      if (Atomics.wait(this.#words, which, seen, PATIENCE_MS) === 'timed-out') return false;
    }
    return true;
  }

  noteStart(serial) {
    Atomics.add(this.#starts, serial, 1);
  }

  startsOf(serial) {
    return Atomics.load(this.#starts, serial);
  }

  /** A thrown error would be lost with a job that has been given up. Only the first fault is kept. */
  require(holds, fault) {
    if (holds || Atomics.exchange(this.#words, IS_ACCUSING, 1) === 1) return;
    Atomics.store(this.#words, FAULT_LENGTH, this.#fault.write(fault));
  }

  get fault() {
    if (this.count(IS_ACCUSING) === 0) return undefined;
    return this.#fault.toString('utf8', 0, this.count(FAULT_LENGTH)) || 'A thread has found a fault';
  }
}
