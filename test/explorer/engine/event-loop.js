// A simulated thread's event loop. A thread's code is run again from its start for each new branch of its tree, all in
// one go, so the library's promises can't be real ones. It is given `SimulatedPromise` in their place.
import { Access, Op, RESCUE_MS } from './access.js';
import { CLOCK_ADDRESS } from './memory/image.js';

const SITE = 'the event loop';

export class EventLoop {
  /** That of the thread whose code is running. */
  static current = undefined;
  microtasks = [];
  /** Callbacks for the next turn. */
  turns = [];
  /** By address, what to call when this thread's `waitAsync` there is notified. */
  waits = new Map();
  /** Stands in for the library's `SharedTimer` of that name. */
  rescues = new Set();

  /** @param perform makes an access */
  constructor(perform) {
    this.perform = perform;
  }

  /** Runs until a promise settles, and returns or throws as an `await` would. */
  await(promise) {
    for (this.runMicrotasks(); promise.settled === undefined; this.runMicrotasks()) {
      if (this.turns.length > 0) this.turns.shift()();
      else this.#idle();
    }
    if (promise.settled.isRejected) throw promise.settled.value;
    return promise.settled.value;
  }

  runMicrotasks() {
    while (this.microtasks.length > 0) this.microtasks.shift()();
  }

  /** The sleep ends with the address that was notified, or because the timer ran out, or for no reason. */
  #idle() {
    const timeout = this.rescues.size > 0 ? RESCUE_MS : undefined;
    const reason = this.perform(new Access(Op.Idle, 0, CLOCK_ADDRESS, 4, SITE, undefined, timeout));
    if (reason === 'timed-out') {
      const due = [...this.rescues];
      this.rescues.clear();
      for (const rescue of due) rescue(RESCUE_MS);
      return;
    }
    for (const [address, resolve] of [...this.waits]) {
      if (reason !== 'ok' && reason !== address) continue;
      this.waits.delete(address);
      resolve('ok');
    }
  }
}

/** As much of a promise as the library uses. Its callbacks give no promises, and throw only to stop the thread. */
export class SimulatedPromise {
  settled = undefined;
  #reactions = [];

  static resolve(value) {
    return new SimulatedPromise((resolve) => resolve(value));
  }

  static reject(error) {
    return new SimulatedPromise((_, reject) => reject(error));
  }

  constructor(start) {
    const settle = (isRejected) => (value) => {
      if (this.settled !== undefined) throw new Error('A call was settled twice');
      this.settled = { isRejected, value };
      EventLoop.current.microtasks.push(...this.#reactions);
    };
    start(settle(false), settle(true));
  }

  // biome-ignore lint/suspicious/noThenProperty: it stands in for a promise
  then(callback) {
    const queue = this.settled === undefined ? this.#reactions : EventLoop.current.microtasks;
    queue.push(() => callback(this.settled.value));
  }
}
