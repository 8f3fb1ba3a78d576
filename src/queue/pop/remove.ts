// Taking records out of the middle, which only the kinds that lock can do.

import { checkFunction } from '../../checks.js';
import { optionError, show } from '../../errors.js';
import type { DequeStore } from '../../stores/locked/deque-store.js';
import type { LockedStore } from '../../stores/locked/locked-store.js';
import { Status } from '../../stores/store.js';
import type { Core } from '../core/core.js';
import { decodeAt, lockHeldError } from './peek.js';
import { unreadable } from './pop-end.js';

/** The predicate runs on a copy, outside the lock, so it may be slow, throw or use the queue. */
export function removeWhere<T>(core: Core, predicate: (value: T) => unknown): T[] {
  checkFunction('predicate', predicate);
  const store = core.store as LockedStore;
  const listing = store.list();
  if (listing === undefined) throw lockHeldError();
  const matches = new Map<number, T>();
  for (let index = 0; index < listing.slots.length; index++) {
    const value = decodeAt<T>(core, listing.records, index);
    if (value !== undefined && predicate(value)) matches.set(index, value);
  }
  const removed = store.removeListed(listing, [...matches.keys()]);
  if (removed === undefined) throw lockHeldError();
  for (const index of removed) core.spill?.free(listing.records, index, index + 1);
  core.counters.discard(removed.length);
  return removed.map((index) => matches.get(index) as T);
}

export function checkIndex(index: number): number {
  if (Number.isInteger(index)) return index;
  throw optionError(`index must be an integer, negative to count from the back, but is ${show(index)}`);
}

export function removeAt<T>(core: Core, index: number): T | undefined {
  const { store, spill, counters } = core;
  const codec = core.codec.forDecoding();
  const { run } = codec.incoming;
  const count = (store as DequeStore).popAt(checkIndex(index), run.words, spill?.fetchingInto(run, true));
  if (count === Status.Busy) throw lockHeldError();
  if (count <= 0) return undefined;
  spill?.free(run.words, 0, 1);
  counters.discard(1);
  try {
    return codec.decode() as T;
  } catch (error) {
    throw unreadable(1, error);
  }
}
