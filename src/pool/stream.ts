import { throwIfAborted } from '../sync/wait-options.js';
import type { Dispatcher } from './host/dispatcher.js';
import { Job } from './host/job.js';
import type { RunOptions } from './options.js';
import { type JobOptions, readRunOptions } from './settings.js';
import type { Draft } from './shared/payload.js';
import { STREAM_WINDOW } from './shared/protocol.js';

type Stream = AsyncGenerator<unknown, void, undefined>;

/**
 * The input is copied now, as `run` would. But the job is submitted only when the loop begins, so a stream that is never
 * read holds no thread. As with `map`, it is the loop that throws.
 */
export function streamFrom(dispatcher: Dispatcher, value: unknown, given: RunOptions): Stream {
  try {
    const options = readRunOptions('stream', given);
    dispatcher.throwIfRefusing();
    throwIfAborted(options.signal);
    return read(dispatcher, dispatcher.feeder.copy(value, options), options);
  } catch (error) {
    return failing(error);
  }
}

async function* read(dispatcher: Dispatcher, draft: Draft, options: JobOptions): Stream {
  /** Values that have come and have not been yielded. The window bounds them. */
  const items: { value: unknown; cost: number }[] = [];
  let end: { failure: { error: unknown } | undefined } | undefined;
  let wake: (() => void) | undefined;
  const endWith = (failure?: { error: unknown }): void => {
    end = { failure };
    wake?.();
  };
  const job = new Job(
    undefined,
    options,
    () => endWith(),
    (error) => endWith({ error }),
  );
  job.rare.draft = draft;
  job.rare.onItem = (value, cost) => {
    items.push({ value, cost });
    wake?.();
  };
  dispatcher.offer(job);
  try {
    // Each grant wakes the thread, so there is one for each half of the window.
    for (let used = 0, granted = 0; items.length > 0 || end === undefined; ) {
      const item = items.shift();
      if (item === undefined) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
        wake = undefined;
        continue;
      }
      throwIfAborted(options.signal);
      used += item.cost;
      if (used - granted >= STREAM_WINDOW / 2) {
        granted = used;
        dispatcher.grant(job, granted | 0);
      }
      yield item.value;
    }
  } finally {
    // Nobody sees this reason: the loop has been left.
    if (!job.isSettled) dispatcher.abort([job], undefined, true);
  }
  if (end.failure !== undefined) throw end.failure.error;
}

// biome-ignore lint/correctness/useYield: it fails before its first value
async function* failing(error: unknown): Stream {
  throw error;
}
