import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type MessagePort, threadId } from 'node:worker_threads';
import { attach, type Queue, QueueError } from '../../index.js';
import { Board } from '../shared/board.js';
import { packFailure } from '../shared/failure.js';
import { Pace } from '../shared/pace.js';
import { type Envelope, Form, type Parcel, type PoolDuty } from '../shared/protocol.js';
import { Sender, undeliverable } from '../shared/sender.js';
import { unreadableEnvelope } from '../shared/unreadable.js';
import { flushOutput, hasUnwrittenOutput, isThenable } from './calls.js';
import type { Handler } from './load.js';
import { Standby } from './standby.js';
import { haltIfTerminated } from './termination.js';

/** A pool's thread: takes a hint, claims its job, runs it and sends the result, one job at a time. */
export class JobLoop {
  readonly #jobs: Queue<Envelope>;
  readonly #results: Sender;
  readonly #board: Board;
  readonly #standby: Standby;
  readonly #port: MessagePort;
  readonly #handler: Handler;

  constructor(duty: PoolDuty, port: MessagePort, handler: Handler) {
    this.#jobs = attach(duty.jobs);
    this.#results = new Sender(attach(duty.results), duty.isOutputDeclared, threadId);
    this.#board = new Board(duty.board);
    this.#standby = new Standby(duty.lookout);
    this.#port = port;
    this.#handler = handler;
  }

  start(): void {
    this.#run().catch((error: unknown) => {
      // The pool destroys its queues just before it ends its threads.
      if (error instanceof QueueError && error.code === 'ERR_QUEUE_DESTROYED') return;
      // End the thread whatever the worker file has made of uncaught errors, so that the pool recovers its job.
      console.error(error);
      process.exit(1);
    });
  }

  async #run(): Promise<void> {
    const jobs = this.#jobs;
    const handler = this.#handler;
    const pace = new Pace();
    for (let lastTicket = 0; ; ) {
      if (pace.step()) {
        await nextTurn();
        pace.startTurn();
      }
      let job = this.#tryPop();
      if (job === undefined) {
        if (this.#standby.isSurplus(lastTicket, pace.stepTime)) {
          await this.#standby.nap();
          continue;
        }
        job = await jobs.pop().catch(this.#unreadable);
        if (job === undefined) return;
        pace.restartStep();
      }
      lastTicket = job.ticket;
      if (!this.#board.claim(job.slot, job.ticket, threadId)) continue;

      let outcome: unknown;
      let threw = false;
      try {
        if (job.form === Form.Unreadable) throw undeliverable('input', job.value);
        let input = job.form === Form.Inline ? job.value : undefined;
        if (job.form === Form.Parcel) {
          const parcel = await this.#request(job);
          // The pool has rejected the job, and its slot is no longer ours to touch.
          if (parcel === null) continue;
          input = parcel.value;
        }
        outcome = handler(input);
        if (isThenable(outcome)) outcome = await outcome;
      } catch (error) {
        await haltIfTerminated();
        outcome = error;
        threw = true;
      }
      if (hasUnwrittenOutput()) await flushOutput();

      if (!this.#board.finish(job.slot, threadId)) return;
      const sending = threw ? this.#sendFailure(job, outcome) : this.#sendResult(job, outcome);
      if (sending !== undefined) await sending;
    }
  }

  #tryPop(): Envelope | undefined {
    try {
      return this.#jobs.tryPop();
    } catch (error) {
      return this.#unreadable(error);
    }
  }

  readonly #unreadable = (error: unknown): Envelope => unreadableEnvelope(this.#jobs, error);

  async #request(job: Envelope): Promise<Parcel | null> {
    await this.#results.signal(job.slot, job.ticket, Form.Request);
    const port = this.#port;
    const forward = (error: Error): boolean => port.emit('error', undeliverable('input', error));
    port.once('messageerror', forward);
    const [parcel] = await once(port, 'message');
    port.off('messageerror', forward);
    return parcel;
  }

  #sendResult(job: Envelope, result: unknown): Promise<void> | undefined {
    try {
      return this.#results.send(job.slot, job.ticket, result, this.#postResult, job);
    } catch (error) {
      return this.#sendFailure(job, error);
    }
  }

  readonly #postResult = (parcel: unknown): void => this.#results.post(this.#port, parcel);

  #sendFailure(job: Envelope, thrown: unknown): Promise<void> | undefined {
    this.#port.postMessage({ value: packFailure(thrown) } satisfies Parcel);
    return this.#results.signal(job.slot, job.ticket, Form.Thrown);
  }
}
