import { optionError, QueueError, show } from '../../errors.js';
import { canWatch, idOfThread } from '../../platform.js';
import { propertiesOf } from '../../properties.js';

/** What `watch` needs of a `Worker` from `node:worker_threads`. */
export interface Watchable {
  readonly threadId: number;
  once(event: 'exit', listener: () => void): unknown;
}

/** Takes back what a thread held when it exited. */
export interface Reclaimer {
  reclaim(deadThread: number): void;
}

/** Node warns of a leak at a worker's eleventh listener, so all the queues that watch one worker share a listener. */
const reclaimers = new WeakMap<Watchable, Set<Reclaimer>>();

export function watchWorker(worker: Watchable, reclaimer: Reclaimer): void {
  check(worker);
  // A worker's id turns to -1 when it exits, so it is read now.
  if (!canWatch || worker.threadId < 0) return;
  const known = reclaimers.get(worker);
  if (known !== undefined) {
    known.add(reclaimer);
    return;
  }
  const thread = idOfThread(worker.threadId);
  const all = new Set([reclaimer]);
  reclaimers.set(worker, all);
  const onExit = () => {
    reclaimers.delete(worker);
    for (const each of all) each.reclaim(thread);
  };
  // The program's own exit listeners may use the queue, so this one runs before them.
  const { prependOnceListener = worker.once } = worker as { prependOnceListener?: Watchable['once'] };
  prependOnceListener.call(worker, 'exit', onExit);
}

function check(worker: unknown): void {
  const { threadId, once, postMessage } = propertiesOf(worker, ['threadId', 'once', 'postMessage']);
  if (Number.isInteger(threadId) && typeof once === 'function') return;
  if (typeof postMessage === 'function' && typeof once !== 'function') {
    throw new QueueError(
      'ERR_QUEUE_UNSUPPORTED',
      'A Web Worker does not report its exit, so it cannot be watched. Have it call release() before it ends',
    );
  }
  throw optionError(`watch needs a Worker from node:worker_threads, but got ${show(worker)}`);
}
