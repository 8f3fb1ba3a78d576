// How the baselines wait: with sabq's own back-off, which main.js compiles from src/sync, and then asleep.

import { Backoff } from '../dist/backoff.js';

const NOT_FULL = 0;
const NOT_EMPTY = 32;
const SLEEPER = 1; // the low bit of either word; the other bits count wake-ups

/** Adds sabq's blocking calls to a ring that has `tryPush` and `tryPop`. */
export class Blocking {
  static allocate() {
    return new SharedArrayBuffer(256);
  }

  constructor(ring, buffer) {
    this.backoff = new Backoff();
    this.ring = ring;
    this.signals = new Int32Array(buffer);
  }

  pushSync(value) {
    for (let step = 0; !this.ring.tryPush(value); step++) {
      if (this.backoff.spin(step)) continue;
      const seen = Atomics.or(this.signals, NOT_FULL, SLEEPER) | SLEEPER;
      if (this.ring.tryPush(value)) break;
      Atomics.wait(this.signals, NOT_FULL, seen);
    }
    this.backoff.succeeded();
    this.wake(NOT_EMPTY);
  }

  popSync() {
    let value = this.ring.tryPop();
    for (let step = 0; value === undefined; step++) {
      const seen = this.backoff.spin(step) ? 0 : Atomics.or(this.signals, NOT_EMPTY, SLEEPER) | SLEEPER;
      value = this.ring.tryPop();
      if (value === undefined && seen !== 0) Atomics.wait(this.signals, NOT_EMPTY, seen);
    }
    this.backoff.succeeded();
    this.wake(NOT_FULL);
    return value;
  }

  /** A plain read will do: the ring's last atomic operation has just fenced it. */
  wake(signal) {
    const seen = this.signals[signal];
    if (seen & SLEEPER && Atomics.compareExchange(this.signals, signal, seen, seen + 1) === seen) {
      Atomics.notify(this.signals, signal);
    }
  }
}

/** The same back-off for a contender that cannot sleep: it keeps spinning. */
export class Spinner {
  backoff = new Backoff();
  step = 0;

  /** Call with the outcome of every try, which it returns. */
  after(succeeded) {
    if (succeeded) {
      this.step = 0;
      this.backoff.succeeded();
    } else if (!this.backoff.spin(this.step++)) this.step = 1;
    return succeeded;
  }
}
