import { messageOf } from '../errors.js';
import { QueueError } from '../index.js';
import { Crew, type Death, type Thread, type Watcher } from './crew.js';
import type { ThreadSettings } from './options.js';
import type { PoolDuty } from './shared/protocol.js';

/** How many deaths in a row, beyond one for each thread, may pass with no job done or to blame. */
const FRUITLESS_DEATHS = 16;

/** What the supervisor needs of the pool's jobs. */
export interface Workload {
  readonly pending: number;
  readonly settled: number;
  /** Handles every result that has been sent so far. */
  drain(): Promise<void>;
  /** Deals with whatever a dead thread held. True if it held a job. */
  recover(thread: Thread, error: QueueError): boolean;
  /** No thread will ever run a job again. */
  fail(error: unknown): void;
}

/** Decides whether a dead thread is replaced: always, unless that would only repeat its death. */
export class Supervisor {
  readonly crew: Crew;
  readonly #size: number;
  readonly #workload: Workload;
  /** Threads that could not load the worker file, and why, until they have exited. */
  readonly #unfit = new Map<Thread, unknown>();
  #fruitlessDeaths = 0;
  #settledAtLastDeath = 0;
  #isDormant = false;
  #isStopped = false;

  constructor(settings: ThreadSettings, duty: PoolDuty, queues: Watcher[], workload: Workload) {
    this.#size = settings.threads;
    this.#workload = workload;
    this.crew = new Crew(settings, duty, queues, {
      onFailure: (thread, error) => {
        this.#unfit.set(thread, error);
        thread.worker.terminate();
      },
      drain: () => workload.drain(),
      onExit: (thread, death) => this.#onExit(thread, death),
    });
    this.#fill();
  }

  /** Call when an idle pool is given a job. */
  wake(): void {
    if (!this.#isDormant) return;
    this.#fruitlessDeaths = 0;
    this.#fill();
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    return this.crew.dismiss();
  }

  #fill(): void {
    this.#isDormant = false;
    while (!this.#isStopped && this.crew.threads.size < this.#size) this.crew.enlist();
  }

  #onExit(thread: Thread, death: Death): void {
    if (this.#isStopped) return;
    const workload = this.#workload;
    if (!death.loaded && (death.ownFault || this.#unfit.has(thread))) {
      this.#onFailedStart(this.#unfit.get(thread) ?? death.error);
      this.#unfit.delete(thread);
      return;
    }

    const heldJob = workload.recover(thread, death.error);
    if (heldJob || workload.settled !== this.#settledAtLastDeath) this.#fruitlessDeaths = 0;
    else if (death.ownFault || !death.loaded) this.#fruitlessDeaths++;
    this.#settledAtLastDeath = workload.settled;

    if (this.#fruitlessDeaths <= FRUITLESS_DEATHS + this.#size) this.#fill();
    else if (workload.pending === 0) this.#isDormant = true;
    else if (this.crew.threads.size === 0) {
      const message = `The pool's threads keep dying before they take a job. ${death.error.message}`;
      workload.fail(new QueueError('ERR_WORKER_DIED', message, { cause: death.error }));
    }
  }

  /** The place stays empty until another death fills it. Jobs fail only when no thread is left to run them. */
  #onFailedStart(error: unknown): void {
    if (this.crew.threads.size === 0) this.#workload.fail(error);
    else if (this.#workload.settled > 0) process.emitWarning(`A pool is a thread short. ${messageOf(error)}`);
  }
}
