import type { Input, TypedArray } from '../codec/type/types.js';
import type { Handle } from '../layout/handle.js';
import type { SyncWaitOptions, WaitOptions } from '../sync/wait-options.js';

/** Where an `Into` pop writes: a typed array, for numeric types, or an array whose objects are overwritten in place. */
export type Target<T> =
  (T | undefined)[] | (unknown extends T ? TypedArray : T extends number | bigint | TypedArray ? TypedArray : never);

/** What `stats` reports. The totals count from the start, and are exact when no call is in progress. */
export interface QueueStats {
  /** Records queued now. */
  size: number;
  /** The capacity now. */
  capacity: number;
  /** Records pushed, dropped ones included. */
  pushed: number;
  /** Records popped, cleared or removed. */
  popped: number;
  /** Records lost to the `overflow` policy. */
  dropped: number;
  /** The shared memory that the queued records take. For a variable type, what counts against `maxBytes`. */
  bytes: number;
}

/** What either half of a queue may do and know. */
interface Half {
  /** Pass this to another thread, which calls `attach` on it. */
  readonly handle: Handle<this>;
  /** How many records are queued. Exact when no call is in progress. */
  readonly size: number;
  /** How many records the queue may hold now. */
  readonly capacity: number;
  /** How many more records fit. */
  readonly remaining: number;
  /** Whether no record is queued. */
  readonly isEmpty: boolean;
  /** Whether the queue holds as many records as it can. */
  readonly isFull: boolean;
  /** Whether `close` or `destroy` has been called, in any thread. */
  readonly isClosed: boolean;
  /** Whether the queue is closed and empty, so that no record will ever come. */
  readonly isDone: boolean;
  /** Fails the queue: every present and later push or pop, in every thread, throws with the reason's message. */
  destroy(reason?: unknown): void;
  /** Gives up this thread's lane, or role as the single producer or consumer, so that another thread may take it. */
  release(): void;
  /** The size, the capacity and the running totals, from any thread. */
  stats(): QueueStats;
}

/**
 * The pushing half of a queue. Every push throws `ERR_QUEUE_VALUE` for a value that is not of the queue's type, and
 * `ERR_QUEUE_CLOSED` once the queue is closed. Either way the queue is unchanged.
 */
export interface Producer<T> extends Half {
  /** The most variable-size data that one message can hold; for a fixed-size type, the size of its values. */
  readonly maxMessageBytes: number;
  /** Pushes without waiting. Returns false if the queue is full or paused, or if `overflow` dropped this value. */
  // A property, as TypeScript would let a method pass for that of a producer of a wider type.
  tryPush: (value: Input<T>) => boolean;
  /** Pushes, waiting for room. Pending pushes are served in call order. Leave the value unchanged until it settles. */
  push(value: Input<T>, options?: WaitOptions): Promise<void>;
  /** Pushes, blocking the thread until there is room. The fastest form in a worker. */
  pushSync(value: Input<T>, options?: SyncWaitOptions): void;
  /** Pushes as many of an array or typed array as fit, without waiting, and returns how many. */
  tryPushMany(values: ArrayLike<Input<T>>): number;
  /** Pushes all that an iterable or a stream yields, and leaves the queue open. On failure, see `error.pushed`. */
  pushMany(values: Iterable<Input<T>> | AsyncIterable<Input<T>>, options?: WaitOptions): Promise<void>;
  /** Pushes all that an iterable yields, blocking the thread for room. On failure, see `error.pushed`. */
  pushManySync(values: Iterable<Input<T>>, options?: SyncWaitOptions): void;
  /** Ends pushes, from any thread, any number of times. Records already accepted can still be popped. */
  close(): void;
  /** Waits until every pushed record has been marked by `taskDone`, dropped, cleared or removed. */
  join(options?: WaitOptions): Promise<void>;
  /** Like `join`, but blocks the thread. */
  joinSync(options?: SyncWaitOptions): void;
}

/** The popping half of a queue. A waiting pop comes back empty-handed only when the queue is closed and empty. */
export interface Consumer<T> extends Half, AsyncIterable<T> {
  /** Pops without waiting. Returns `undefined` if there is nothing to pop. */
  tryPop(): T | undefined;
  /** Pops, waiting for a record; `undefined` means that the queue is done. Pending pops are served in call order. */
  pop(options?: WaitOptions): Promise<T | undefined>;
  /** Pops, blocking the thread until there is a record; `undefined` means that the queue is done. */
  popSync(options?: SyncWaitOptions): T | undefined;
  /** Pops up to `max` records without waiting. */
  tryPopMany(max: number): T[];
  /** Pops up to `max` records, waiting only for the first; `[]` means that the queue is done. */
  popMany(max: number, options?: WaitOptions): Promise<T[]>;
  /** Pops up to `max` records, blocking the thread only for the first; `[]` means that the queue is done. */
  popManySync(max: number, options?: SyncWaitOptions): T[];
  /** Pops into `target` from its start, without waiting or making garbage, and returns how many records it wrote. */
  tryPopInto(target: Target<T>): number;
  /** Like `tryPopInto`, but waits for the first record; 0 means that the queue is done. */
  popInto(target: Target<T>, options?: WaitOptions): Promise<number>;
  /** Like `tryPopInto`, but blocks the thread for the first record; 0 means that the queue is done. */
  popIntoSync(target: Target<T>, options?: SyncWaitOptions): number;
  /** Pops in a `for await` loop until the queue is done. Leaving early loses nothing. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T>;
  /** Pops in a `for` loop, blocking the thread, until the queue is done. Leaving early loses nothing. */
  iterSync(): IterableIterator<T>;
  /** Pops everything that is queued, even if the queue is closed, paused or destroyed. */
  takeAll(): T[];
  /** Discards everything that is queued, in any state, and returns how many records that was. */
  clear(): number;
  /** The record that would be popped next, without popping it. */
  peek(): T | undefined;
  /** Marks popped records as finished, for `join`. More calls than records is an error. */
  taskDone(count?: number): void;
}
