import type { Infer, Input, Type } from '../codec/type/types.js';
import type { DequeStore } from '../stores/locked/deque-store.js';
import { Side } from '../stores/store.js';
import type { SyncWaitOptions, WaitOptions } from '../sync/wait-options.js';
import { Channel } from './channel.js';
import { CHANNEL } from './channel-of.js';
import type { AttachOptions, DelayOptions, LaneOptions, PriorityOptions, QueueOptions, ValueOf } from './options.js';
import { peekOne } from './pop/peek.js';
import { checkIndex, removeAt, removeWhere } from './pop/remove.js';
import { BaseQueue } from './queue.js';
import type { Kind } from './setup/config.js';

/** `attach` passes a ready channel in place of the type. */
function channelFor<T>(kind: Kind, type: unknown, options: AttachOptions<T> | undefined): Channel<T> {
  return type instanceof Channel ? type : Channel.create(kind, type, options);
}

/**
 * A FIFO queue for one producer thread and one consumer thread. Wait-free, and the fastest kind.
 *
 * @example
 * const samples = new SpscQueue('f32', { capacity: 48_000 });
 */
export class SpscQueue<const S extends Type> extends BaseQueue<Infer<S>> {
  constructor(type: S, options?: QueueOptions<ValueOf<S>>) {
    super(channelFor('SpscQueue', type, options));
  }
}

/**
 * A FIFO queue for many producer threads and one consumer thread. Lock-free, and faster with `lanes`.
 *
 * @example
 * const results = new MpscQueue({ id: 'u32', text: 'string' });
 */
export class MpscQueue<const S extends Type> extends BaseQueue<Infer<S>> {
  constructor(type: S, options?: LaneOptions<ValueOf<S>>) {
    super(channelFor('MpscQueue', type, options));
  }
}

/**
 * A FIFO queue for any number of producers and consumers, like a Go channel. Lock-free. If in doubt, use this.
 *
 * @example
 * const jobs = new MpmcQueue({ id: 'u32', x: 'f64' }, { capacity: 1024 });
 * jobs.watch(new Worker(file, { workerData: jobs.handle }));
 * await jobs.push({ id: 1, x: 0.5 });
 */
export class MpmcQueue<const S extends Type> extends BaseQueue<Infer<S>> {
  constructor(type: S, options?: LaneOptions<ValueOf<S>>) {
    super(channelFor('MpmcQueue', type, options));
  }
}

/** The kinds that lock. `watch` each worker that uses one, so that a death under the lock is repaired. */
abstract class LockingQueue<T> extends BaseQueue<T> {
  /** Takes out the records that match and returns them in pop order. They count as done for `join`. */
  remove(predicate: (value: T) => unknown): T[] {
    return removeWhere(this[CHANNEL], predicate);
  }
}

/**
 * A queue that pops by a numeric key, and equal keys in the order pushed. For any number of threads; it locks.
 *
 * @example
 * const jobs = new PriorityQueue({ urgency: 'u8', id: 'u32' }, { key: 'urgency', order: 'desc' });
 */
export class PriorityQueue<const S extends Type> extends LockingQueue<Infer<S>> {
  constructor(type: S, options?: PriorityOptions<ValueOf<S>>) {
    super(channelFor('PriorityQueue', type, options));
  }
}

/**
 * A queue whose key is a `Date.now()` time, before which a record can't be popped. For any number of threads; it locks.
 *
 * @example
 * const retries = new DelayQueue({ due: 'f64', id: 'u32' }, { key: 'due' });
 * await retries.push({ due: Date.now() + 5000, id });
 */
export class DelayQueue<const S extends Type> extends LockingQueue<Infer<S>> {
  constructor(type: S, options?: DelayOptions<ValueOf<S>>) {
    super(channelFor('DelayQueue', type, options));
  }
}

/**
 * A queue with two ends: `push` adds at the back and `pop` takes from the front, and `pushFront` and `popBack` do the
 * opposite. For any number of threads; it locks.
 */
export class Deque<const S extends Type> extends LockingQueue<Infer<S>> {
  constructor(type: S, options?: QueueOptions<ValueOf<S>>) {
    super(channelFor('Deque', type, options));
  }

  /** Like `tryPush`, at the front. Under `'drop-oldest'` it drops from the back. */
  tryPushFront(value: Input<Infer<S>>): boolean {
    return this[CHANNEL].pushEnd.tryPush(value, Side.Front);
  }

  /** Like `push`, at the front. */
  pushFront(value: Input<Infer<S>>, options?: WaitOptions): Promise<void> {
    return this[CHANNEL].pushEnd.push(value, Side.Front, options);
  }

  /** Like `pushSync`, at the front. */
  pushFrontSync(value: Input<Infer<S>>, options?: SyncWaitOptions): void {
    this[CHANNEL].pushEnd.pushSync(value, Side.Front, options);
  }

  /** Like `tryPop`, from the back. */
  tryPopBack(): Infer<S> | undefined {
    return this[CHANNEL].popEnd.tryPop(Side.Back);
  }

  /** Like `pop`, from the back. */
  popBack(options?: WaitOptions): Promise<Infer<S> | undefined> {
    return this[CHANNEL].popEnd.pop(Side.Back, options);
  }

  /** Like `popSync`, from the back. */
  popBackSync(options?: SyncWaitOptions): Infer<S> | undefined {
    return this[CHANNEL].popEnd.popSync(Side.Back, options);
  }

  /** The record at an index from the front, or from the back if negative; `undefined` if there is none. */
  at(index: number): Infer<S> | undefined {
    const channel = this[CHANNEL];
    return peekOne(channel, () => (channel.store as DequeStore).snapshotAt(checkIndex(index)));
  }

  /** Takes out and returns the record that `at` would give. It counts as done for `join`. */
  removeAt(index: number): Infer<S> | undefined {
    return removeAt(this[CHANNEL], index);
  }
}
