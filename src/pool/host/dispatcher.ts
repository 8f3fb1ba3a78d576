// Sees that every job settles exactly once. The job ring decides each race between threads. Everything else happens on
// this thread, where `settle` is the only way out, and records that still name a released job then match nothing.

import { abortError, QueueError } from '../../errors.js';
import { powerOfTwoAtLeast } from '../../layout/regions.js';
import { holdThread, now, releaseThread } from '../../platform.js';
import { Timer } from '../../sync/timers.js';
import type { CloseSettings, JobOptions, PoolSettings } from '../settings.js';
import { declaredCodec } from '../shared/declared-codec.js';
import { Decoder } from '../shared/decoder.js';
import { Encoder } from '../shared/encoder.js';
import { type Failure, unpackFailure } from '../shared/failure.js';
import { Hold, type JobRing, NO_TICKET } from '../shared/job-ring.js';
import { PoolMemory } from '../shared/memory.js';
import { type PoolDuty, Report } from '../shared/protocol.js';
import { undeliverable } from '../shared/refusals.js';
import { AbortGroups } from './abort-groups.js';
import { Broadcasts } from './broadcasts.js';
import { Courier } from './courier.js';
import { Crew } from './crew.js';
import { Feeder, type FeederOwner } from './feeder.js';
import type { Job } from './job.js';
import type { PoolThread } from './pool-thread.js';
import { type RecordSink, ResultReader } from './result-reader.js';
import { StallWatch } from './stall-watch.js';
import { Loss, Supervisor, type Workload } from './supervisor.js';
import { Timeouts } from './timeouts.js';

/** To find a free thread takes a look at every job in the ring, so it is done only for so many, or one for each thread. */
const MAX_SURVEYED = 64;

export class Dispatcher implements FeederOwner, RecordSink, Workload {
  /** Jobs that have not settled. */
  pending = 0;
  /** Those, and the jobs that have been given up and still have a thread. */
  load = 0;
  completed = 0;
  failed = 0;
  failure: { error: unknown } | undefined = undefined;
  readonly feeder: Feeder;
  readonly supervisor: Supervisor;
  private readonly memory: PoolMemory;
  private readonly ring: JobRing;
  private readonly decoder: Decoder;
  private readonly reader: ResultReader;
  private readonly courier: Courier;
  private readonly broadcasts: Broadcasts;
  private readonly stalls: StallWatch;
  private readonly timeouts = new Timeouts((job) => this.timeOut(job));
  private readonly signals = new AbortGroups((jobs, signal) => this.abort(jobs, abortError(signal)));
  /** With this load, a new job would wait behind `maxQueue` others. */
  private readonly maxLoad: number;
  private retries: number;
  /** Once set, gives the error for each new job. */
  private refusal: (() => unknown) | undefined = undefined;
  private onIdle: (() => void) | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;
  private stopping: Promise<void> | undefined = undefined;

  constructor(private readonly settings: PoolSettings) {
    const { threads, concurrency, capacity } = settings;
    const entry = (settings.input ?? settings.output) === undefined ? 'pool-worker.cjs' : 'typed-pool-worker.cjs';
    const crew = new Crew<PoolDuty>(settings, entry, (error) => this.report(error));
    // A thread takes far longer to start than all that follows.
    crew.addSpares(settings.minThreads);
    const places = threads * concurrency;
    // A third of the cells are always free, so the next free one is seldom far.
    this.memory = PoolMemory.create(
      powerOfTwoAtLeast(Math.ceil(1.5 * (places + capacity))),
      threads,
      settings.file.name,
    );
    const { ring, shapes, doorbell } = this.memory;
    this.ring = ring;
    this.maxLoad = settings.maxQueue + places;
    this.retries = settings.retries;
    this.decoder = new Decoder('result', shapes, declaredCodec(settings.output, shapes));
    const encoder = new Encoder('input', shapes, declaredCodec(settings.input, shapes));
    this.feeder = new Feeder(this.memory, places, capacity, encoder, this);
    this.courier = new Courier(this.memory, settings);
    this.broadcasts = new Broadcasts(
      settings.retries,
      (error) => this.report(error),
      () => this.noteIfIdle(),
    );
    this.supervisor = new Supervisor(settings, crew, this.memory, this.broadcasts, this);
    this.stalls = new StallWatch(this.memory, this.feeder, this.supervisor);
    this.reader = new ResultReader(doorbell, this);
  }

  get settled(): number {
    return this.completed + this.failed;
  }

  get threads(): readonly PoolThread[] {
    return this.supervisor.threads;
  }

  get isAwaited(): boolean {
    return this.pending > 0 || this.broadcasts.pending > 0;
  }

  /** Whether a new job would have to wait to be copied, or be past `maxQueue`. */
  get isCrowded(): boolean {
    return !this.feeder.hasRoom || this.load >= this.maxLoad;
  }

  // The way in.

  throwIfRefusing(): void {
    if (this.refusal !== undefined) throw this.refusal();
  }

  /** Submits a job unless `maxQueue` others are waiting. */
  offer(job: Job): void {
    if (this.load < this.maxLoad || this.refusal !== undefined) {
      this.submit(job);
      return;
    }
    const message = `The pool is full: its threads are busy, and maxQueue (${this.settings.maxQueue}) more jobs are waiting`;
    job.isSettled = true;
    job.reject(new QueueError('ERR_QUEUE_FULL', message));
  }

  submit(job: Job): void {
    const { signal } = job.options;
    if (this.refusal !== undefined || signal?.aborted) {
      job.isSettled = true;
      job.reject(this.refusal ? this.refusal() : abortError(signal as AbortSignal));
      return;
    }
    if (signal !== undefined) this.signals.add(job, signal);
    this.pending++;
    this.load++;
    this.reader.wake();
    if (this.load > this.supervisor.places) this.supervisor.fill();
    this.feeder.add(job);
  }

  async broadcast(value: unknown, options: JobOptions, replay: boolean): Promise<unknown[]> {
    this.throwIfRefusing();
    const { parcel, moved } = this.feeder.copyAlone(value, options).ship();
    if (moved.length > 0) throw undeliverable('input', 'A port or a stream can be moved to only one thread');
    const seats = this.supervisor.broadcastSeats();
    if (this.failure !== undefined) throw this.failure.error;
    this.reader.wake();
    return this.broadcasts.send(options.name ?? this.settings.file.name, parcel, replay, seats);
  }

  refuse(job: Job, error: unknown): void {
    this.reject(job, error);
    this.release(job);
  }

  sendAhead(job: Job): void {
    const { threads, concurrency } = this.settings;
    const mayReserve = job.rare.mayBeReserved && this.load <= Math.min(threads * concurrency, threads + MAX_SURVEYED);
    this.courier.sendAhead(job, this.threads, mayReserve ? this.feeder.seated() : undefined);
  }

  sendReserved(job: Job, thread: PoolThread): void {
    try {
      this.courier.deliver(job, thread, 'reserved');
      this.stalls.noteReserved(job);
    } catch (cause) {
      this.feeder.withdraw(job);
      this.refuse(job, undeliverable('input', cause));
    }
  }

  // The way back.

  receive(thread: PoolThread, at: number): void {
    const { kind, job: id, cost } = thread.lane;
    const parcel = thread.takeParcel(at);
    const job = id < 0 || kind >= Report.Stray ? undefined : this.feeder.find(id);
    let threw = kind === Report.Thrown || kind === Report.Stray;
    let outcome: unknown;
    try {
      if (job?.isSettled !== true) outcome = this.decoder.decode(thread.chunk, at, parcel);
      if (threw && outcome !== undefined) outcome = unpackFailure(outcome as Failure);
    } catch (error) {
      outcome = error;
      threw = true;
    }
    if (job === undefined) {
      this.receiveOther(thread, kind, id, outcome, threw);
    } else if (kind === Report.Result || kind === Report.Thrown || kind === Report.Dropped) {
      thread.jobsDone++;
      if (threw) this.reject(job, outcome);
      else this.resolve(job, outcome);
      this.release(job);
    } else if (kind === Report.Request) {
      this.answer(job, thread);
    } else if (threw) {
      this.interrupt(job, outcome, false);
    } else if (kind === Report.Started) {
      this.timeouts.noteStarted(job, outcome as number);
    } else if (!job.isSettled) {
      job.rare.isRepeatable = false;
      job.rare.onItem?.(outcome, cost);
    }
  }

  afterReading(thread: PoolThread): void {
    if (this.supervisor.isElastic) thread.lastActive = now();
    this.timeouts.startTimers();
    this.feeder.refill();
    this.noteIfIdle();
  }

  beforeSleep(): void {
    if (this.pending > 0) this.stalls.arm();
  }

  /** Lets a stream's thread go on. `credit` is the cost of all the values that have been used. */
  grant(job: Job, credit: number): void {
    if (job.ticket === NO_TICKET) return;
    this.ring.grant(job.ticket, credit);
    this.holderOf(job)?.ring();
  }

  private receiveOther(thread: PoolThread, kind: Report, id: number, outcome: unknown, threw: boolean): void {
    if (kind === Report.Stray) this.report(outcome);
    else if (kind === Report.Loaded) this.supervisor.noteLoaded(thread);
    else if (kind === Report.Spent) this.supervisor.retire(thread, true);
    else if (kind === Report.Leaving) this.supervisor.noteLeaving(thread);
    else if (kind === Report.Left) this.supervisor.terminate(thread);
    else if (kind === Report.Started) this.broadcasts.noteStarted(id);
    else if (id < 0) this.broadcasts.finish(id, outcome, threw);
  }

  /** The thread waits for an answer even if the job has been given up since. */
  private answer(job: Job, thread: PoolThread): void {
    try {
      this.courier.deliver(job, thread, 'parcel');
    } catch (cause) {
      this.interrupt(job, undeliverable('input', cause), false);
      thread.post({ kind: 'parcel', ticket: job.ticket });
    }
  }

  // Giving jobs up.

  /** Rejects those of the jobs that no thread has started, and returns the rest that are unsettled. */
  cancel(jobs: readonly Job[], error: unknown): Job[] {
    const started: Job[] = [];
    for (const job of jobs) {
      if (job.isSettled) continue;
      if (this.feeder.withdraw(job)) this.refuse(job, error);
      else started.push(job);
    }
    this.carryOn();
    return started;
  }

  /** Rejects the jobs, and interrupts those that run. Their threads live on if `keepsThreads`, whatever `onAbort` says. */
  abort(jobs: readonly Job[], error: unknown, keepsThreads = false): void {
    for (const job of this.cancel(jobs, error)) this.interrupt(job, error, !keepsThreads);
    this.carryOn();
  }

  /** A result that is already in its lane was in time, however late this thread comes to read it. */
  private timeOut(job: Job): void {
    const thread = this.holderOf(job);
    if (thread !== undefined) this.reader.drain(thread);
    const message = `The job did not finish within its timeout of ${job.options.timeout} ms`;
    this.interrupt(job, new QueueError('ERR_QUEUE_TIMEOUT', message), true, true);
    this.carryOn();
  }

  /** Rejects a job that a thread has claimed. It is released when that thread says that it is over, or has gone. */
  private interrupt(job: Job, error: unknown, mayTerminate: boolean, isTimeout = false): void {
    if (job.isSettled) return;
    this.reject(job, error);
    const thread = this.holderOf(job);
    const terminates = mayTerminate && this.settings.onAbort === 'terminate';
    if (!thread || !this.ring.interrupt(job.ticket, thread.serial, terminates ? Hold.Doomed : Hold.Cancelled)) return;
    if (terminates) {
      this.supervisor.terminate(thread);
    } else {
      thread.post({ kind: 'cancel', ticket: job.ticket, isTimeout });
      thread.ring();
    }
  }

  // For the supervisor.

  holders(): Set<number> {
    return this.feeder.holders();
  }

  holdsOnlyAbandoned(thread: PoolThread): boolean {
    this.reader.drain(thread);
    const jobs = this.feeder.jobsOf(thread);
    return jobs.length > 0 && jobs.every(({ isSettled }) => isSettled) && !thread.hasBegunTeardown;
  }

  recover(thread: PoolThread, error: unknown): Loss {
    this.reader.drain(thread);
    let loss = Loss.Nothing;
    for (const job of this.feeder.jobsOf(thread)) {
      const { rare } = job;
      // A job that was only reserved has not started, so it needs no more than its parcel to go to another thread.
      const hadStarted = !this.feeder.withdraw(job);
      this.ring.revoke(job.ticket);
      rare.timer?.stop();
      const runsAgain = !job.isSettled && rare.isRepeatable && (!hadStarted || rare.deaths++ < this.retries);
      if (job.isSettled) loss = Math.max(loss, Loss.AbandonedJobs);
      else if (hadStarted || !runsAgain) loss = Loss.Jobs;
      if (runsAgain) this.feeder.offerAgain(job);
      else this.refuse(job, error);
    }
    this.carryOn();
    return loss;
  }

  /** `onError` is the user's code, so it runs later. What it throws is then an unhandled rejection. */
  report(error: unknown): void {
    const { onError } = this.settings;
    Promise.resolve().then(() => onError(error));
  }

  // The end.

  close({ force, timeout }: CloseSettings): Promise<void> {
    const closed = () => new QueueError('ERR_QUEUE_CLOSED', 'The pool is closed and takes no more jobs');
    this.refusal ??= closed;
    this.closing ??= this.finishAndStop(closed());
    if (force) {
      this.retries = 0;
      this.cancel(this.feeder.jobs(), new QueueError('ERR_QUEUE_CLOSED', 'The pool was closed before the job started'));
    }
    if (timeout !== Infinity && this.stopping === undefined) {
      const timer = new Timer(timeout, () =>
        this.destroy(`The pool was destroyed, as it had not closed in ${timeout} ms`),
      );
      this.closing.then(() => timer.stop());
    }
    return this.closing;
  }

  destroy(message = 'The pool was destroyed'): Promise<void> {
    const error = new QueueError('ERR_QUEUE_DESTROYED', message);
    this.fail(error);
    return this.stop(error);
  }

  fail(error: unknown): void {
    this.refusal ??= () => error;
    this.failure ??= { error };
    const jobs = this.feeder.jobs();
    for (const job of jobs) this.feeder.withdraw(job);
    for (const job of jobs) {
      if (job.ticket !== NO_TICKET) this.ring.revoke(job.ticket);
      this.refuse(job, error);
    }
    this.broadcasts.fail(error);
    this.stop(error);
    this.noteIfIdle();
  }

  private async finishAndStop(reason: unknown): Promise<void> {
    holdThread();
    await new Promise<void>((resolve) => {
      this.onIdle = resolve;
      this.noteIfIdle();
    });
    await this.supervisor.retireAll();
    await this.stop(reason);
    releaseThread();
  }

  private stop(reason: unknown): Promise<void> {
    if (this.stopping === undefined) this.reader.stop();
    this.stopping ??= this.supervisor.stop(reason);
    return this.stopping;
  }

  // The books.

  private resolve(job: Job, result: unknown): void {
    if (job.isSettled) return;
    this.completed++;
    this.settle(job);
    job.resolve(result);
  }

  private reject(job: Job, error: unknown): void {
    if (job.isSettled) return;
    this.failed++;
    this.settle(job);
    job.reject(error);
  }

  private settle(job: Job): void {
    const { signal } = job.options;
    job.isSettled = true;
    job.extras?.timer?.stop();
    if (signal !== undefined) this.signals.delete(job, signal);
    this.pending--;
  }

  private release(job: Job): void {
    if (job.extras !== undefined) this.stalls.forget(job);
    this.feeder.release(job);
    this.load--;
  }

  /** Call after jobs have settled other than by a record. */
  private carryOn(): void {
    this.feeder.refill();
    this.reader.wake();
    this.noteIfIdle();
  }

  private noteIfIdle(): void {
    if (this.onIdle !== undefined && !this.isAwaited) this.onIdle();
  }

  private holderOf(job: Job): PoolThread | undefined {
    const serial = this.feeder.serialOf(job);
    return this.threads.find((thread) => thread.serial === serial);
  }
}
