// A push of many values, in its three forms.

import type { Indexed } from '../../codec/coders/interpret.js';
import type { Run } from '../../codec/run.js';
import { typedArrayName } from '../../codec/type/scalars.js';
import { optionError, show } from '../../errors.js';
import { closeIterator } from '../../properties.js';
import { Side } from '../../stores/store.js';
import { MORE_TO_DO, NOT_YET, type Task, withdraw } from '../../sync/task.js';
import {
  boundsOf,
  deadlineOf,
  type SyncWaitOptions,
  throwIfAborted,
  type WaitOptions,
} from '../../sync/wait-options.js';
import type { Channel } from '../channel.js';
import { notePushed, Push } from './outcome.js';
import type { PushEnd } from './push-end.js';
import { pushStream } from './push-stream.js';

/** An iterable may be endless, so after this many values its push lets timeouts and the event loop have a turn. */
const VALUES_PER_ATTEMPT = 1024;

function isIndexed(values: unknown): values is Readonly<Indexed> {
  return Array.isArray(values) || typedArrayName(values) !== undefined;
}

/** A rendezvous takes one record at a time, and a lossy queue must decide for each whether to drop. */
function goesInRuns<T>(pushEnd: PushEnd<T>, values: unknown): values is Readonly<Indexed> {
  return isIndexed(values) && !pushEnd.isRendezvous && !pushEnd.isLossy;
}

function has(values: unknown, protocol: symbol): boolean {
  // A string is iterable, but pushing its characters is never what was meant.
  return typeof values === 'object' && values !== null && protocol in values;
}

function notValues(expected: string, values: unknown): Error {
  const advice = typeof values === 'string' ? '. A string is one value: push it singly, or in an array' : '';
  return optionError(`values must be ${expected}, but is ${show(values)}${advice}`);
}

export function tryPushMany<T>({ pushEnd }: Channel<T>, values: unknown): number {
  let stored = 0;
  try {
    if (!isIndexed(values)) throw notValues('an array or a typed array', values);
    if (!pushEnd.admits() || values.length === 0) return 0;
    if (pushEnd.isRendezvous) {
      pushEnd.check(values[0]);
    } else if (pushEnd.isLossy) {
      for (let at = 0; at < values.length; at++) {
        const outcome = pushEnd.tryOnce(values[at], Side.Back);
        if (outcome === Push.MustWait) break;
        if (outcome === Push.Stored) stored++;
      }
    } else {
      for (
        let run = pushEnd.nextRun(values, 0, undefined);
        run !== undefined;
        run = pushEnd.nextRun(values, stored, run)
      ) {
        const count = pushEnd.attemptRun(run);
        if (count === 0 && !pushEnd.waitOutLock()) break;
        stored += count;
      }
    }
    return stored;
  } catch (error) {
    throw notePushed(error, stored);
  }
}

export function pushManySync<T>({ pushEnd }: Channel<T>, values: unknown, options?: SyncWaitOptions): void {
  let pushed = 0;
  let batch: Batch | undefined;
  try {
    const deadline = deadlineOf(options);
    pushEnd.admits();
    if (goesInRuns(pushEnd, values)) {
      let run = pushEnd.nextRun(values, 0, undefined);
      for (let round = 0; run !== undefined; run = pushEnd.nextRun(values, pushed, run)) {
        const count = pushEnd.attemptRun(run);
        pushed += count;
        round = count > 0 ? 0 : pushEnd.blocking.wait(round, deadline);
      }
    } else {
      if (!has(values, Symbol.iterator)) throw notValues('iterable (for an async iterable, use pushMany)', values);
      batch = new IteratorBatch(pushEnd, values as Iterable<unknown>);
      pushEnd.blocking.run(batch, deadline);
    }
  } catch (error) {
    throw notePushed(error, batch?.pushed ?? pushed);
  } finally {
    pushEnd.blocking.leave();
  }
}

export async function pushMany<T>(channel: Channel<T>, values: unknown, options?: WaitOptions): Promise<void> {
  const { pushEnd } = channel;
  let batch: Batch | undefined;
  try {
    const bounds = boundsOf(options);
    pushEnd.admits();
    if (has(values, Symbol.asyncIterator)) return pushStream(channel, values as AsyncIterable<unknown>, bounds);
    if (goesInRuns(pushEnd, values)) batch = new ArrayBatch(pushEnd, values, bounds.signal);
    else if (has(values, Symbol.iterator))
      batch = new IteratorBatch(pushEnd, values as Iterable<unknown>, bounds.signal);
    else throw notValues('iterable or async iterable', values);
    if (!pushEnd.pending.isEmpty) batch.checkFirst();
    await pushEnd.pending.run(batch, bounds);
  } catch (error) {
    throw notePushed(error, batch?.pushed ?? 0);
  }
}

/**
 * A push of many values, as a task. The user's iterator and `onDrop` run inside an attempt and may abort the call, but
 * a pending call is cancelled only between attempts. So a batch looks at the signal itself, before each value or run.
 */
interface Batch extends Task<void> {
  readonly pushed: number;
  /** Refuses a bad first value at once, though the batch has to wait behind earlier calls. */
  checkFirst(): void;
}

class ArrayBatch<T> implements Batch {
  pushed = 0;
  private run: Run | undefined = undefined;

  constructor(
    private readonly pushEnd: PushEnd<T>,
    private readonly values: Readonly<Indexed>,
    private readonly signal: AbortSignal | undefined,
  ) {}

  checkFirst(): void {
    this.run = this.pushEnd.nextRun(this.values, 0, undefined, 1)?.keep(1);
  }

  attempt(): undefined | typeof NOT_YET {
    for (;;) {
      this.run = this.pushEnd.nextRun(this.values, this.pushed, this.run);
      if (this.run === undefined) return undefined;
      throwIfAborted(this.signal);
      const count = this.pushEnd.attemptRun(this.run);
      if (count === 0) {
        this.run = this.run.keep(this.run.count);
        return NOT_YET;
      }
      this.pushed += count;
    }
  }
}

/** Takes one value at a time from its source, so that a failure loses none that was read ahead. */
class IteratorBatch<T> implements Batch {
  pushed = 0;
  private readonly source: Iterator<unknown>;
  private isEmpty = false;
  /** The push of a value that has had to wait. */
  private current: Task<void> | undefined = undefined;

  constructor(
    private readonly pushEnd: PushEnd<T>,
    values: Iterable<unknown>,
    private readonly signal?: AbortSignal,
  ) {
    this.source = values[Symbol.iterator]();
  }

  checkFirst(): void {
    const { pushEnd } = this;
    const { done, value } = this.source.next();
    this.isEmpty = done === true;
    try {
      if (!done) this.current = pushEnd.task(pushEnd.encode(value), value, Side.Back);
    } catch (error) {
      this.withdraw();
      throw error;
    }
  }

  attempt(): undefined | typeof NOT_YET | typeof MORE_TO_DO {
    for (let i = 0; i < VALUES_PER_ATTEMPT; i++) {
      if (this.current === undefined) {
        const next = this.isEmpty ? undefined : this.source.next();
        if (next === undefined || next.done) return undefined;
        this.current = this.start(next.value);
      }
      if (this.current !== undefined) {
        throwIfAborted(this.signal);
        if (this.current.attempt() === NOT_YET) return NOT_YET;
        this.current = undefined;
        // The source may block, and must not do so with a wake-up that other producers are owed.
        this.pushEnd.blocking.leave();
      }
      this.pushed++;
    }
    return MORE_TO_DO;
  }

  /** Pushes a value, or returns the task that will. */
  private start(value: unknown): Task<void> | undefined {
    const { pushEnd } = this;
    throwIfAborted(this.signal);
    const run = pushEnd.encode(value);
    if (!pushEnd.isRendezvous && pushEnd.attempt(run, value, Side.Back) !== Push.MustWait) return undefined;
    return pushEnd.task(run, value, Side.Back);
  }

  withdraw(): typeof NOT_YET {
    if (this.current !== undefined && withdraw(this.current) !== NOT_YET) this.pushed++;
    try {
      closeIterator(this.source);
    } catch {
      // As in a for-of loop, the error that ended the loop is the one to report.
    }
    return NOT_YET;
  }
}
