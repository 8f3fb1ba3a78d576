import type { Codec } from '../../codec/codec.js';
import { Header } from '../../layout/words.js';
import { threadId } from '../../platform.js';
import { Status, type Store } from '../../stores/store.js';
import { Backoff } from '../../sync/backoff.js';
import { BlockingWait } from '../../sync/blocking-wait.js';
import { PendingCalls } from '../../sync/pending-calls.js';
import type { Condition } from '../../sync/sleeper.js';
import type { Heat } from '../../tuning/specialize.js';
import type { Core } from './core.js';
import type { Lifecycle } from './lifecycle.js';
import type { Role } from './role.js';
import type { Spill } from './spill.js';

/** What the push end and the pop end both do: admit a call, and give it two ways to wait if the store refuses it. */
export abstract class QueueEnd {
  readonly blocking: BlockingWait;
  readonly pending: PendingCalls;
  /** Why the last attempt that moved nothing did so. */
  status: Status = Status.Nothing;
  // The core's own, kept here to spare every call a load.
  protected readonly header: Int32Array;
  protected readonly store: Store;
  protected readonly codec: Codec;
  protected readonly spill: Spill | undefined;
  protected readonly lifecycle: Lifecycle;
  protected readonly heat: Heat;
  protected readonly backoff = new Backoff();
  /** The role's word and what it must hold. With no role, the state's word and 0 again, which spares a branch. */
  private readonly roleAt: number;
  private readonly roleHolder: number;

  constructor(
    protected readonly core: Core,
    readonly role: Role | undefined,
    condition: Condition,
  ) {
    this.header = core.header;
    this.store = core.store;
    this.codec = core.codec;
    this.spill = core.spill;
    this.lifecycle = core.lifecycle;
    this.heat = core.heat;
    this.roleAt = role?.at ?? Header.State;
    this.roleHolder = role === undefined ? 0 : threadId;
    this.blocking = new BlockingWait(condition, this.backoff);
    this.pending = new PendingCalls([condition], this.backoff);
  }

  /** Throws if the state has ended this end's calls, and otherwise says whether they may go ahead. */
  protected abstract isAllowed(): boolean;

  /**
   * Takes the role, if there is one. Throws if this end's calls have ended, or belong to another thread. False while
   * the queue is paused.
   */
  admits(): boolean {
    if (this.isPlainlyAdmitted()) return true;
    if (!this.isAllowed()) {
      this.status = Status.Nothing;
      return false;
    }
    this.role?.hold();
    return true;
  }

  /**
   * The usual case of `admits`: the queue is open, not paused, and this thread has any role that it needs.
   *
   * These are plain loads, so they may be stale. A wrong no is put right by the atomic loads that follow it. A wrong
   * yes lets a call through as if it had come just before the change, and the store's seal still stops a push after a
   * close.
   */
  protected isPlainlyAdmitted(): boolean {
    const { header } = this;
    return header[Header.State] === 0 && header[this.roleAt] === this.roleHolder;
  }

  get wasBusy(): boolean {
    return this.status === Status.Busy;
  }

  /**
   * A try call must not mistake a held lock for a full or an empty queue. So if a lock stopped the last attempt, this
   * waits for its release, and returns true to have the call try again. After a second it gives up, as the holder may
   * be dead, and the call reports full or empty.
   */
  waitOutLock(): boolean {
    if (!this.wasBusy) return false;
    this.status = Status.Nothing;
    return this.store.waitOutLock?.() ?? false;
  }
}
