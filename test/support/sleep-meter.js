// Counts, in memory that threads share, how many waits are asleep and how many have been woken.
import { setImmediate as nextTurn } from 'node:timers/promises';

const [ASLEEP, WOKEN, HAS_TIMERS] = [0, 1, 2];

/** sabq makes a timer of a wait on a buffer of one word. */
const isTimer = (words) => words.buffer.byteLength === 4;

export class Meter {
  /** Without `timers`, the threads that are metered sleep until they are notified, whatever timeout they give. */
  static create(timers) {
    const words = new Int32Array(new SharedArrayBuffer(12));
    words[HAS_TIMERS] = Number(timers);
    return words;
  }

  constructor(words) {
    this.words = words;
  }

  get asleep() {
    return Atomics.load(this.words, ASLEEP);
  }

  get woken() {
    return Atomics.load(this.words, WOKEN);
  }

  async until(holds) {
    while (!holds()) await nextTurn();
  }

  /** Counts those whom this thread wakes, until the function that it returns is called. */
  countNotifies() {
    const { notify } = Atomics;
    Atomics.notify = (...args) => {
      const woken = notify(...args);
      Atomics.add(this.words, WOKEN, woken);
      return woken;
    };
    return () => Object.assign(Atomics, { notify });
  }

  /** Counts this thread's sleeps too. */
  countAll() {
    const { wait, waitAsync, notify } = Atomics;
    const hasTimers = this.words[HAS_TIMERS] === 1;
    const count = (change) => Atomics.add(this.words, ASLEEP, change);
    this.countNotifies();
    Atomics.wait = (words, index, value, timeout) => {
      count(1);
      const result = wait(words, index, value, hasTimers ? timeout : Infinity);
      count(-1);
      return result;
    };
    Atomics.waitAsync = (words, ...rest) => {
      const result = waitAsync(words, ...rest);
      if (isTimer(words)) return hasTimers ? result : { value: this.#heldBack(result.value) };
      if (result.async) {
        count(1);
        result.value.then(() => count(-1));
      }
      return result;
    };
    return () => {
      Object.assign(Atomics, { wait, waitAsync, notify });
      this.#stop();
    };
  }

  #stop;
  #stopped = new Promise((resolve) => {
    this.#stop = resolve;
  });

  /** sabq shares its timers between calls, so one must run out in the end for the thread to be of use again. */
  #heldBack(timer) {
    return Promise.all([timer, this.#stopped]);
  }
}
