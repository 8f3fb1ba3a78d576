import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'vitest';

/** Matches a QueueError with this code whose message holds each of `mentions`. */
export function queueError(code, ...mentions) {
  const literal = (text) => `${text}`.replace(/[^\w ]/g, (character) => `\\${character}`);
  const message = new RegExp(`^${mentions.map((text) => `(?=.*${literal(text)})`).join('')}.`, 's');
  return expect.objectContaining({ name: 'QueueError', code, message: expect.stringMatching(message) });
}

export const CLOSED = queueError('ERR_QUEUE_CLOSED');
export const TIMEOUT = queueError('ERR_QUEUE_TIMEOUT');
export const BAD_OPTION = queueError('ERR_QUEUE_OPTION');
export const BAD_VALUE = queueError('ERR_QUEUE_VALUE');
export const ABORTED = expect.objectContaining({ name: 'AbortError', code: 'ABORT_ERR' });

/** What `action` throws. */
export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

/** What a promise rejects with. Calling this at once also keeps the rejection from counting as unhandled. */
export const reasonOf = (promise) =>
  promise.then(
    (value) => ({ resolvedInstead: value }),
    (error) => error,
  );

/** Whether a promise is unsettled after enough turns of the event loop for anything that is ready to have run. */
export async function isPending(promise) {
  let pending = true;
  const settle = () => {
    pending = false;
  };
  promise.then(settle, settle);
  for (let turn = 0; turn < 5; turn++) await nextTurn();
  return pending;
}

export async function collect(iterable) {
  const values = [];
  for await (const value of iterable) values.push(value);
  return values;
}
