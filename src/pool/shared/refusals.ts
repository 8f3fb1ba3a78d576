// The errors for an input or a result that can't make the journey.

import { messageOf, QueueError } from '../../errors.js';

export type Cargo = 'input' | 'result';

/** A declared value is encoded as the field of a record, which the user has never heard of. So refusals are reworded. */
export function misfit(what: Cargo, error: unknown): unknown {
  if (!(error instanceof QueueError && error.code === 'ERR_QUEUE_VALUE')) return error;
  const message = error.message
    .replace(/^Field "value"/, 'The value')
    .replace(/^Field "value\./, 'Field "')
    .replace(/^Field "value\[/, 'Element "[');
  const options = error.cause === undefined ? undefined : { cause: error.cause };
  return new QueueError(error.code, `The job's ${what} does not fit its declared type. ${message}`, options);
}

export function undeliverable(what: Cargo, cause: unknown): QueueError {
  const message = `The job's ${what} can't be sent between threads: ${safeMessageOf(cause)}`;
  return new QueueError('ERR_QUEUE_VALUE', message, { cause });
}

/** What a user's code throws may itself throw when it is read. */
export function safeMessageOf(thrown: unknown): string {
  try {
    return messageOf(thrown);
  } catch {
    return 'an error that could not be read';
  }
}
