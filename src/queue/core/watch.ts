// Reclaims a queue when a worker exits, and keeps its memory for that no longer than some thread may need it.
//
// A program may make a queue, send it to two workers, watch them and drop it. A death must still be reclaimed, so the
// watch holds the buffer, as shared memory can't be held weakly. But it holds the program's own queue object weakly.
// Once that and its handle have been collected, the watch ends if no other thread can be left waiting for it:
//
// 1. The queue is finished: destroyed, or closed and drained.
// 2. This thread made it, and its handle was never copied.
// 3. This thread made it, and its handle was copied once, for the one worker that is watched, which alone has attached.
//
// Otherwise it looks again after each later collection. That needs no timer, and adds little to what a collection does.
//
// In case 3 this thread may have kept the copy, or get it back from the worker. So that watch only lapses: the header
// names the worker, and if this thread attaches to the queue again, the watch goes on.
//
// Invariants:
// - Nothing here holds the program's queue object, which a pending call or an iterator does.
// - A copy of a handle is counted before it is sent, so a worker that has yet to attach is never overlooked. A copy of
//   a copy is not counted, and shows only when its thread attaches.
//
// The scheme is sabq's own.

import { optionError, QueueError, show } from '../../errors.js';
import { type HandleParts, wasMadeHere } from '../../layout/handle.js';
import { viewHeader } from '../../layout/header.js';
import { Header, State, Thread } from '../../layout/words.js';
import { canWatch, idOfThread, threadId } from '../../platform.js';
import { propertiesOf } from '../../properties.js';

/** What `watch` needs of a `Worker` from `node:worker_threads`. */
export interface Watchable {
  readonly threadId: number;
  once(event: 'exit', listener: () => void): unknown;
}

/** What a watch needs of a queue object. */
export interface Watched {
  /** Takes back what a thread held when it exited. */
  reclaim(deadThread: number): void;
  /** If the queue is finished, leaves it so that it needs no `reclaim`, and returns true. */
  retireIfFinished(): boolean;
}

export function noteCopy(header: Int32Array): void {
  if (Atomics.load(header, Header.Copies) < 2) Atomics.add(header, Header.Copies, 1);
}

export function noteGuest(header: Int32Array): void {
  const guest = Atomics.compareExchange(header, Header.Guest, 0, threadId);
  if (guest !== 0 && guest !== threadId) Atomics.store(header, Header.Guest, Thread.Many);
}

/** Node warns of a leak at a worker's eleventh listener, so all the queues that watch one worker share a listener. */
class WatchedWorker {
  readonly watches = new Set<Watch>();
  readonly thread: number;
  hasExited = false;

  constructor(worker: Watchable) {
    this.thread = idOfThread(worker.threadId); // It turns to -1 at the exit.
    // The program's own exit listeners may use the queue, so this one runs before them.
    const { prependOnceListener = worker.once } = worker as { prependOnceListener?: Watchable['once'] };
    prependOnceListener.call(worker, 'exit', () => {
      watchedWorkers.delete(worker);
      lapsedWorkers.delete(this.thread);
      this.hasExited = true;
      for (const watch of this.watches) watch.reclaim(this.thread);
    });
  }
}

const watchedWorkers = new WeakMap<Watchable, WatchedWorker>();
/** By thread, the workers that a lapsed watch may name, until they exit. */
const lapsedWorkers = new Map<number, WatchedWorker>();

/** The thread of the worker whose watch this thread let lapse, if any. It is given only once. */
export function takeLapsed(handle: HandleParts, header: Int32Array): number | undefined {
  if (Atomics.load(header, Header.Lapsed) === 0 || !wasMadeHere(handle)) return undefined;
  return Atomics.exchange(header, Header.Lapsed, 0);
}

let collections: FinalizationRegistry<Watch> | undefined;

/** One queue object's watch over any number of workers. */
export class Watch {
  private readonly workers = new Set<WatchedWorker>();
  private own: WeakRef<Watched> | undefined = undefined;
  /** Stands in for the program's object once that is gone. */
  private spare: Watched | undefined = undefined;

  constructor(
    private readonly handle: HandleParts,
    /** Whether that object was attached. If so, it can't know who else has the queue. */
    private readonly isGuest: boolean,
    private readonly reopen: (handle: HandleParts) => Watched,
  ) {}

  add(worker: Watchable): void {
    check(worker);
    if (!canWatch || worker.threadId < 0) return;
    const watched = watchedWorkers.get(worker) ?? new WatchedWorker(worker);
    watchedWorkers.set(worker, watched);
    this.forgetExited();
    this.workers.add(watched);
  }

  /**
   * Has the workers' exits reach this watch. Even a weak reference keeps its target until the event loop turns, so that
   * is put off until the queue's buffer is exposed.
   */
  begin(own: Watched): void {
    this.forgetExited();
    for (const worker of this.workers) worker.watches.add(this);
    if (this.own !== undefined || this.workers.size === 0) return;
    this.own = new WeakRef(own);
    this.reviewOnceCollected(own);
  }

  /** Goes on with a watch that had lapsed, or makes up for the exit that it has missed. */
  resume(thread: number, own: Watched): void {
    const worker = lapsedWorkers.get(thread);
    if (worker === undefined) own.reclaim(thread);
    else this.workers.add(worker);
    this.begin(own);
  }

  reclaim(deadThread: number): void {
    this.queue()?.reclaim(deadThread);
  }

  private reviewOnceCollected(target: object): void {
    collections ??= new FinalizationRegistry((watch) => watch.review());
    collections.register(target, this);
  }

  private review(): void {
    this.forgetExited();
    if (this.tryToEnd()) for (const worker of this.workers) worker.watches.delete(this);
    else this.reviewOnceCollected({});
  }

  private tryToEnd(): boolean {
    if (this.workers.size === 0) return true;
    const header = viewHeader(this.handle.buffer);
    if (!this.isGuest) {
      const copies = Atomics.load(header, Header.Copies);
      if (copies === 0) return true; // 2
      const [worker] = this.workers;
      if (copies === 1 && this.workers.size === 1 && Atomics.load(header, Header.Guest) === worker.thread) {
        lapsedWorkers.set(worker.thread, worker); // 3
        Atomics.store(header, Header.Lapsed, worker.thread);
        return true;
      }
    }
    return (Atomics.load(header, Header.State) & State.Closed) !== 0 && this.queue()?.retireIfFinished() !== false; // 1
  }

  /** Undefined if the header has been overwritten. There is no caller to tell, and nothing to repair. */
  private queue(): Watched | undefined {
    const own = this.own?.deref();
    if (own !== undefined) return own;
    try {
      this.spare ??= this.reopen(this.handle);
    } catch (error) {
      if (!(error instanceof QueueError)) throw error;
    }
    return this.spare;
  }

  private forgetExited(): void {
    for (const worker of this.workers) if (worker.hasExited) this.workers.delete(worker);
  }
}

function check(worker: unknown): void {
  const { threadId: id, once, postMessage } = propertiesOf(worker, ['threadId', 'once', 'postMessage']);
  if (Number.isInteger(id) && typeof once === 'function') return;
  if (typeof postMessage === 'function' && typeof once !== 'function') {
    throw new QueueError(
      'ERR_QUEUE_UNSUPPORTED',
      'A Web Worker does not report its exit, so it cannot be watched. Have it call release() before it ends',
    );
  }
  throw optionError(`watch needs a Worker from node:worker_threads, but got ${show(worker)}`);
}
