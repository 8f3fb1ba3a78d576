// What ends a promise's wait early: its timeout and its signal. Each gives the way to call it off.

import { listenForAbort, now } from '../platform.js';
import { type Stop, Timer } from './timers.js';

/** The end of one call's timeout. A call may wait many times, and all its waits share the one timer. */
export class Deadline {
  private readonly start = now();
  /** Most calls never wait, and need none. */
  private callbacks: Set<() => void> | undefined = undefined;
  private timer: Timer | undefined = undefined;
  private hasPassed = false;

  constructor(private readonly timeout: number) {}

  /** Never calls back before it has returned. */
  onPassed(callback: () => void): Stop {
    this.callbacks ??= new Set();
    const callbacks = this.callbacks.add(callback);
    this.timer ??= new Timer(this.hasPassed ? 0 : this.timeout, () => this.pass(), this.start);
    return () => {
      if (!callbacks.delete(callback) || callbacks.size > 0) return;
      this.timer?.stop();
      this.timer = undefined;
    };
  }

  private pass(): void {
    this.hasPassed = true;
    this.timer = undefined;
    for (const callback of this.callbacks ?? []) callback();
  }
}

interface Subscribers {
  readonly callbacks: Set<() => void>;
  readonly stopListening: Stop;
}

/** Node warns of a leak at a signal's eleventh listener, so all the calls that share a signal share a listener. */
const subscribers = new WeakMap<AbortSignal, Subscribers>();

function subscribe(signal: AbortSignal): Subscribers {
  const callbacks = new Set<() => void>();
  const stopListening = listenForAbort(signal, () => {
    // Anyone can dispatch an event of that name.
    if (signal.aborted) for (const callback of callbacks) callback();
  });
  subscribers.set(signal, { callbacks, stopListening });
  return { callbacks, stopListening };
}

export function onAbort(signal: AbortSignal, callback: () => void): Stop {
  const { callbacks, stopListening } = subscribers.get(signal) ?? subscribe(signal);
  callbacks.add(callback);
  return () => {
    if (!callbacks.delete(callback) || callbacks.size > 0) return;
    stopListening();
    subscribers.delete(signal);
  };
}
