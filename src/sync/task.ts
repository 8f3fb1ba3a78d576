import { propertyOf } from '../properties.js';

export const NOT_YET: unique symbol = Symbol.for('sabq.notYet');
export const MORE_TO_DO: unique symbol = Symbol.for('sabq.moreToDo');

/** A call that may have to wait, in a form that can be run by blocking or by promise. */
export interface Task<R> {
  /** Tries without waiting. `MORE_TO_DO` breaks up long work: the next attempt needs no wake-up. */
  attempt(): R | typeof NOT_YET | typeof MORE_TO_DO;
  /** Says that the deadline has passed, so that the call times out if the next attempt fails. */
  beforeLastAttempt?(): void;
  /** Undoes what `attempt` left half done, when the call gives up. Returns a result if it is too late for that. */
  withdraw?(): R | typeof NOT_YET;
}

/** Ends a call that has failed. It has a result after all if it can't be withdrawn. */
export function abandon<R>(task: Task<R>, error: unknown): R {
  const result = withdraw(task);
  if (result === NOT_YET) throw error;
  return result;
}

export function announceLastAttempt(task: Task<unknown>): void {
  propertyOf(task, 'beforeLastAttempt')?.call(task);
}

export function withdraw<R>(task: Task<R>): R | typeof NOT_YET {
  const undo = propertyOf(task, 'withdraw');
  return undo === undefined ? NOT_YET : undo.call(task);
}
