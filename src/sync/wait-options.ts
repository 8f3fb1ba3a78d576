import { checkOptions } from '../checks.js';
import { abortError, optionError, QueueError, show } from '../errors.js';
import { canAwait, canBlock, now } from '../platform.js';
import { propertyOf } from '../properties.js';
import { Deadline } from './alarms.js';

/** Bounds a call that blocks the thread. */
export interface SyncWaitOptions {
  /** Milliseconds after which the call fails with `ERR_QUEUE_TIMEOUT`, having moved nothing. Default: no limit. */
  timeout?: number | undefined;
}

/** Bounds a call that returns a promise. */
export interface WaitOptions extends SyncWaitOptions {
  /** Cancels the call, which then rejects with an `AbortError`, having moved nothing. */
  signal?: AbortSignal | undefined;
}

export interface Bounds {
  readonly deadline: Deadline | undefined;
  readonly signal: AbortSignal | undefined;
}

const UNBOUNDED: Bounds = { deadline: undefined, signal: undefined };

const SYNC_OPTIONS = ['timeout'];
const PROMISE_OPTIONS = ['timeout', 'signal'];

// `propertyOf` costs more than the pop that these options bound. A test for one fixed name costs nothing.

function timeoutIn(options: SyncWaitOptions): unknown {
  return options instanceof Object && !('timeout' in Object.prototype)
    ? options.timeout
    : propertyOf(options, 'timeout');
}

function signalIn(options: WaitOptions): unknown {
  return options instanceof Object && !('signal' in Object.prototype) ? options.signal : propertyOf(options, 'signal');
}

function checkTimeout(timeout: unknown): number {
  return timeout === undefined ? Infinity : checkMilliseconds('timeout', timeout);
}

export function checkMilliseconds(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw optionError(`${name} must be a number of milliseconds, 0 or more, but is ${show(value)}`);
}

export function checkSignal(signal: unknown): asserts signal is AbortSignal {
  if (!isSignal(signal)) throw optionError(`signal must be an AbortSignal, but is ${show(signal)}`);
}

/**
 * Checks the options of a blocking call, and that this thread may block, whether or not the call would. Nothing can move
 * a fake clock while the thread is blocked, so the deadline is on the real one, that of `now`.
 */
export function deadlineOf(options: SyncWaitOptions | undefined): number {
  return options === undefined && canBlock === true ? Infinity : checkBlocking(options);
}

function checkBlocking(options: SyncWaitOptions | undefined): number {
  if (!canBlock) {
    throw new QueueError(
      'ERR_QUEUE_UNSUPPORTED',
      "This thread may not block, as it is a page's main thread or an AudioWorklet. Await the promise form (pop for " +
        'popSync), use the try form, or make the call in a Worker',
    );
  }
  checkOptions('a blocking call', options, SYNC_OPTIONS);
  return now() + checkTimeout(timeoutIn(options as SyncWaitOptions));
}

/** Checks the options of a promise call, and throws if it is cancelled already. */
export function boundsOf(options: WaitOptions | undefined): Bounds {
  return options === undefined && canAwait === true ? UNBOUNDED : checkAwaiting(options);
}

function checkAwaiting(options: WaitOptions | undefined): Bounds {
  if (!canAwait) {
    throw new QueueError(
      'ERR_QUEUE_UNSUPPORTED',
      'This thread may not wait by promise, as it is an AudioWorklet or lacks Atomics.waitAsync. Use the try forms',
    );
  }
  if (isSignal(options)) throw optionError('Pass the AbortSignal as an option: { signal }');
  checkOptions('a waiting call', options, PROMISE_OPTIONS);
  const timeout = timeoutIn(options as WaitOptions);
  const signal = signalIn(options as WaitOptions);
  if (signal !== undefined) checkSignal(signal);
  const milliseconds = checkTimeout(timeout);
  throwIfAborted(signal);
  return { deadline: milliseconds === Infinity ? undefined : new Deadline(milliseconds), signal };
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

function isSignal(value: unknown): value is AbortSignal {
  if (!('aborted' in Object(value))) return false;
  return (
    typeof propertyOf(value, 'aborted') === 'boolean' && typeof propertyOf(value, 'addEventListener') === 'function'
  );
}

export function timeoutError(awaited: string): QueueError {
  return new QueueError('ERR_QUEUE_TIMEOUT', `Timed out waiting for ${awaited}. Try again, or raise the timeout`);
}
