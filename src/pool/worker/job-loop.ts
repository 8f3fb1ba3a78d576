// A pool's thread: it finds the next thing to do, and rests when there is none.
//
// The loop returns whenever it has to wait, so the thread's timers and I/O always run. It is entered again when the bell
// rings, when an async job ends, and after it has given the event loop a turn.

import type { MessagePort } from 'node:worker_threads';
import type { Type } from '../../codec/type/types.js';
import type { ShapeTable } from '../../codec/values/shape-table.js';
import { afterLoopTurn, afterRealDelay, now } from '../../platform.js';
import { Backoff } from '../../sync/backoff.js';
import { BELL_PATIENCE } from '../shared/bell.js';
import type { DeclaredCodec } from '../shared/declared-codec.js';
import { Decoder, type Delivery } from '../shared/decoder.js';
import { Encoder } from '../shared/encoder.js';
import { type JobRing, NO_TICKET } from '../shared/job-ring.js';
import { PoolMemory } from '../shared/memory.js';
import { Pace } from '../shared/pace.js';
import { CANCELLED_JOB_GRACE, type Letter, type PoolDuty, Report } from '../shared/protocol.js';
import { Rest, type Roster } from '../shared/roster.js';
import type { Exports } from './exports.js';
import { JobRunner } from './job-runner.js';
import { Mailbox } from './mailbox.js';
import { Outbox } from './outbox.js';
import { flushOutput } from './output.js';

/** A job this short, in milliseconds, costs its thread little more than it costs the host to submit it. */
const TINY_JOB = 0.012;
const NAP = 1;
/** A thread that takes this many jobs a millisecond, and still runs out of them, needs no help. */
const STREAM_RATE = 64;

export type CodecMaker = (type: Type | undefined, shapes: ShapeTable) => DeclaredCodec | undefined;

/** What only this thread can do. These come before any job of the ring. */
interface Errand {
  readonly letter: Extract<Letter, { kind: 'reserved' | 'broadcast' }>;
  readonly delivery: Delivery;
}

export class JobLoop {
  private readonly ring: JobRing;
  private readonly roster: Roster;
  private readonly mailbox: Mailbox;
  private readonly outbox: Outbox;
  private readonly runner: JobRunner;
  private readonly pace = new Pace();
  private readonly backoff = new Backoff(true, BELL_PATIENCE);
  private readonly errands: Errand[] = [];
  private ringWaiters: (() => void)[] = [];
  private jobsLeft: number;
  /** The broadcast that was last begun. No job is claimed until it has ended. */
  private broadcast = -1;
  private phase: 'serving' | 'spent' | 'retiring' | 'leaving' = 'serving';
  private isGraceOver = false;
  private isAwaitingTurn = false;
  /** Which of the roster's sets may have this thread's bit. */
  private rest: Rest | undefined = undefined;
  /** What this thread last wrote to the roster's `ranDryAt`. */
  private ranDryAt = 0;

  constructor(
    private readonly duty: PoolDuty,
    port: MessagePort,
    private readonly exports: Exports,
    declaredCodec: CodecMaker,
  ) {
    const memory = new PoolMemory(duty.memory);
    const { shapes } = memory;
    this.ring = memory.ring;
    this.roster = memory.roster;
    this.jobsLeft = duty.maxJobs;
    this.mailbox = new Mailbox(port, this.roster, duty.seat, (letter, delivery) => this.onLetter(letter, delivery));
    const encoder = new Encoder('result', shapes, declaredCodec(duty.output, shapes));
    this.outbox = new Outbox(duty.lane, memory.doorbell, port, encoder);
    this.runner = new JobRunner({
      memory,
      thread: duty.serial,
      exports,
      decoder: new Decoder('input', shapes, declaredCodec(duty.input, shapes)),
      mailbox: this.mailbox,
      outbox: this.outbox,
      pace: this.pace,
      onJobless: () => this.setJobless(true),
      onEnd: () => this.hasTime() && this.enter(),
      nextRing: () => new Promise((resolve) => this.ringWaiters.push(resolve)),
    });
  }

  start(): void {
    this.roster.bellOf(this.duty.seat).listen(() => this.onRing());
    this.setJobless(true);
    this.outbox.tell(Report.Loaded);
    this.resume();
  }

  private onRing(): void {
    if (this.ringWaiters.length > 0) for (const resolve of this.ringWaiters.splice(0)) resolve();
    this.pace.startTurn();
    this.enter();
  }

  /** A fault of the loop itself ends the thread, whatever the worker file has made of uncaught errors. */
  private enter(): void {
    try {
      if (!this.isAwaitingTurn) this.work();
    } catch (error) {
      console.error(error);
      process.exit(1);
    }
  }

  private work(): void {
    const { ring, mailbox, runner, errands, backoff } = this;
    const { concurrency, serial } = this.duty;
    this.getUp();
    for (let round = 0; !runner.isDoomed; ) {
      const active = runner.waiting.size;
      const hasRoom = active === 0 || (active < concurrency && !runner.waiting.has(this.broadcast));
      const mayClaim = hasRoom && this.phase === 'serving' && this.jobsLeft > 0;
      const ticket = mayClaim ? ring.oldest() : NO_TICKET;
      // Mail is read after the ticket, so a letter that was posted before this job was offered comes first.
      if (mailbox.check()) continue;
      if (hasRoom && errands.length > 0 && this.phase !== 'leaving') {
        this.standDown();
        this.runErrand(errands.shift() as Errand);
      } else if (!mayClaim) {
        this.standDown();
        this.windDown();
        return;
      } else if (ticket !== NO_TICKET && !this.shouldDefer()) {
        if (!ring.claim(ticket, serial)) continue;
        this.standDown();
        this.jobsLeft--;
        backoff.succeeded();
        if (round > 0) this.pace.restartStep();
        runner.run(ticket, undefined);
        mailbox.discardBefore(ticket);
      } else {
        if (active === 0 && this.idle(round++)) continue;
        if (this.isAwaitingTurn || this.lieDown()) return;
        continue;
      }
      round = 0;
      if (!this.hasTime()) return;
    }
  }

  /** An idle thread is served before a busy one. */
  private shouldDefer(): boolean {
    return this.runner.waiting.size > 0 && this.roster.hasBetterThan(this.duty.seat);
  }

  /** Only a thread that can take a second job ever asks who has none. */
  private setJobless(isJobless: boolean): void {
    if (this.duty.concurrency > 1) this.roster.setJobless(this.duty.seat, isJobless);
  }

  private runErrand({ letter, delivery }: Errand): void {
    if (letter.kind === 'broadcast') {
      this.broadcast = letter.id;
      this.runner.runBroadcast(letter.id, letter.name, delivery);
    } else if (this.ring.claimReserved(letter.ticket, this.duty.serial)) {
      this.jobsLeft--;
      this.runner.run(letter.ticket, delivery);
    }
  }

  private onLetter(letter: Letter, delivery: Delivery): void {
    if (letter.kind === 'cancel') {
      this.runner.waiting.get(letter.ticket)?.abort(letter.isTimeout);
    } else if (letter.kind === 'retire') {
      this.phase = 'retiring';
      afterRealDelay(CANCELLED_JOB_GRACE, () => {
        this.isGraceOver = true;
        this.enter();
      });
    } else if (letter.kind !== 'parcel') {
      this.errands.push({ letter, delivery });
    }
  }

  /** False if the event loop is due a turn, after which the loop is entered again. */
  private hasTime(): boolean {
    if (this.pace.step()) this.awaitTurn();
    return !this.isAwaitingTurn;
  }

  private awaitTurn(): void {
    if (this.isAwaitingTurn) return;
    this.isAwaitingTurn = true;
    afterLoopTurn(this.resume);
  }

  private readonly resume = (): void => {
    this.isAwaitingTurn = false;
    this.pace.startTurn();
    this.enter();
  };

  // Resting. roster.ts has the rules.

  /** Call before turning to anything but looking at the ring. */
  private standDown(): void {
    const { roster } = this;
    this.setJobless(false);
    roster.standDown(this.duty.seat);
    if (roster.needsLookout() && this.ring.mayHaveOffers()) roster.summon();
  }

  /** Returns true to look again at once. Otherwise the thread is to lie down, unless it has begun a nap. */
  private idle(round: number): boolean {
    const { roster } = this;
    if (round === 0) {
      if (this.pace.stepTime < TINY_JOB && roster.ranDryAt !== this.ranDryAt) {
        if (roster.volunteerToNap(this.duty.seat)) this.nap();
        return false;
      }
      roster.ranDryAt = this.ranDryAt = this.ring.progress();
      roster.volunteer(this.duty.seat);
    }
    return this.backoff.spin(round);
  }

  /**
   * One thread can serve a stream of tiny jobs, and others would only take cores and cache lines from it and from the
   * host. So a thread that finds another running out of such jobs stays lookout, and looks only once a millisecond. If
   * the other meets a slow job, falls behind or dies, `ranDryAt` stops, and this one is back within two naps.
   */
  private nap(): void {
    const [before, start] = [this.roster.ranDryAt, now()];
    this.isAwaitingTurn = true;
    afterRealDelay(NAP, () => {
      const rate = (this.roster.ranDryAt - before) / Math.max(NAP, now() - start);
      if (this.mailbox.check() || rate < STREAM_RATE) {
        this.ranDryAt = this.roster.ranDryAt;
        this.pace.stepTime = Number.POSITIVE_INFINITY;
        this.resume();
      } else this.nap();
    });
  }

  /** Returns false if the last look has found a job. */
  private lieDown(): boolean {
    const { ring, roster } = this;
    this.rest = this.runner.waiting.size === 0 ? Rest.Idle : Rest.HasRoom;
    this.pace.stepTime = Number.POSITIVE_INFINITY;
    roster.lieDown(this.duty.seat, this.rest);
    if (ring.oldest() === NO_TICKET) {
      this.mailbox.discardBefore(ring.progress());
      return true;
    }
    if (this.shouldDefer()) {
      roster.summon();
      return true;
    }
    this.getUp();
    return false;
  }

  private getUp(): void {
    if (this.rest !== undefined) this.roster.getUp(this.duty.seat, this.rest);
    this.rest = undefined;
  }

  // The orderly end. A spent thread only says so, since letters may be on their way. 'retire' is the host's last.

  private windDown(): void {
    if (this.phase === 'leaving' || (this.phase !== 'retiring' && this.jobsLeft > 0)) return;
    const jobs = [...this.runner.waiting.values()];
    const live = jobs.filter((job) => !job.isCancelled()).length;
    // A spent thread's empty places serve nobody, so it asks for a successor as soon as a place is empty.
    if (live >= (this.phase === 'serving' ? this.duty.concurrency : 1)) return;
    if (this.phase === 'serving') {
      this.phase = 'spent';
      this.outbox.tell(Report.Spent);
    } else if (this.phase === 'retiring' && (jobs.length === 0 || this.isGraceOver)) {
      this.phase = 'leaving';
      this.leave();
    }
  }

  private async leave(): Promise<void> {
    const { outbox, duty } = this;
    outbox.tell(Report.Leaving);
    try {
      if (duty.teardown !== undefined) await (await this.exports.find(duty.teardown))();
    } catch (error) {
      outbox.sendFailure(Report.Stray, 0, error);
    }
    await flushOutput();
    outbox.tell(Report.Left);
  }
}
