import { availableParallelism } from 'node:os';
import { QueueError } from '../errors.js';
import type { Queue } from '../index.js';
import { channelOf } from '../queue/channel-of.js';
import { Crew, type ThreadListener } from './host/crew.js';
import type { StageOptions } from './options.js';
import { readStageOptions, type ThreadSettings, threadSettings, warn } from './settings.js';
import { Control, type StageDuty } from './shared/protocol.js';
import { sharedWords } from './shared/words.js';

/** One running step of a pipeline. It keeps the process alive until it is done. */
export interface Stage {
  /**
   * Resolves when `from` is done, or the stage has stopped, and its threads have exited. Rejects with what the
   * function threw, with `ERR_WORKER_DIED`, or with `ERR_QUEUE_DESTROYED` if the failure began elsewhere in the
   * chain. Left unawaited, it raises no unhandled rejection: both queues carry the failure too.
   */
  readonly done: Promise<void>;
  /** Finishes the records in hand, and leaves the rest queued and `to` open. Settles as `done` does. */
  stop(): Promise<void>;
}

/**
 * Runs a worker file's function on every record of `from` and pushes the results to `to`, from thread to thread.
 * A full `to` holds the stage back. Several threads do not keep the order. A failure destroys both queues.
 *
 * ```ts
 * const parse = stage({ filename: './parse.js', from: lines, to: events });
 * const store = stage({ filename: './store.js', from: events });
 * await lines.pushMany(source);
 * lines.close();
 * await Promise.all([parse.done, store.done]);
 * ```
 *
 * @throws `ERR_QUEUE_OPTION` for a bad or unknown option, or for more threads than a queue's roles or lanes allow.
 */
export function stage<In, Out>(options: StageOptions<In, Out>): Stage {
  const checked = readStageOptions(options as StageOptions);
  const { from, to, end = true, threads } = checked as StageOptions & Record<'from' | 'to', Queue<unknown>>;
  const single = channelOf(from)?.popEnd.role
    ? '"from" has one consumer'
    : channelOf(to)?.pushEnd.role && '"to" has one producer';
  if (single && threads !== undefined && threads > 1) {
    const message = `This stage can't run ${threads} threads: ${single}. Use an MpmcQueue there, or one thread`;
    throw new QueueError('ERR_QUEUE_OPTION', message);
  }
  const lanes = channelOf(to)?.plan.lanes || Infinity;
  const settings = threadSettings(checked, single ? 1 : Math.min(lanes, availableParallelism()));
  if (settings.threads > lanes) {
    const message = `This stage can't run ${threads} threads: each needs a lane, and "to" has ${lanes}. Give it more lanes`;
    throw new QueueError('ERR_QUEUE_OPTION', message);
  }
  return start(settings, from, to, end);
}

function start(settings: ThreadSettings, from: Queue<unknown>, to: Queue<unknown> | undefined, end: boolean): Stage {
  const queues = to === undefined ? [from] : [from, to];
  const control = sharedWords(Control.Words);
  control[Control.UnfinishedThreads] = settings.threads;
  let unfinished = settings.threads;
  let onEnd: ((failure?: { error: unknown }) => void) | undefined;
  const ending = new Promise<{ error: unknown } | undefined>((resolve) => {
    onEnd = resolve;
  });
  const finish = (failure?: { error: unknown }): void => {
    if (onEnd === undefined) return;
    if (failure) for (const queue of queues) queue.destroy(failure.error);
    onEnd(failure);
    onEnd = undefined;
  };

  const crew = new Crew<StageDuty>(settings, 'stage-worker.cjs', warn);
  const duty: StageDuty = { from: from.handle, to: to?.handle, end, control };
  const listener: ThreadListener = {
    onReturn: () => --unfinished === 0 && finish(),
    onFailure: (error) => finish({ error }),
    onExit: ({ error }) => finish({ error }),
  };
  crew.addSpares(settings.threads);
  for (let i = 0; i < settings.threads; i++) {
    crew.enlist(duty, listener, (worker) => {
      for (const queue of queues) queue.watch(worker);
    });
  }

  // A thread that waits on one queue does not notice that the other has been destroyed.
  const watching = new AbortController();
  for (const queue of queues) {
    channelOf(queue)
      ?.whenDestroyed(watching.signal)
      .catch((error: unknown) => {
        if (Atomics.exchange(control, Control.Failed, 1) === 0) finish({ error });
      });
  }

  const done = ending.then(async (failure) => {
    watching.abort();
    await crew.dismiss();
    if (failure) throw failure.error;
  });
  done.catch(() => {});

  const stop = (): Promise<void> => {
    Atomics.store(control, Control.Stopping, 1);
    for (const { port } of crew.threads) port.postMessage('stop');
    return done;
  };
  return { done, stop };
}
