import { Worker } from 'node:worker_threads';

const THREAD = new URL('./traffic-thread.js', import.meta.url);

/** The threads of one run, one to a seat. */
export class Crew {
  #seats = [];
  #isDismissed = false;
  #onStart;
  #onError;

  constructor({ onStart, onError }) {
    this.#onStart = onStart;
    this.#onError = onError;
  }

  start(seat, workerData) {
    if (this.#isDismissed) throw new Error('The run is over');
    const worker = new Worker(THREAD, { workerData: { ...workerData, seat } }).on('error', this.#onError);
    this.#onStart(worker);
    const exited = new Promise((resolve) => worker.once('exit', () => resolve(seat)));
    const busy = new Promise((resolve) => worker.once('message', resolve));
    this.#seats[seat] = { worker, exited, busy: Promise.race([busy, exited]) };
  }

  /** Resolves once the seat's thread has finished a call. */
  busy(seat) {
    return this.#seats[seat].busy;
  }

  /** Resolves to the seat once its thread has exited. */
  exited(seat) {
    return this.#seats[seat].exited;
  }

  terminate(seat) {
    this.#seats[seat].worker.terminate();
    return this.exited(seat);
  }

  async dismiss() {
    this.#isDismissed = true;
    await Promise.all(this.#seats.map((_, seat) => this.terminate(seat)));
  }
}
