import type { Infer } from '../codec/type/types.js';

/** The options of `attach`. */
export interface AttachOptions<T = unknown> {
  /** Called with each value that a push through this object drops. Needs an `overflow` that drops. */
  onDrop?: ((value: T) => void) | undefined;
}

/** The options of every kind of queue. */
export interface QueueOptions<T = unknown> extends AttachOptions<T> {
  /**
   * Exactly how many records the queue holds, up to 2^26. `Infinity` grows on demand. `0`, on the FIFO kinds, is a
   * rendezvous: a push completes only when a pop takes it. Default: 1024.
   */
  capacity?: number | undefined;
  /** The most that `resize` may ask for. Default: `capacity`. */
  maxCapacity?: number | undefined;
  /**
   * Bounds variable-size data and growth; reaching it counts as full. Default: 16 MiB, or 1 GiB if `capacity` is
   * `Infinity`. Memory is committed only as it is used.
   */
  maxBytes?: number | undefined;
  /** What a push does when the queue is full: wait, or drop a value and count it. Default: `'wait'`. */
  overflow?: 'wait' | 'drop-oldest' | 'drop-newest' | undefined;
}

/** The options of `MpscQueue` and `MpmcQueue`. */
export interface LaneOptions<T = unknown> extends QueueOptions<T> {
  /**
   * Splits `capacity` evenly into this many rings, one for each producer thread. That is faster, above all for batches,
   * but only each producer's own records keep their order. Default: no lanes, and one order for all.
   */
  lanes?: number | undefined;
}

type KeyField<T> = { [Field in keyof T]: T[Field] extends number | bigint | Date ? Field : never }[keyof T] & string;

/** The options of `DelayQueue`. */
export interface DelayOptions<T = unknown> extends QueueOptions<T> {
  /** The numeric or `'date'` field that orders the records. Default: the value itself. */
  key?: (unknown extends T ? string : T extends object ? KeyField<T> : never) | undefined;
}

/** The options of `PriorityQueue`. */
export interface PriorityOptions<T = unknown> extends DelayOptions<T> {
  /** `'asc'` pops the smallest key first, and `'desc'` the largest. Default: `'asc'`. */
  order?: 'asc' | 'desc' | undefined;
}

/** The value of a type, where it must not take part in inferring the type. */
export type ValueOf<S> = NoInfer<Infer<S>>;
