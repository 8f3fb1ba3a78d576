import type { Indexed } from '../../codec/coders/interpret.js';
import type { Run } from '../../codec/run.js';
import { StoreId } from '../../layout/words.js';
import { Side, Status } from '../../stores/store.js';
import { resolved } from '../../sync/fairness.js';
import { NOT_YET, type Task } from '../../sync/task.js';
import { type Bounds, boundsOf, deadlineOf, type SyncWaitOptions, type WaitOptions } from '../../sync/wait-options.js';
import { keptApart, specialize } from '../../tuning/specialize.js';
import type { Core } from '../core/core.js';
import { closedError } from '../core/lifecycle.js';
import { rulesForPushes } from '../core/line-rules.js';
import { QueueEnd } from '../core/queue-end.js';
import type { Role } from '../core/role.js';
import type { PopEnd } from '../pop/pop-end.js';
import { PAUSED, Push } from './outcome.js';
import { Overflow } from './overflow.js';
import { RendezvousPush } from './rendezvous-push.js';

/**
 * The end that pushes. Every form of a push takes these steps, and one that has to wait repeats the last two:
 *
 * 1. Encode the value into private memory. A bad value, or a getter that throws, so never touches the queue.
 * 2. Admit the call: check the queue's state and this thread's role.
 * 3. Give the record to the store, which decides the push.
 *
 * So a value is read once, at the call. While a promise waits, other calls use the scratch, so it keeps a copy.
 */
export class PushEnd<T> extends QueueEnd {
  /** If so, a stored record is only on offer, and the push is not complete: see `RendezvousPush`. */
  readonly isRendezvous: boolean;
  /** Whether a push to a full queue drops a value rather than wait. */
  readonly isLossy: boolean;
  /** The run of the format's first scratch, which all calls use but those made from inside another. */
  private readonly ownRun = this.codec.outgoing.run;
  /** `admitAndStore` for that run, once this object is hot. */
  private admitAndStoreOwn: ((side: Side) => number) | undefined = undefined;
  private readonly admitAndStoreShared = keptApart(PushEnd.admitAndStoreCounted);
  private readonly overflow: Overflow<T>;

  constructor(core: Core, role: Role | undefined, popEnd: PopEnd<T>, onDrop: ((value: T) => void) | undefined) {
    const { plan, store, writable } = core;
    const name = plan.slots === 0 ? 'a pop to take the record' : 'room in the queue';
    const line = role === undefined ? rulesForPushes(core) : undefined;
    super(core, role, {
      name,
      event: writable,
      line,
      arm: () => store.armPush?.(),
      doze: (ms) => store.dozePush?.(ms) ?? false,
      dueIn: undefined,
    });
    this.isRendezvous = plan.store === StoreId.Rendezvous;
    this.isLossy = plan.config.overflow !== 'wait';
    this.overflow = new Overflow(core, this, popEnd, onDrop);
  }

  /** A push to a rendezvous is complete only once a pop has taken it, so there a push that can't wait always fails. */
  tryPush(value: unknown, side: Side): boolean {
    if (this.isRendezvous) {
      this.check(value);
      return false;
    }
    return this.tryOnce(value, side) === Push.Stored;
  }

  tryOnce(value: unknown, side: Side): Push {
    for (const run = this.encode(value); ; ) {
      const outcome = this.attempt(run, value, side);
      if (outcome !== Push.MustWait || !this.waitOutLock()) return outcome;
    }
  }

  /** While this thread blocks, no other call can use the scratch. */
  pushSync(value: unknown, side: Side, options?: SyncWaitOptions): void {
    const deadline = deadlineOf(options);
    const run = this.encode(value);
    if (this.isRendezvous) this.blocking.run(this.task(run, value, side), deadline);
    else if (this.attempt(run, value, side) === Push.MustWait) this.blockUntilPushed(run, value, side, deadline);
  }

  push(value: unknown, side: Side, options?: WaitOptions): Promise<void> {
    try {
      const bounds = boundsOf(options);
      return this.pushEncoded(this.encode(value), value, side, bounds) ?? resolved(undefined);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Returns a promise only if the push has to wait. `value` is what `onDrop` would be given. */
  pushEncoded(run: Run, value: unknown, side: Side, bounds: Bounds): Promise<void> | undefined {
    if (!this.pending.isEmpty || this.isRendezvous) {
      this.admits(); // The call may wait long behind others, so what can be refused now is.
      return this.pending.run(this.task(run, value, side), bounds);
    }
    if (this.attempt(run, value, side) !== Push.MustWait) return undefined;
    return this.pending.add(this.task(run, value, side), bounds).promise;
  }

  /** Step 1. The run is good until the next call that encodes. */
  encode(value: unknown): Run {
    if (this.ownRun.isHeld === true) return this.encodeAside(value);
    this.codec.encode(value);
    return this.ownRun;
  }

  /** Steps 2 and 3 for a run of one record, and the overflow policy if those fail. It never waits for room. */
  attempt(run: Run, value: unknown, side: Side): Push {
    const own = this.admitAndStoreOwn;
    const stored = own !== undefined && run === this.ownRun ? own(side) : this.admitAndStoreShared(this, run, side);
    if (stored === 1) return Push.Stored;
    return this.isLossy && stored !== PAUSED ? this.overflow.dropOrEvict(run, value as T, side) : Push.MustWait;
  }

  /** Steps 2 and 3 for a run of one record. Returns 1, 0 or `PAUSED`. */
  admitAndStore(run: Run, side: Side): number {
    return this.admits() ? this.storeEncoded(run, 1, side) : PAUSED;
  }

  /** Step 3 for the first `count` records of a run. Returns how many were stored, and leaves why not in `status`. */
  storeEncoded(run: Run, count: number, side: Side): number {
    const { spill } = this;
    return this.noted(spill === undefined ? this.store.push(run.words, count, side) : spill.push(run, count, side));
  }

  /**
   * The run that a batch is to push next, or undefined at its end. That is `last` while it has records, and no user
   * code runs meanwhile, as even the length of a Proxy would. Otherwise it is step 1 for the values from the index
   * `from`: no more than will fit, but always one, so that a bad value is refused rather than waited on.
   */
  nextRun(values: Readonly<Indexed>, from: number, last: Run | undefined, max = this.codec.maxRun): Run | undefined {
    if (last !== undefined && last.count > 0) return last;
    if (last?.failure !== undefined) throw last.takeFailure()?.error;
    const wanted = Math.min(values.length - from, max);
    if (wanted <= 0) return undefined;
    const room = wanted > 1 && this.admits() ? this.store.room(wanted) : 1;
    return this.codec.forEncoding().encodeRun(values, from, Math.max(1, room));
  }

  /** Steps 2 and 3 for a run from `nextRun`, which keeps the records that did not fit. Returns how many did. */
  attemptRun(run: Run): number {
    const stored = this.admits() ? this.storeEncoded(run, run.count, Side.Back) : 0;
    if (stored > 0) run.drop(stored);
    this.heat.add(stored);
    return stored;
  }

  /** A push of one encoded record that can be attempted at any later time. */
  task(encoded: Run, value: unknown, side: Side): Task<void> {
    const run = encoded.keep(1);
    const isStored = () => this.attempt(run, value, side) !== Push.MustWait;
    if (this.isRendezvous) return new RendezvousPush(this.core, isStored);
    return { attempt: () => (isStored() ? undefined : NOT_YET) };
  }

  /** Throws what a push of this value would, without pushing it. */
  check(value: unknown): void {
    this.encode(value);
    this.admits();
  }

  /** A push only just fits what V8 inlines, so each of these takes the shortest way. */
  specialize(): void {
    const { store, spill, ownRun: run } = this;
    this.admitAndStoreOwn = specialize(
      spill === undefined
        ? (side: Side) =>
            this.isPlainlyAdmitted() ? this.noted(store.push(run.words, 1, side)) : this.admitAndStore(run, side)
        : (side: Side) =>
            this.isPlainlyAdmitted() ? this.noted(spill.push(run, 1, side)) : this.admitAndStore(run, side),
    );
  }

  protected isAllowed(): boolean {
    return this.lifecycle.allowsPush();
  }

  private static admitAndStoreCounted<T>(end: PushEnd<T>, run: Run, side: Side): number {
    end.heat.add(1);
    return end.admitAndStore(run, side);
  }

  private noted(stored: number): number {
    if (stored <= 0) return this.refused(stored);
    this.backoff.succeeded();
    return stored;
  }

  private encodeAside(value: unknown): Run {
    const codec = this.codec.forEncoding();
    codec.encode(value);
    return codec.outgoing.run;
  }

  private blockUntilPushed(run: Run, value: unknown, side: Side, deadline: number): void {
    let round = 0;
    try {
      do round = this.blocking.wait(round, deadline);
      while (this.attempt(run, value, side) === Push.MustWait);
    } finally {
      this.blocking.leave();
    }
  }

  /** A full ring refuses a push before it looks at its seal, so the state is read again to tell full from closed. */
  private refused(status: Status): 0 {
    this.status = status;
    this.lifecycle.throwIfClosed();
    if (status === Status.Closed) throw closedError();
    return 0;
  }
}
