// How a push ended, and how far a batch got before it failed.

import { setOwn } from '../../properties.js';

/** How one attempt at a push ended. */
export enum Push {
  /** The queue is full, paused or locked. */
  MustWait,
  Stored,
  /** The value itself was dropped, by the overflow policy. */
  Dropped,
}

/**
 * In place of a count of stored records: the store was never asked, so the overflow policy does not apply. It is no
 * `Status`.
 */
export const PAUSED = -3;

const thrownAfterStoring = new WeakSet<object>();

/** Marks an error that a push threw after storing its value, as when `onDrop` throws. That push counts as finished. */
export function noteStored(error: unknown): unknown {
  if (typeof error === 'object' && error !== null) thrownAfterStoring.add(error);
  return error;
}

/** Tells the error that ended a batch how many pushes had finished, if it can hold a property. */
export function notePushed(error: unknown, finished: number): unknown {
  if (typeof error !== 'object' || error === null) return error;
  const pushed = finished + Number(thrownAfterStoring.delete(error));
  if ('pushed' in Object.prototype && !Object.hasOwn(error, 'pushed') && Object.isExtensible(error))
    setOwn(error, 'pushed', pushed);
  else Reflect.set(error, 'pushed', pushed);
  return error;
}
