import { receiveMessageOnPort } from 'node:worker_threads';
import { abortError } from '../errors.js';
import { MpmcQueue, MpscQueue, type Queue, QueueError } from '../index.js';
import type { Thread } from './crew.js';
import { Feeder } from './feeder.js';
import type { Job } from './job.js';
import type { PoolSettings } from './options.js';
import { Reader, type ResultSink } from './reader.js';
import { NOBODY } from './shared/board.js';
import { type Failure, unpackFailure } from './shared/failure.js';
import { isMovable } from './shared/movable.js';
import { type Envelope, envelopeType, Form, type Parcel } from './shared/protocol.js';
import { Sender, undeliverable } from './shared/sender.js';
import { sharedWords } from './shared/words.js';
import { SignalGroups } from './signals.js';
import { Slots } from './slots.js';
import { Supervisor, type Workload } from './supervisor.js';

/** A hint lost this often is no accident: decoding its input is what kills the threads. */
const MAX_LOST_HINTS = 8;

/**
 * Sees that every job settles exactly once. The board decides each race between threads; everything else happens
 * on this thread, where a job leaves the books in `#close` and records that still name it then match nothing.
 */
export class Dispatcher implements ResultSink, Workload {
  pending = 0;
  completed = 0;
  failed = 0;
  readonly #retries: number;
  readonly #queues: Queue<Envelope>[];
  readonly #slots: Slots;
  readonly #feeder: Feeder;
  readonly #reader: Reader;
  readonly #supervisor: Supervisor;
  readonly #signals = new SignalGroups((jobs, signal) => this.#abort(jobs, signal));
  /** Once set, gives the error for each new job. */
  #refusal: (() => unknown) | undefined;
  #onIdle: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(settings: PoolSettings) {
    const { input, output } = settings;
    const capacity = settings.capacity + settings.threads;
    const jobs = new MpmcQueue(envelopeType(input ?? 'clone'), { capacity }) as Queue<Envelope>;
    const results = new MpscQueue(envelopeType(output ?? 'clone'), { capacity }) as Queue<Envelope>;
    const isOutputDeclared = output !== undefined;
    this.#retries = settings.retries;
    this.#queues = [jobs, results];
    this.#slots = new Slots(capacity);
    this.#feeder = new Feeder(jobs, input !== undefined, this.#slots, (job, error) => this.#reject(job, error));
    this.#reader = new Reader(results, new Sender(results, isOutputDeclared, NOBODY), this);
    const board = this.#slots.board.words;
    const lookout = sharedWords(1);
    const duty = {
      role: 'pool',
      jobs: jobs.handle,
      results: results.handle,
      board,
      lookout,
      isOutputDeclared,
    } as const;
    this.#supervisor = new Supervisor(settings, duty, this.#queues, this);
  }

  get settled(): number {
    return this.completed + this.failed;
  }

  get running(): number {
    return this.#slots.countHolders();
  }

  get threads(): ReadonlyMap<number, Thread> {
    return this.#supervisor.crew.threads;
  }

  submit(job: Job): void {
    const { signal } = job;
    if (this.#refusal !== undefined || signal?.aborted) {
      job.isSettled = true;
      job.reject(this.#refusal ? this.#refusal() : abortError(signal as AbortSignal));
      return;
    }
    if (signal !== undefined) this.#signals.add(job, signal);
    if (this.pending++ === 0) {
      this.#supervisor.wake();
      this.#reader.start();
    }
    this.#feeder.add(job);
  }

  /** Rejects those of the jobs that no thread has started, and returns the rest that are unsettled. */
  cancel(jobs: Job[], error: unknown): Job[] {
    const started: Job[] = [];
    for (const job of jobs) {
      if (job.isSettled) continue;
      if (this.#feeder.withdraw(job)) this.#reject(job, error);
      else started.push(job);
    }
    this.#feeder.refill();
    return started;
  }

  close(): Promise<void> {
    this.#refusal ??= () => new QueueError('ERR_QUEUE_CLOSED', 'The pool is closed and takes no more jobs');
    this.#closing ??= new Promise<void>((resolve) => {
      if (this.pending === 0) resolve();
      else this.#onIdle = resolve;
    }).then(() => this.#stop());
    return this.#closing;
  }

  destroy(): Promise<void> {
    this.fail(new QueueError('ERR_QUEUE_DESTROYED', 'The pool was destroyed'));
    return this.#stop();
  }

  fail(error: unknown): void {
    this.#refusal ??= () => error;
    for (const job of this.#feeder.jobs()) {
      this.#feeder.withdraw(job);
      this.#reject(job, error);
    }
    this.#stop();
  }

  receive(envelope: Envelope): void {
    const job = this.#slots.find(envelope.slot, envelope.ticket);
    const { form } = envelope;
    if (form === Form.Inline || form === Form.Undefined) {
      if (job !== undefined) this.#resolve(job, form === Form.Inline ? envelope.value : undefined);
    } else if (form === Form.Unreadable) {
      if (job !== undefined) this.#reject(job, undeliverable('result', envelope.value));
    } else {
      const thread = this.threads.get(envelope.thread);
      if (thread === undefined) return;
      if (form !== Form.Request) this.#receiveParcel(job, thread, form === Form.Parcel);
      else if (job !== undefined) this.#feeder.deliver(job, thread.port);
    }
    this.#feeder.refill();
  }

  drain(): Promise<void> {
    return this.#reader.drain();
  }

  /** The dead thread may have held a job, or have popped a hint and not yet claimed it. */
  recover(thread: Thread, error: QueueError): boolean {
    if (this.pending === 0) return false;
    const queued = this.#feeder.queuedTickets();
    let heldJob = false;
    for (const job of this.#slots.seated()) {
      let mayRetry: boolean;
      if (this.#slots.board.holder(job.slot) === thread.id) {
        heldJob = true;
        // A moved input went with the thread.
        mayRetry = job.deaths++ < this.#retries && !isMovable(job.value);
      } else if (!queued.has(job.ticket) && this.#feeder.withdraw(job)) {
        // If a live thread has this hint instead, its claim now fails, and no harm is done.
        mayRetry = this.#feeder.isBlocked(job) || ++job.lostHints < MAX_LOST_HINTS;
      } else continue;
      if (mayRetry) this.#feeder.addAgain(job);
      else this.#reject(job, error);
    }
    this.#feeder.refill();
    return heldJob;
  }

  /** The parcel was posted before its record was pushed. It is taken even if its job is gone, to keep in step. */
  #receiveParcel(job: Job | undefined, { port }: Thread, isResult: boolean): void {
    try {
      const { value } = (receiveMessageOnPort(port) as { message: Parcel }).message;
      if (job === undefined) return;
      if (isResult) this.#resolve(job, value);
      else this.#reject(job, unpackFailure(value as Failure));
    } catch (cause) {
      if (job !== undefined) this.#reject(job, undeliverable('result', cause));
    }
  }

  #abort(jobs: Job[], signal: AbortSignal): void {
    const error = abortError(signal);
    for (const job of this.cancel(jobs, error)) {
      this.threads.get(this.#slots.board.interrupt(job.slot))?.worker.terminate();
      this.#reject(job, error);
    }
    this.#feeder.refill();
  }

  #resolve(job: Job, result: unknown): void {
    this.completed++;
    job.resolve(result);
    this.#close(job);
  }

  #reject(job: Job, error: unknown): void {
    this.failed++;
    job.reject(error);
    this.#close(job);
  }

  #close(job: Job): void {
    job.isSettled = true;
    job.value = undefined;
    this.#feeder.remove(job);
    if (job.signal !== undefined) this.#signals.delete(job, job.signal);
    if (--this.pending > 0) return;
    this.#reader.nudge();
    this.#onIdle?.();
  }

  #stop(): Promise<void> {
    for (const queue of this.#queues) queue.destroy();
    return this.#supervisor.stop();
  }
}
