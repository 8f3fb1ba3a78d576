// Timers on the program's clock: whatever `setTimeout` and `Date` are when a timer starts, for a test may fake them.
//
// A fake clock differs from the real one in three ways. It may stand still while real time passes, so when its timer
// fires, that is believed. Its `Date` may move with no timer firing. And it may be thrown away with all its timers.
// Nothing announces the last two, so while a timer may be fake, the clock is looked at every few real milliseconds.
//
// Invariants:
// - A timer is cleared by the clock that set it, and only while that clock still holds it.
// - Only a few timers follow each other on a fake clock, so running all its timers comes to an end.
// - To take a real timer for a fake one, as with jsdom's, costs only the looking.

import { afterRealDelay, isInJest, isRealmDropped, MAX_TIMER_MS, now } from '../platform.js';

const LOOK_EVERY_MS = 10;
/** A longer delay, of over a century, is one that is meant never to end. */
const LONGEST_DELAY_MS = 2 ** 42;
/** How often a fake timer may fire too soon for `Date` before the two are taken to be unconnected. */
const MAX_EARLY_FIRINGS = 3;

export type Stop = () => void;

const lookers = new Set<() => void>();
let isLookDue = false;

function keepLooking(look: () => void): Stop {
  lookers.add(look);
  scheduleLook();
  return () => lookers.delete(look);
}

function scheduleLook(): void {
  if (isLookDue || lookers.size === 0) return;
  isLookDue = true;
  afterRealDelay(LOOK_EVERY_MS, () => {
    if (isRealmDropped()) return;
    isLookDue = false;
    for (const look of [...lookers]) if (lookers.has(look)) look();
    scheduleLook();
  });
}

/** A bound function is native code too, but shows no name. */
function isBuiltIn(method: unknown): boolean {
  return /^function \w+\(\) \{\s*\[native code\]/.test(Function.prototype.toString.call(method));
}

function hasField(handle: unknown, name: string): boolean {
  return typeof handle === 'object' && handle !== null && Object.hasOwn(handle, name);
}

function isNodeTimeout(handle: unknown): handle is NodeJS.Timeout {
  return hasField(handle, '_idleTimeout');
}

/** The program's clock as it is now, with at most one timeout on it. */
class Clock {
  /** Known once a timeout has been set. */
  isReal = false;
  private readonly setTimeout = setTimeout;
  private readonly clearTimeout = clearTimeout;
  private readonly date = Date;
  private handle: unknown = undefined;
  private wasReplaced = false;

  set(delay: number, callback: () => void): void {
    const { setTimeout } = this;
    const fire = () => {
      this.handle = undefined;
      callback();
    };
    this.handle = setTimeout(fire, Math.min(Math.max(Math.ceil(delay), 0), MAX_TIMER_MS));
    this.isReal = isNodeTimeout(this.handle) || isBuiltIn(setTimeout);
    if (isInJest && isNodeTimeout(this.handle)) this.handle.unref();
  }

  /** node:test clears a timer by its place in a heap, which after a reset is another timer's. */
  clear(): void {
    const { handle, clearTimeout } = this;
    if (handle === undefined) return;
    this.handle = undefined;
    if (isNodeTimeout(handle)) handle.close();
    else if (!(hasField(handle, 'priorityQueuePosition') && this.isReplaced())) clearTimeout(handle as number);
  }

  /** node:test installs the same `setTimeout` each time, but a new `Date`. */
  isReplaced(): boolean {
    this.wasReplaced ||= this.setTimeout !== globalThis.setTimeout || this.date !== Date;
    return this.wasReplaced;
  }
}

/**
 * Calls back once, `delay` milliseconds after `start`, which is a time of `now`. No time can have passed on a fake
 * clock since then, so there the whole delay is still to come.
 */
export class Timer {
  private readonly clock = new Clock();
  private successor: Timer | undefined = undefined;
  private stopLooking: Stop | undefined = undefined;
  private isStopped = false;

  constructor(
    private readonly delay: number,
    private readonly callback: () => void,
    private readonly start = now(),
  ) {
    if (delay > LONGEST_DELAY_MS) return;
    this.wait(delay);
    if (!this.clock.isReal) {
      this.stopLooking = keepLooking(() => this.look());
    } else if (now() - start > 1) {
      this.clock.clear();
      this.wait(this.realTimeLeft());
    }
  }

  get mayBeFake(): boolean {
    return this.stopLooking !== undefined;
  }

  stop(): void {
    this.isStopped = true;
    this.clock.clear();
    this.successor?.stop();
    this.stopLooking?.();
  }

  private realTimeLeft(): number {
    return this.start + this.delay - now();
  }

  /** A long delay takes several timeouts, and a real one may fire a little early. */
  private wait(left: number): void {
    const date = Date.now();
    this.clock.set(left, () => {
      if (this.isStopped) return;
      // node:test moves its clock all the way before it fires anything, so more may have passed than was asked for.
      const rest = this.clock.isReal ? this.realTimeLeft() : left - Math.max(MAX_TIMER_MS, Date.now() - date);
      if (rest > 0) this.wait(rest);
      else this.fire();
    });
  }

  /**
   * 1. A delay of 0 needs no clock to move.
   * 2. The clock has been replaced, so start again on the new one. That may be only a spy on the old one, whose timeout
   *    is therefore left to run.
   */
  private look(): void {
    if (this.delay === 0) {
      this.fire(); // 1
    } else if (this.clock.isReplaced()) {
      this.stopLooking?.(); // 2
      this.successor = new Timer(this.delay, () => this.fire());
    }
  }

  private fire(): void {
    this.stop();
    this.callback();
  }
}

/** Calls back once, when `Date.now()` has gone on by `delay`, or sooner. */
export function onDue(delay: number, callback: () => void): Stop {
  const dateNow = Date.now;
  const due = Date.now() + delay;
  let earlyFirings = 0;
  let stopLooking: Stop | undefined;
  const stop = () => {
    timer.stop();
    stopLooking?.();
  };
  const fireIfDue = (): boolean => {
    if (stopLooking !== undefined && Date.now === dateNow && Date.now() < due) return false;
    stop();
    callback();
    return true;
  };
  const onTimer = () => {
    if (!fireIfDue() && ++earlyFirings <= MAX_EARLY_FIRINGS) timer = new Timer(due - Date.now(), onTimer);
  };
  let timer = new Timer(delay, onTimer);
  if (timer.mayBeFake || isDateFake()) stopLooking = keepLooking(fireIfDue);
  return stop;
}

export function isDateFake(): boolean {
  return !isBuiltIn(Date.now);
}
