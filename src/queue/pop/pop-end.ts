import type { Codec } from '../../codec/codec.js';
import type { Indexed } from '../../codec/coders/interpret.js';
import type { Run } from '../../codec/run.js';
import { messageOf, QueueError } from '../../errors.js';
import { type Side, Status } from '../../stores/store.js';
import { resolved } from '../../sync/fairness.js';
import { NOT_YET, type Task } from '../../sync/task.js';
import { boundsOf, deadlineOf, type SyncWaitOptions, type WaitOptions } from '../../sync/wait-options.js';
import { keptApart, specialize } from '../../tuning/specialize.js';
import type { Core } from '../core/core.js';
import { rulesForPops } from '../core/line-rules.js';
import { QueueEnd } from '../core/queue-end.js';
import type { Role } from '../core/role.js';

/**
 * The end that pops. All three forms of a pop repeat one `attempt`, which never waits for a record:
 *
 * 1. Admit the call: check the queue's state and this thread's role.
 * 2. Have the store copy the record into private memory and win it, which decides the pop.
 * 3. Decode the copy.
 */
export class PopEnd<T> extends QueueEnd {
  /** Why a batch lost a record. It had others to return, so the next pop throws this. */
  private unreported: QueueError | undefined = undefined;
  /** The run of the format's first scratch, which all calls use but those made from inside another. */
  private readonly ownRun = this.codec.incoming.run;
  /** Steps 1 and 2 for one record: in the code that all objects share, and in this one's own once it is hot. */
  private readonly admitAndTakeShared = keptApart(PopEnd.admitAndTakeCounted);
  private admitAndTakeOwn: ((side: Side) => number) | undefined = undefined;

  constructor(core: Core, role: Role | undefined) {
    const { store, lifecycle, readable } = core;
    super(core, role, {
      name: 'a record',
      event: readable,
      line: role === undefined ? rulesForPops(core) : undefined,
      arm: () => store.armPop?.(),
      doze: undefined,
      dueIn: () => (store.dueIn === undefined || lifecycle.isPaused ? Infinity : store.dueIn()),
    });
  }

  tryPop(side: Side): T | undefined {
    for (;;) {
      const value = this.attempt(side);
      if (value !== undefined || !this.waitOutLock()) return value;
    }
  }

  popSync(side: Side, options?: SyncWaitOptions): T | undefined {
    const deadline = deadlineOf(options);
    let round = 0;
    for (; round >= 0; round = this.blocking.wait(round, deadline)) {
      const value = this.attempt(side);
      if (value !== undefined || this.hasEnded()) return value;
    }
    return this.sleepUntilPopped(side, round, deadline);
  }

  pop(side: Side, options?: WaitOptions): Promise<T | undefined> {
    try {
      const bounds = boundsOf(options);
      const value = this.pending.isEmpty ? this.attempt(side) : undefined;
      return value === undefined ? this.pending.run(this.task(side), bounds) : resolved(value);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  attempt(side: Side): T | undefined {
    if (this.ownRun.isHeld === true || this.unreported !== undefined) return this.attemptAside(side);
    const own = this.admitAndTakeOwn;
    return (own === undefined ? this.admitAndTakeShared(this, side) : own(side)) === 1
      ? this.decodeTaken(this.codec)
      : undefined;
  }

  /**
   * Step 2, for up to `max` records, whatever the state and the role. Returns how many, and leaves why not in `status`.
   * Only records that are `wanted` can then be decoded.
   */
  take(run: Run, max: number, side: Side, wanted: boolean): number {
    const { spill } = this;
    const count =
      spill === undefined ? this.store.pop(run.words, max, side, undefined) : spill.pop(run, max, side, wanted);
    if (count <= 0) {
      this.status = count;
      return 0;
    }
    this.backoff.succeeded();
    return count;
  }

  /** Steps 2 and 3 for as many runs as it takes, whatever the state and the role. Returns how many records it wrote. */
  takeInto(target: Indexed, at: number, max: number, side: Side, refills: boolean): number {
    if (at === 0) this.reportLoss();
    const codec = this.codec.forDecoding();
    let end = at;
    while (end - at < max && this.unreported === undefined) {
      let count: number;
      try {
        count = this.take(codec.incoming.run, Math.min(max - (end - at), codec.maxRun), side, true);
      } catch (error) {
        if (end === 0) throw error;
        break; // That record is still queued, and those before it must reach the caller.
      }
      if (count === 0) break;
      const written = codec.decodeRun(target, end, count, refills);
      if (written < count) this.unreported = this.lose(count - written, codec.loss);
      end += written;
    }
    if (end === 0) this.reportLoss();
    this.heat.add(end - at);
    return end - at;
  }

  task(side: Side): Task<T | undefined> {
    return {
      attempt: () => {
        const value = this.attempt(side);
        return value !== undefined || this.hasEnded() ? value : NOT_YET;
      },
    };
  }

  /**
   * After an attempt found nothing: whether the queue is closed and empty. `destroy` seals the store just as `close`
   * does, so the state is read again, and this throws if it was a destroy.
   */
  hasEnded(): boolean {
    return this.status === Status.Closed && this.isAllowed();
  }

  specialize(): void {
    this.admitAndTakeOwn = specialize((side: Side) =>
      this.isPlainlyAdmitted() || this.admits() ? this.take(this.ownRun, 1, side, true) : 0,
    );
  }

  protected isAllowed(): boolean {
    return this.lifecycle.allowsPop();
  }

  private static admitAndTakeCounted<T>(end: PopEnd<T>, side: Side): number {
    end.heat.add(1);
    return end.admits() ? end.take(end.ownRun, 1, side, true) : 0;
  }

  /** The rounds after the spinning ones. A `finally` around those too would add about 7% to a round trip. */
  private sleepUntilPopped(side: Side, firstRound: number, deadline: number): T | undefined {
    try {
      for (let round = firstRound; ; round = this.blocking.wait(round, deadline)) {
        const value = this.attempt(side);
        if (value !== undefined || this.hasEnded()) return value;
      }
    } finally {
      this.blocking.leave();
    }
  }

  private attemptAside(side: Side): T | undefined {
    this.reportLoss();
    const codec = this.codec.forDecoding();
    return this.admits() && this.take(codec.incoming.run, 1, side, true) === 1 ? this.decodeTaken(codec) : undefined;
  }

  private decodeTaken(codec: Codec): T {
    try {
      return codec.decode() as T;
    } catch (error) {
      throw this.lose(1, error);
    }
  }

  /** Nobody will mark these records done, so they count as discarded. */
  private lose(count: number, cause: unknown): QueueError {
    this.core.counters.discard(count);
    return unreadable(count, cause);
  }

  private reportLoss(): void {
    const { unreported } = this;
    if (unreported === undefined) return;
    this.unreported = undefined;
    throw unreported;
  }
}

export function unreadable(count: number, cause: unknown): QueueError {
  const records = count === 1 ? 'A record was' : `${count} records were`;
  const message = `${records} taken from the queue and could not be read: ${messageOf(cause)}. No other is lost`;
  return new QueueError('ERR_QUEUE_VALUE', message, { cause });
}
