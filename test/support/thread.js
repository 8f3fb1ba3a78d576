// Runs a test's function in another thread.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';

/** Threads that a finished test left idle. Starting one costs far more than most tests. */
const spare = [];

class Thread {
  worker = new Worker(new URL('./thread-entry.js', import.meta.url));
  isBusy = false;
  hasExited = false;
  #call;
  #onSleep = () => {};

  constructor() {
    this.worker.setMaxListeners(0);
    this.worker.on('error', (error) => this.#call?.reject(error));
    this.worker.on('exit', () => {
      this.hasExited = true;
    });
    this.worker.on('message', ({ isAsleep, value, error }) => {
      if (isAsleep) return this.#onSleep();
      this.isBusy = false;
      return error ? this.#call.reject(error) : this.#call.resolve(value);
    });
  }

  /**
   * Resolves to what `action(scope)` returns there, or rejects with the name, code and message of what it throws.
   * The action travels as text, so it can use only its argument: `scope`, in which queues and arenas arrive attached,
   * the exports of sabq, and `waits()`, the number of times that it has gone to sleep. A `meter` in the scope is the
   * `words` of a `Meter`, which then counts that thread's sleeps.
   */
  run(action, scope = {}) {
    const entries = Object.entries(scope);
    const handles = entries.filter(([, value]) => value?.handle).map(([name, { handle }]) => [name, handle]);
    this.worker.postMessage({ source: `${action}`, handles, plain: entries.filter(([, value]) => !value?.handle) });
    this.isBusy = true;
    return new Promise((resolve, reject) => {
      this.#call = { resolve, reject };
    });
  }

  /** Like `run`, but resolves to `{ result }` as soon as the action goes to sleep. */
  async park(action, scope) {
    const asleep = new Promise((resolve) => {
      this.#onSleep = resolve;
    });
    const result = this.run(action, scope);
    const early = result.then((value) => Promise.reject(new Error(`Returned ${value} without sleeping`)));
    await Promise.race([asleep, early]);
    return { result };
  }

  async terminate() {
    if (!this.hasExited) await Promise.all([once(this.worker, 'exit'), this.worker.terminate()]);
  }
}

/** A thread for the length of the present test. */
export function otherThread() {
  const thread = spare.pop() ?? new Thread();
  thread.worker.ref();
  onTestFinished(async () => {
    if (thread.isBusy || thread.hasExited) return thread.terminate();
    thread.worker.unref();
    spare.push(thread);
  });
  return thread;
}
