import { define, propertyOf, setOwn } from './properties.js';

/** Says what kind of failure a {@link QueueError} is. */
export type QueueErrorCode =
  | 'ERR_QUEUE_CLOSED'
  | 'ERR_QUEUE_DESTROYED'
  | 'ERR_QUEUE_TIMEOUT'
  | 'ERR_QUEUE_FULL'
  | 'ERR_QUEUE_VALUE'
  | 'ERR_QUEUE_TOO_LARGE'
  | 'ERR_QUEUE_OPTION'
  | 'ERR_QUEUE_HANDLE'
  | 'ERR_QUEUE_ROLE'
  | 'ERR_QUEUE_UNSUPPORTED'
  | 'ERR_ARENA_REF'
  | 'ERR_WORKER_DIED';

const BRAND = Symbol.for('sabq.QueueError');

/** Every failure that sabq reports, other than cancellation, which is an `AbortError` as in Node. */
export class QueueError extends Error {
  /** What kind of failure this is. Test this, not the message. */
  declare readonly code: QueueErrorCode;
  /** When a batch failed midway: how many of its values were pushed first. */
  declare pushed?: number;

  constructor(code: QueueErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    setOwn(this, 'code', code);
  }
}

define(QueueError.prototype, 'name', { value: 'QueueError', writable: true, configurable: true });
define(QueueError.prototype, BRAND, { value: true });

// A program can load both the ESM and the CommonJS build, and `instanceof` should hold across them.
define(QueueError, Symbol.hasInstance, {
  value(this: typeof QueueError, value: unknown): boolean {
    return this === QueueError ? BRAND in Object(value) : Function.prototype[Symbol.hasInstance].call(this, value);
  },
});

export function optionError(message: string): QueueError {
  return new QueueError('ERR_QUEUE_OPTION', message);
}

export function abortError(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  setOwn(error, 'name', 'AbortError');
  setOwn(error, 'code', 'ABORT_ERR');
  return error;
}

const SHOWN_CHARACTERS = 60;

/** A short rendering of any value, for a message. It calls none of the value's methods. */
export function show(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > SHOWN_CHARACTERS ? `${value.slice(0, SHOWN_CHARACTERS)}…` : value);
    case 'bigint':
      return `${value}n`;
    case 'function':
      return 'a function';
    case 'object': {
      if (value === null) return 'null';
      const tag = Object.prototype.toString.call(value).slice(8, -1);
      const hasLength = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
      return hasLength ? `${tag}(${value.length})` : `${/^[AEIO]/.test(tag) ? 'an' : 'a'} ${tag}`;
    }
    default:
      return String(value);
  }
}

/** The message of whatever was thrown or given as a reason. */
export function messageOf(reason: unknown): string {
  if (typeof reason === 'string') return reason;
  const message = propertyOf(reason, 'message');
  return typeof message === 'string' ? message : show(reason);
}
