// One thread's waits on one shared word, blocking and by promise.
//
// A `waitAsync` can't be cancelled, so one for each listener would pile up. All share one. When the last listener goes
// it is abandoned, and the next to come adopts it, so a loop of selects or of timeouts makes no more and wakes nobody.

import { afterLoopTurn, afterRealDelay } from '../platform.js';
import { isSameRound, type Tally } from './tally.js';

/** One real timer for any number of callbacks. Each is called once, and told for how long the timer ran. */
export class SharedTimer {
  private callbacks = new Set<(milliseconds: number) => void>();
  private isRunning = false;

  /** If the timer is running already, it is left to run out, whether that is sooner or later. */
  add(callback: (milliseconds: number) => void, milliseconds: number): void {
    this.callbacks.add(callback);
    if (this.isRunning) return;
    this.isRunning = true;
    // A timer can't be stopped, and would wake the thread for nothing. Most callbacks are gone within the turn.
    afterLoopTurn(() => {
      if (this.callbacks.size === 0) this.isRunning = false;
      else afterRealDelay(milliseconds, () => this.runOut(milliseconds));
    });
  }

  delete(callback: (milliseconds: number) => void): void {
    this.callbacks.delete(callback);
  }

  private runOut(milliseconds: number): void {
    const due = this.callbacks;
    this.callbacks = new Set();
    this.isRunning = false;
    for (const callback of due) callback(milliseconds);
  }
}

/** An abandoned `waitAsync` holds the buffer, so it is ended if nobody has adopted it for this long. */
const SWEEP_MS = 50;
const sweeps = new SharedTimer();

export class WaitWord {
  private readonly listeners = new Set<() => void>();
  private isWaitingAsync = false;
  /** Set while the `waitAsync` is abandoned. It is `isOld` once a sweep has seen it so. */
  private abandonment: { readonly joined: number; isOld: boolean } | undefined = undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
    /** Counts the abandoned waits of all threads, if this is a word on which they could swallow a wake-up. */
    private readonly abandoned?: Tally,
  ) {}

  notify(count: number): number {
    return Atomics.notify(this.words, this.at, count);
  }

  /** Returns false if the time ran out. */
  block(armed: number, milliseconds: number): boolean {
    return Atomics.wait(this.words, this.at, armed, milliseconds) !== 'timed-out';
  }

  /** Calls `listener` at the next wake-up or sooner, but never before this has returned. */
  listen(armed: number, listener: () => void): void {
    this.listeners.add(listener);
    if (this.isWaitingAsync) {
      this.endAbandonment();
      // A new wait would not sleep through a wake-up since the arming, which in a line may have gone to another.
      if (this.abandoned !== undefined && !isSameRound(this.abandoned.load(), armed)) afterLoopTurn(listener);
      return;
    }
    this.isWaitingAsync = true;
    const wait = Atomics.waitAsync(this.words, this.at, armed);
    if (wait.async) wait.value.then(this.callListeners);
    else afterLoopTurn(this.callListeners);
  }

  unlisten(listener: () => void): void {
    if (!this.listeners.delete(listener) || this.listeners.size > 0) return;
    this.abandonment = { joined: this.abandoned?.join() ?? 0, isOld: false };
    sweeps.add(this.sweep, SWEEP_MS);
  }

  private readonly callListeners = (): void => {
    this.isWaitingAsync = false;
    this.endAbandonment();
    const listeners = [...this.listeners];
    this.listeners.clear();
    for (const listener of listeners) listener();
  };

  /** Only a notify ends a wait. Other sleepers look again and go back to sleep. */
  private readonly sweep = (): void => {
    if (this.abandonment === undefined) return;
    if (this.abandonment.isOld) {
      this.notify(Infinity);
    } else {
      this.abandonment.isOld = true;
      sweeps.add(this.sweep, SWEEP_MS);
    }
  };

  private endAbandonment(): void {
    if (this.abandonment === undefined) return;
    this.abandoned?.leave(this.abandonment.joined);
    this.abandonment = undefined;
    sweeps.delete(this.sweep);
  }
}
