// What a push does when a lossy queue is full: 'drop-newest' drops the value itself, and 'drop-oldest' evicts records
// until it fits.
//
// Invariant: a push holds at most one dropped value that `onDrop` has not been told of, so a thread that dies in a push
// takes at most one with it.

import type { Codec } from '../../codec/codec.js';
import type { Run } from '../../codec/run.js';
import { Side, Status } from '../../stores/store.js';
import type { Core } from '../core/core.js';
import { type PopEnd, unreadable } from '../pop/pop-end.js';
import { noteStored, PAUSED, Push } from './outcome.js';

/** What it takes of the push end to try the encoded value again. */
interface Retrier {
  status: Status;
  readonly wasBusy: boolean;
  admitAndStore(run: Run, side: Side): number;
  storeEncoded(run: Run, count: number, side: Side): number;
}

export class Overflow<T> {
  constructor(
    private readonly core: Core,
    private readonly pushEnd: Retrier,
    private readonly popEnd: PopEnd<T>,
    private readonly onDrop: ((value: T) => void) | undefined,
  ) {}

  /** Ends an attempt whose value is encoded, and which the store has just refused. */
  dropOrEvict(run: Run, value: T, side: Side): Push {
    if (this.pushEnd.wasBusy) return Push.MustWait;
    const drops = this.onDrop && new Drops(this.onDrop, run);
    let outcome = Push.MustWait;
    try {
      const evicts = this.core.plan.config.overflow === 'drop-oldest';
      outcome = evicts ? this.evictUntilStored(run, side, drops) : Push.Dropped;
      if (outcome === Push.Dropped) {
        this.core.counters.reject();
        drops?.hold(value);
      }
      return outcome;
    } finally {
      drops?.finish(outcome);
    }
  }

  /**
   * 1. A record was evicted, or a consumer has popped one: push again.
   * 2. The queue is empty. A consumer may have popped a long record and not yet freed its block, so do that for it.
   * 3. It is empty, and nothing has been popped since before the push failed. So it was empty then too, and other
   *    pushes in progress hold all the room. There is nothing to evict, and the value itself is dropped.
   * 4. That room was too little, or another producer took it. Report this record before evicting the next. `onDrop` may
   *    do anything to the queue, so the push is admitted again.
   *
   * With lanes, only the thread's own counts as the queue. Traffic in the others must not keep the push going.
   */
  private evictUntilStored(run: Run, side: Side, drops: Drops<T> | undefined): Push {
    const { pushEnd, popEnd } = this;
    const { store, spill, counters } = this.core;
    const codec = this.core.codec.forDecoding();
    for (let poppedBefore = -1; ; ) {
      if (
        popEnd.take(codec.incoming.run, 1, side === Side.Front ? Side.Back : Side.Oldest, drops !== undefined) !== 0
      ) {
        counters.evict(); // 1
        drops?.holdEvicted(codec);
      } else if (popEnd.wasBusy) {
        pushEnd.status = Status.Busy;
        return Push.MustWait;
      } else {
        const popped = store.poppedFromOwnLane?.() ?? store.popped();
        if (popped === poppedBefore) return Push.Dropped; // 3
        poppedBefore = popped;
        spill?.freePopped(); // 2
      }
      let stored = pushEnd.storeEncoded(run, 1, side);
      if (stored === 0 && drops?.reportMidway()) stored = pushEnd.admitAndStore(run, side); // 4
      if (stored === 1) return Push.Stored;
      if (stored === PAUSED || pushEnd.wasBusy) return Push.MustWait;
    }
  }
}

/**
 * Tells `onDrop` what one push drops. `onDrop` may itself push, and so take the room that an eviction has made. So a
 * value is held until the push has tried to use that room.
 */
class Drops<T> {
  private held: { value: T } | undefined = undefined;
  private failure: { error: unknown } | undefined = undefined;

  constructor(
    private readonly onDrop: (value: T) => void,
    private readonly run: Run,
  ) {}

  hold(value: T): void {
    this.held = { value };
  }

  holdEvicted(codec: Codec): void {
    try {
      this.hold(codec.decode() as T);
    } catch (cause) {
      this.failure ??= { error: unreadable(1, cause) };
    }
  }

  /** Reports the value that is held, if any, while the push still needs its record. Says whether there was one. */
  reportMidway(): boolean {
    if (this.held === undefined) return false;
    this.run.ownBulks();
    this.report();
    return true;
  }

  /** Reports the last value, and throws the first error. */
  finish(outcome: Push): void {
    if (outcome === Push.MustWait) this.reportMidway();
    else this.report();
    if (this.failure !== undefined) throw outcome === Push.Stored ? noteStored(this.failure.error) : this.failure.error;
  }

  /** An error waits for `finish`, so that the push goes on. */
  private report(): void {
    const { held, onDrop, run } = this;
    if (held === undefined) return;
    this.held = undefined;
    run.isHeld = true;
    try {
      onDrop(held.value);
    } catch (error) {
      this.failure ??= { error };
    }
    run.isHeld = false;
  }
}
