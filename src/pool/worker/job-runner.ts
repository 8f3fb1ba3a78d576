// Runs the jobs that the loop has claimed, from the input to the last record. Each job ends with exactly one of `Result`,
// `Thrown` and `Dropped`, unless the thread dies.

import { types } from 'node:util';
import { QueueError, show } from '../../errors.js';
import { afterLoopTurn } from '../../platform.js';
import { closeIterator } from '../../properties.js';
import type { Decoder, Delivery } from '../shared/decoder.js';
import { NO_NAME, OWN_NAME } from '../shared/export-names.js';
import { Hold } from '../shared/job-ring.js';
import type { PoolMemory } from '../shared/memory.js';
import { commonTime, type Pace } from '../shared/pace.js';
import { type Draft, hasParcel } from '../shared/payload.js';
import { Call, Report, STREAM_WINDOW } from '../shared/protocol.js';
import { runningJob } from '../shared/running-job.js';
import { ActiveJob } from './active-job.js';
import { type Exports, type Handler, isThenable } from './exports.js';
import type { Mailbox } from './mailbox.js';
import type { Outbox } from './outbox.js';
import { flushOutput, hasUnwrittenOutput } from './output.js';
import { isTerminated } from './termination.js';

export interface RunnerParts {
  readonly memory: PoolMemory;
  readonly thread: number;
  readonly exports: Exports;
  readonly decoder: Decoder;
  readonly mailbox: Mailbox;
  readonly outbox: Outbox;
  readonly pace: Pace;
  /** The thread's last job is about to be reported as over. */
  onJobless(): void;
  /** A job that did not end within its `run` call has ended. */
  onEnd(): void;
  nextRing(): Promise<void>;
}

const running = runningJob();

export class JobRunner {
  /** The jobs that did not end within their `run` call, and have not ended since. */
  readonly waiting = new Map<number, ActiveJob>();
  /** Set once the thread is being terminated. It must then start nothing. */
  isDoomed = false;
  /** By the id of their name. */
  private readonly handlers = new Map<number, Handler>();

  constructor(private readonly parts: RunnerParts) {
    const own = parts.exports.known(parts.memory.handle.ownName);
    if (own !== undefined) this.handlers.set(OWN_NAME, own);
  }

  /** `delivery` is the job's parcel, if that came with it. */
  run(ticket: number, delivery: Delivery | undefined): void {
    const { memory, thread, decoder, mailbox } = this.parts;
    const { ring, chunk } = memory;
    const job = new ActiveJob(ticket, ring.callOf(ticket), ring, thread);
    const at = ring.inputOf(ticket);
    const handler = this.handlers.get(job.call >>> Call.NameShift);
    const needsParcel = delivery === undefined && hasParcel(chunk, at);
    const parcel = needsParcel ? mailbox.take(ticket) : delivery;
    if (handler === undefined || (needsParcel && parcel === undefined)) {
      this.finishLater(job, this.prepareAndCall(job, parcel));
      return;
    }
    let outcome: unknown;
    let ending: 'returned' | 'promised' | 'threw';
    try {
      outcome = this.call(job, handler, decoder.decode(chunk, at, parcel));
      ending = isThenable(outcome) ? 'promised' : 'returned';
    } catch (error) {
      outcome = error;
      ending = 'threw';
    }
    if (ending !== 'promised' && !hasUnwrittenOutput()) this.finish(job, outcome, ending === 'threw');
    else this.finishLater(job, ending === 'threw' ? Promise.reject(outcome) : outcome);
  }

  runBroadcast(id: number, name: string, delivery: Delivery): void {
    const { memory, thread, exports, decoder, outbox } = this.parts;
    const isOwn = name === memory.handle.ownName;
    const job = new ActiveJob(id, isOwn ? OWN_NAME : NO_NAME << Call.NameShift, memory.ring, thread);
    outbox.tell(Report.Started, id);
    this.finishLater(
      job,
      exports.find(name).then((handler) => this.call(job, handler, decoder.decodeParcel(delivery))),
    );
  }

  /** For a job whose parcel must be asked for, or whose function has not been called before. */
  private async prepareAndCall(job: ActiveJob, known: Delivery | undefined): Promise<unknown> {
    const { memory, exports, decoder, mailbox, outbox } = this.parts;
    const at = memory.ring.inputOf(job.id);
    let parcel = known;
    if (parcel === undefined && hasParcel(memory.chunk, at)) {
      outbox.tell(Report.Request, job.id);
      parcel = await mailbox.expect(job.id);
    }
    const input = decoder.decode(memory.chunk, at, parcel);
    const nameId = job.call >>> Call.NameShift;
    const [name, value] = nameId === NO_NAME ? (input as [string, unknown]) : [memory.names.nameOf(nameId), input];
    const handler = exports.known(name) ?? (await exports.find(name));
    if (nameId !== NO_NAME) this.handlers.set(nameId, handler);
    return this.call(job, handler, value);
  }

  private call(job: ActiveJob, handler: Handler, input: unknown): unknown {
    // The host reuses the memory of a job that it has taken from a thread for stuck, so the input may not be this job's.
    if (job.isCancelled()) return undefined;
    if ((job.call & Call.Timed) !== 0) this.parts.outbox.tell(Report.Started, job.id, commonTime());
    let outcome: unknown;
    running.job = job;
    try {
      outcome = (job.call & Call.Spread) === 0 ? handler(input) : handler(...(input as unknown[]));
    } finally {
      running.job = undefined;
    }
    return (job.call & Call.Stream) === 0 ? outcome : this.stream(job, outcome);
  }

  /** Sends a generator's values, never more than the window ahead of those that the host has used. */
  private async stream(job: ActiveJob, outcome: unknown): Promise<void> {
    const { memory, outbox, pace, nextRing } = this.parts;
    const iterator = iteratorOf(isThenable(outcome) ? await outcome : outcome);
    for (let sent = 0; !job.isCancelled(); ) {
      if (((sent - memory.ring.creditOf(job.id)) | 0) >= STREAM_WINDOW) {
        await nextRing();
        continue;
      }
      const next = advance(job, iterator);
      const step = isThenable(next) ? await next : next;
      if (step.done) return;
      try {
        const value = isThenable(step.value) ? await step.value : step.value;
        sent = (sent + outbox.send(Report.Item, job.id, outbox.draftValue(value, job.isOfOwnExport))) | 0;
      } catch (error) {
        await this.abandon(iterator);
        throw error;
      }
      if (pace.step()) await new Promise<void>(afterLoopTurn).then(() => pace.startTurn());
    }
    await this.abandon(iterator);
  }

  /** Nobody is left to hear what a generator's `finally` throws. */
  private async abandon(iterator: Iterator<unknown> | AsyncIterator<unknown>): Promise<void> {
    try {
      await closeIterator(iterator);
    } catch (error) {
      this.parts.outbox.sendFailure(Report.Stray, 0, error);
    }
  }

  private finishLater(job: ActiveJob, outcome: unknown): void {
    this.waiting.set(job.id, job);
    const end = (value: unknown, threw: boolean): void => {
      this.waiting.delete(job.id);
      this.finish(job, value, threw);
      this.parts.onEnd();
    };
    const flushAndEnd = (value: unknown, threw: boolean) =>
      hasUnwrittenOutput() ? flushOutput().then(() => end(value, threw)) : end(value, threw);
    Promise.resolve(outcome).then(
      (value) => flushAndEnd(value, false),
      (error: unknown) => flushAndEnd(error, true),
    );
  }

  /** The outcome is encoded before the job counts as finished, so that a timeout can still end a getter that hangs. */
  private finish(job: ActiveJob, outcome: unknown, threw: boolean): void {
    const { outbox } = this.parts;
    if (threw && isTerminated()) {
      this.isDoomed = true;
      return;
    }
    let draft: Draft;
    let report = threw ? Report.Thrown : Report.Result;
    try {
      const isTyped = job.isOfOwnExport && (job.call & Call.Stream) === 0;
      draft = threw ? outbox.draftFailure(outcome) : outbox.draftValue(outcome, isTyped);
    } catch (error) {
      report = Report.Thrown;
      draft = outbox.draftFailure(types.isGeneratorObject(outcome) ? unstreamed() : error);
    }
    if (this.waiting.size === 0) this.parts.onJobless();
    if (!job.finish()) {
      draft.clear();
      this.drop(job);
      return;
    }
    try {
      outbox.send(report, job.id, draft);
    } catch (error) {
      outbox.sendFailure(Report.Thrown, job.id, error);
    }
  }

  private drop(job: ActiveJob): void {
    const { memory, thread, outbox } = this.parts;
    if (memory.ring.isHeld(job.id, thread, Hold.Cancelled)) outbox.tell(Report.Dropped, job.id);
    else this.isDoomed = true;
  }
}

/** A generator's body begins in its first `next`, so that is where it may call `currentJob`. */
function advance(job: ActiveJob, iterator: Iterator<unknown> | AsyncIterator<unknown>) {
  running.job = job;
  try {
    return iterator.next();
  } finally {
    running.job = undefined;
  }
}

function iteratorOf(source: unknown): Iterator<unknown> | AsyncIterator<unknown> {
  const object = typeof source === 'object' && source !== null ? (source as Record<symbol, unknown>) : undefined;
  const open = object?.[Symbol.asyncIterator] ?? object?.[Symbol.iterator];
  if (typeof open === 'function') return open.call(source);
  const message = `stream needs an export that is a generator or returns an iterable, but this one gave ${show(source)}. Use run`;
  throw new QueueError('ERR_QUEUE_VALUE', message);
}

function unstreamed(): QueueError {
  return new QueueError(
    'ERR_QUEUE_VALUE',
    "The job's result is a generator, which can't be cloned. Use stream to get its values",
  );
}
