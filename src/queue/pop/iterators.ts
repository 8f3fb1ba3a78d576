// Neither iterator reads ahead, so leaving a loop early loses nothing.

import { Side } from '../../stores/store.js';
import { resolved } from '../../sync/fairness.js';
import type { PendingCall } from '../../sync/pending-calls.js';
import { NOT_YET } from '../../sync/task.js';
import { type Bounds, boundsOf } from '../../sync/wait-options.js';
import type { PopEnd } from './pop-end.js';

type Step<T> = IteratorResult<T, undefined>;

function stepOf<T>(value: T | undefined): Step<T> {
  return { value, done: value === undefined } as Step<T>;
}

export class SyncIterator<T> implements IterableIterator<T> {
  readonly #popEnd: PopEnd<T>;

  constructor(popEnd: PopEnd<T>) {
    this.#popEnd = popEnd;
  }

  next(): Step<T> {
    return stepOf(this.#popEnd.popSync(Side.Front));
  }

  [Symbol.iterator](): this {
    return this;
  }
}

// Brings `take`, `map` and the other iterator helpers, where the runtime has them.
Object.setPrototypeOf(SyncIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));

/** A generator's `return` would wait behind a pending `next`, where this one must cancel it. So it is written out. */
export class PromiseIterator<T> implements AsyncIterableIterator<T> {
  readonly #popEnd: PopEnd<T>;
  readonly #calls = new Set<PendingCall<Step<T>>>();
  #hasReturned = false;

  constructor(popEnd: PopEnd<T>) {
    this.#popEnd = popEnd;
  }

  next(): Promise<Step<T>> {
    const popEnd = this.#popEnd;
    if (this.#hasReturned) return resolved(stepOf<T>(undefined));
    try {
      const bounds = boundsOf(undefined);
      const value = popEnd.pending.isEmpty ? popEnd.attempt(Side.Front) : undefined;
      return value === undefined ? this.#wait(bounds) : resolved(stepOf(value));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async return(): Promise<Step<T>> {
    this.#hasReturned = true;
    for (const call of this.#calls) this.#popEnd.pending.dismiss(call, stepOf<T>(undefined));
    return stepOf<T>(undefined);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #wait(bounds: Bounds): Promise<Step<T>> {
    const [popEnd, calls] = [this.#popEnd, this.#calls];
    const pop = popEnd.task(Side.Front);
    const attempt = () => {
      const value = pop.attempt();
      if (value === NOT_YET) return NOT_YET;
      calls.delete(call);
      return stepOf(value as T | undefined);
    };
    const call = popEnd.pending.add<Step<T>>({ attempt }, bounds);
    calls.add(call);
    return call.promise;
  }
}
