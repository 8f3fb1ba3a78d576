import type { Codec } from '../codec/codec.js';
import { Status, type Store } from '../stores/store.js';
import { Backoff } from '../sync/backoff.js';
import { type Condition, Gate } from '../sync/gate.js';
import { WaitLine } from '../sync/wait-line.js';
import type { Lifecycle } from './lifecycle.js';
import type { Parts } from './parts.js';
import type { Role } from './role.js';
import type { Spill } from './spill.js';

/** The pushing or the popping end of a queue object: its non-waiting operations, and the places to wait for them. */
export abstract class End {
  readonly gate: Gate;
  readonly line: WaitLine;
  protected readonly header: Int32Array;
  protected readonly store: Store;
  protected readonly codec: Codec;
  protected readonly spill: Spill | undefined;
  protected readonly lifecycle: Lifecycle;
  protected readonly backoff = new Backoff();
  /** Why the last operation that moved nothing did so. */
  protected status: Status = Status.Nothing;

  constructor(
    protected readonly parts: Parts,
    readonly role: Role | undefined,
    condition: Condition,
  ) {
    this.header = parts.header;
    this.store = parts.store;
    this.codec = parts.codec;
    this.spill = parts.spill;
    this.lifecycle = parts.lifecycle;
    this.gate = new Gate(condition, this.backoff);
    this.line = new WaitLine([condition], this.backoff);
  }

  get wasBusy(): boolean {
    return this.status === Status.Busy;
  }

  /** For try calls, which must not mistake a held lock for a full or an empty queue. True if they should try again. */
  outwaitedLock(): boolean {
    if (!this.wasBusy) return false;
    this.status = Status.Nothing;
    return this.store.outwaitLock?.() ?? false;
  }
}
