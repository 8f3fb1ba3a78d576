// Terminates a pool's threads from outside, as an operator or a failing host would.

export class Killer {
  kills = 0;
  /** Every thread that has started and not exited, spares too. */
  #alive = new Set();
  #victims = new WeakSet();
  #exits = [];
  #random;

  /** Create it before the pool. */
  constructor(random) {
    this.#random = random;
    process.on('worker', this.#onWorker);
  }

  get alive() {
    return this.#alive.size;
  }

  /** Mostly takes one of the `servers`, by their ids, since a thread that is starting is in the middle of nothing. */
  strike(servers) {
    const all = [...this.#alive].filter((worker) => !this.#victims.has(worker));
    const serving = all.filter(({ threadId }) => servers.has(threadId));
    // A pool gives up on threads that keep dying as they load, so none is taken while no other serves.
    if (serving.length === 0) return;
    // Nothing is under way in a pool whose threads are all starting, so the last one is mostly spared.
    if (serving.length === 1 && this.kills > 0 && this.#random.below(16) > 0) return;
    const victim = this.#random.pick(this.#random.below(8) === 0 ? all : serving);
    this.#victims.add(victim);
    this.kills++;
    this.#exits.push(victim.terminate());
  }

  victimsGone() {
    return Promise.all(this.#exits);
  }

  stop() {
    process.off('worker', this.#onWorker);
  }

  #onWorker = (worker) => {
    this.#alive.add(worker);
    worker.once('exit', () => this.#alive.delete(worker));
  };
}
