// Decides when a pool's threads start and end.
//
// A pool has `threads` seats. A thread keeps its seat until it exits, so that no more ever run at once, and the old one's
// teardown comes before the new one loads. But a thread can be stuck, so it loses its seat after a while in any case.

import { QueueError } from '../../errors.js';
import { afterRealDelay, now } from '../../platform.js';
import type { PoolSettings } from '../settings.js';
import { NOBODY } from '../shared/job-ring.js';
import { allocateLane, type PoolMemory } from '../shared/memory.js';
import { CANCELLED_JOB_GRACE, type PoolDuty } from '../shared/protocol.js';
import { safeMessageOf } from '../shared/refusals.js';
import { Rest } from '../shared/roster.js';
import type { Broadcasts } from './broadcasts.js';
import type { Crew, Death } from './crew.js';
import { IdleSweep } from './idle-sweep.js';
import { PoolThread } from './pool-thread.js';
import { Readiness } from './readiness.js';

/** How many deaths in a row, beyond one for each thread, may pass with no job done or to blame. */
const FRUITLESS_DEATHS = 16;
/** In milliseconds: how long a thread keeps its seat once it has been terminated, and once it has been asked to retire. */
const SEAT_AFTER_TERMINATION = 100;
const SEAT_AFTER_RETIREMENT = 1000;

/** What a thread that has gone was doing. */
export enum Loss {
  Nothing,
  /** It held only jobs that had been given up. */
  AbandonedJobs,
  /** A caller has been given its error, or the job runs again. */
  Jobs,
}

/** What the supervisor needs of the pool's jobs. */
export interface Workload {
  /** How many jobs have a thread or need one. */
  readonly load: number;
  readonly settled: number;
  /** Whether any caller waits. */
  readonly isAwaited: boolean;
  /** The serial numbers of the threads that hold a job, and perhaps `NOBODY`, if a job is unclaimed. */
  holders(): Set<number>;
  /** Whether the thread holds jobs, all of which have been given up. */
  holdsOnlyAbandoned(thread: PoolThread): boolean;
  /** Handles all that a thread has sent, and then deals with whatever it still held. */
  recover(thread: PoolThread, error: unknown): Loss;
  /** No thread will ever run a job again. */
  fail(error: unknown): void;
  report(error: unknown): void;
}

export class Supervisor {
  /** Every thread that has not exited or been taken for dead. It is replaced, never changed, so it is safe to loop over. */
  threads: readonly PoolThread[] = [];
  /** `fill` may have something to do once the load is above this. */
  places = 0;
  readonly readiness = new Readiness();
  private readonly sweep: IdleSweep;
  private readonly seats: (PoolThread | undefined)[];
  /** Seats whose last thread could not load the file. They stay empty until a thread that has loaded it dies. */
  private readonly unfitSeats = new Set<number>();
  private lastSerial = 0;
  private fruitlessDeaths = 0;
  private settledAtLastDeath = 0;
  private phase: 'running' | 'dormant' | 'closing' | 'stopped' = 'running';
  /** Failures to load that matter only if another thread succeeds. If none does, the pool fails instead. */
  private shortages: unknown[] = [];
  private onAllGone: (() => void) | undefined = undefined;

  constructor(
    private readonly settings: PoolSettings,
    private readonly crew: Crew<PoolDuty>,
    private readonly memory: PoolMemory,
    private readonly broadcasts: Broadcasts,
    private readonly workload: Workload,
  ) {
    this.sweep = new IdleSweep(settings, {
      serving: () => (this.phase === 'running' ? this.serving() : []),
      idle: () => this.idle(),
      retire: (thread) => this.retire(thread, false),
    });
    this.seats = new Array(settings.threads).fill(undefined);
    for (let seat = 0; seat < settings.minThreads; seat++) this.startThread(seat);
    this.countPlaces();
    if (settings.minThreads === 0) this.readiness.settle();
  }

  /** The threads that are working or starting. */
  get count(): number {
    return this.seats.reduce((count, thread) => count + (thread === undefined ? 0 : 1), 0);
  }

  get isStopped(): boolean {
    return this.phase === 'stopped';
  }

  get isElastic(): boolean {
    return this.settings.minThreads < this.settings.threads;
  }

  /** Whether a seat is free, and no thread is still on its way. */
  get canGrow(): boolean {
    return this.phase === 'running' && this.places !== Infinity && this.serving().every(({ isLoaded }) => isLoaded);
  }

  /** The seats that have a thread or are about to get one, each with its thread if that takes new work. */
  broadcastSeats(): Map<number, PoolThread | undefined> {
    this.fill();
    const seats = new Map<number, PoolThread | undefined>();
    for (const thread of this.serving()) seats.set(thread.seat, thread);
    for (const thread of this.seats) {
      if (thread !== undefined && thread.state !== 'serving' && thread.needsSuccessor)
        seats.set(thread.seat, undefined);
    }
    return seats;
  }

  /** Starts the threads that the load calls for, and at least `least` more. A dormant pool tries again. */
  fill(least = 0): void {
    if (this.phase === 'dormant') {
      this.phase = 'running';
      this.fruitlessDeaths = 0;
    }
    if (this.phase !== 'running') return;
    const { minThreads, concurrency } = this.settings;
    const owed = this.broadcasts.waitingSeats();
    const wanted = Math.max(minThreads, Math.ceil(this.workload.load / concurrency));
    let missing = Math.max(wanted - this.serving().length, least);
    for (const seat of [...owed, ...this.seats.keys()]) {
      if (this.seats[seat] !== undefined || this.unfitSeats.has(seat) || (missing <= 0 && !owed.includes(seat)))
        continue;
      missing--;
      try {
        this.startThread(seat);
      } catch (error) {
        this.onFailedStart(seat, error, false);
      }
      if (this.phase !== 'running') return;
    }
    this.countPlaces();
    this.crew.discardSpares();
  }

  /** Ends a thread in good order: it finishes what it has, and runs its teardown. */
  retire(thread: PoolThread, needsSuccessor: boolean): void {
    if (thread.state !== 'serving') return;
    thread.state = 'retiring';
    thread.needsSuccessor = needsSuccessor;
    thread.post({ kind: 'retire' });
    thread.ring();
    this.countPlaces();
    afterRealDelay(SEAT_AFTER_RETIREMENT, () => {
      if (!this.vacate(thread)) return;
      this.broadcasts.disown(thread);
      this.refill();
    });
    afterRealDelay(2 * CANCELLED_JOB_GRACE, () => this.endIfStuck(thread));
  }

  terminate(thread: PoolThread): void {
    if (thread.state === 'ending') return;
    if (thread.state === 'serving') thread.needsSuccessor = true;
    thread.state = 'ending';
    thread.thread.end();
    this.countPlaces();
    afterRealDelay(SEAT_AFTER_TERMINATION, () => {
      if (this.threads.includes(thread)) this.onExit(thread, this.crew.termination());
    });
  }

  /** Call once no caller waits. Resolves when no thread has anything left to do. */
  async retireAll(): Promise<void> {
    if (this.phase === 'stopped') return;
    this.phase = 'closing';
    const holders = this.workload.holders();
    for (const thread of this.serving()) {
      if (this.settings.teardown !== undefined || holders.has(thread.serial)) this.retire(thread, false);
      else this.terminate(thread);
    }
    if (this.threads.length === 0) return;
    await new Promise<void>((resolve) => {
      this.onAllGone = resolve;
    });
  }

  /** `reason` is for anyone who still waits for `ready`. */
  stop(reason: unknown): Promise<void> {
    this.phase = 'stopped';
    this.places = Infinity;
    this.readiness.settle({ error: reason });
    this.onAllGone?.();
    return this.crew.dismiss().then(() => {
      this.threads = [];
      this.seats.fill(undefined);
    });
  }

  private serving(): PoolThread[] {
    return this.threads.filter(({ state }) => state === 'serving');
  }

  private idle(): PoolThread[] {
    const holders = this.workload.holders();
    const isIdle = (thread: PoolThread) =>
      thread.isLoaded && !holders.has(thread.serial) && !this.broadcasts.isBusy(thread);
    return holders.has(NOBODY) ? [] : this.serving().filter(isIdle);
  }

  private countPlaces(): void {
    const isFull = this.count + this.unfitSeats.size >= this.seats.length;
    this.places = isFull ? Infinity : this.serving().length * this.settings.concurrency;
  }

  private startThread(seat: number): void {
    const { input, output, concurrency, maxJobsPerThread: maxJobs, teardown } = this.settings;
    const [serial, lane] = [++this.lastSerial, allocateLane()];
    const duty = { memory: this.memory.handle, lane, serial, seat, input, output, concurrency, maxJobs, teardown };
    const enlisted = this.crew.enlist(duty, {
      onReturn: () => {},
      onFailure: (error) => {
        thread.loadFailure = { error };
        this.terminate(thread);
      },
      onExit: (death) => this.onExit(thread, death),
    });
    const thread = new PoolThread(serial, seat, enlisted, lane, this.memory.roster);
    this.seats[seat] = thread;
    this.threads = [...this.threads, thread];
    this.broadcasts.brief(thread);
  }

  noteLoaded(thread: PoolThread): void {
    thread.isLoaded = true;
    thread.lastActive = now();
    this.noteIfReady();
    this.reportShortages();
    this.sweep.arm();
  }

  /** A thread that has lost its seat may have cleared its successor's bit in the roster, before it read its letter. */
  noteLeaving(thread: PoolThread): void {
    thread.hasBegunTeardown = true;
    if (this.seats[thread.seat] !== thread) this.rouseAll();
  }

  private noteIfReady(): void {
    const serving = this.serving();
    if (serving.length > 0 && serving.every(({ isLoaded }) => isLoaded)) this.readiness.settle();
  }

  /** Also called for a thread that has been terminated and is slow to exit, and then again when it does. */
  private onExit(thread: PoolThread, death: Death): void {
    const wasKnown = this.threads.includes(thread);
    this.threads = this.threads.filter((other) => other !== thread);
    const hadSeat = this.vacate(thread);
    if (this.phase === 'stopped') return;
    const failedToLoad = thread.loadFailure !== undefined || (!death.loaded && death.ownFault);
    const error = thread.loadFailure === undefined ? death.error : thread.loadFailure.error;
    const loss = this.workload.recover(thread, error);
    const isBlamed = this.broadcasts.recover(thread, error, failedToLoad || !hadSeat) || loss === Loss.Jobs;
    this.rouseAll();
    if (!wasKnown) return;
    if (failedToLoad) this.onFailedStart(thread.seat, error, isBlamed);
    else this.onDeath(death, isBlamed, loss);
    if (this.threads.length === 0) this.onAllGone?.();
  }

  /** A dead thread is replaced, unless that would only repeat its death. */
  private onDeath(death: Death, isBlamed: boolean, loss: Loss): void {
    const { workload } = this;
    if (death.ownFault && !isBlamed) workload.report(death.error);
    if (isBlamed || loss !== Loss.Nothing || workload.settled !== this.settledAtLastDeath) this.fruitlessDeaths = 0;
    else if (death.ownFault || !death.loaded) this.fruitlessDeaths++;
    this.settledAtLastDeath = workload.settled;
    if (death.loaded) this.unfitSeats.clear();

    if (this.fruitlessDeaths <= FRUITLESS_DEATHS + this.seats.length) {
      this.refill();
      // The dead thread may have been the last that `ready` was waiting for, and need no successor.
      this.noteIfReady();
    } else if (!workload.isAwaited) {
      if (this.phase === 'running') this.phase = 'dormant';
      this.places = 0;
      this.readiness.settle({ error: death.error });
    } else {
      const message = `The pool's threads keep dying before they take a job. ${death.error.message}`;
      const error = new QueueError('ERR_WORKER_DIED', message, { cause: death.error });
      if (this.threads.length === 0) workload.fail(error);
      else for (const seat of this.broadcasts.waitingSeats()) this.broadcasts.fail(error, seat);
    }
  }

  /** Jobs fail only when no thread is left to run them. */
  private onFailedStart(seat: number, error: unknown, isBlamed: boolean): void {
    const isHeard = isBlamed || this.workload.isAwaited || this.readiness.isWatched;
    this.unfitSeats.add(seat);
    this.countPlaces();
    this.broadcasts.fail(error, seat);
    this.readiness.settle({ error });
    if (this.threads.length > 0) {
      this.shortages.push(error);
      this.reportShortages();
      return;
    }
    if (!isHeard) this.workload.report(error);
    this.workload.fail(error);
  }

  private reportShortages(): void {
    if (!this.threads.some(({ isLoaded }) => isLoaded)) return;
    for (const cause of this.shortages.splice(0)) {
      const message = `A pool is a thread short. ${safeMessageOf(cause)}`;
      this.workload.report(new QueueError('ERR_WORKER_DIED', message, { cause }));
    }
  }

  /** `fill`, for a pool that is not dormant. */
  private refill(): void {
    if (this.phase === 'running') this.fill();
  }

  private vacate(thread: PoolThread): boolean {
    if (this.seats[thread.seat] !== thread) return false;
    this.seats[thread.seat] = undefined;
    for (const rest of [Rest.Idle, Rest.HasRoom]) this.memory.roster.getUp(thread.seat, rest);
    if (this.phase !== 'stopped') this.countPlaces();
    return true;
  }

  /** The dead thread may have been the lookout, or in the middle of waking one. */
  private rouseAll(): void {
    this.memory.roster.dismissLookout();
    for (const thread of this.threads) thread.ring();
  }

  /** A job that has been given up and never yields would keep its thread from ever reading its letter. */
  private endIfStuck(thread: PoolThread): void {
    if (thread.state !== 'retiring' || thread.hasBegunTeardown || !this.threads.includes(thread)) return;
    if (this.workload.holdsOnlyAbandoned(thread)) {
      const message =
        'A thread was terminated without its teardown, because a job that had been cancelled never yielded';
      if (this.settings.teardown !== undefined) this.workload.report(new QueueError('ERR_QUEUE_TIMEOUT', message));
      this.terminate(thread);
    } else afterRealDelay(2 * CANCELLED_JOB_GRACE, () => this.endIfStuck(thread));
  }
}
