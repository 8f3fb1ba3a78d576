import type { EventCount, Waker, WakerOfAll } from '../sync/event-count.js';

/** What a store returns in place of a count. */
export enum Status {
  /** Full, or empty. */
  Nothing = 0,
  /** Sealed, and for a pop also empty. This is final. */
  Closed = -1,
  /** Another thread holds the lock. Its release wakes both pops and pushes. */
  Busy = -2,
}

/** Which record a call means. A FIFO store has only one to push and one to pop, and ignores this. */
export enum Side {
  Front,
  Back,
  /** For a push under 'drop-oldest': the one that has been queued longest, or with lanes, longest in its own. */
  Oldest,
  /** The front one, due or not. In a store that has `noteBacklog`, one of those that it counted. */
  Any,
}

/** Which of the queued records a snapshot is of. */
export enum Extent {
  First,
  Last,
  All,
}

/** Fetches what records keep outside the store. It is called once they are copied out whole, before they are won. */
export interface Fetcher {
  /**
   * For the target's records from `from` up to `to`. It may stop early, and returns where it did, and the store takes
   * none from there on. It never stops at record 0, but may throw there.
   */
  fetchTrailers(from: number, to: number): number;
  /** Whether any of the target's first `count` records keeps anything outside. If not, that is all there is to do. */
  needsFetching(count: number): boolean;
}

/** What every store is given. */
export interface StoreContext {
  readonly buffer: SharedArrayBuffer;
  readonly recordWords: number;
  readonly lengthAt: number;
  /** One word: how many records may be held now. At most the number of slots. */
  readonly capacity: Int32Array;
  /** Woken when a pop, or a push, may newly succeed. */
  readonly readable: EventCount;
  readonly writable: EventCount;
  /** What every event count of the queue rings, for `select`. */
  readonly bell: EventCount;
}

/** What stands in for `writable`, in a store whose producers do not all wait for the same room. */
export interface RoomEvents {
  /** What this thread's pushes sleep on. */
  readonly own: EventCount;
  readonly everyone: WakerOfAll;
  /** Those that may be waiting for room in the heap. */
  readonly heapWaiters: Waker;
}

/**
 * One algorithm for holding records in shared memory. A store knows words and slots, not types, and never waits for a
 * record or for room. Records come from and go to the start of a private array.
 */
export interface Store {
  /** Stores up to `count` records. Returns how many, or a `Status`. */
  push(source: Int32Array, count: number, side: Side): number;
  /** Takes up to `max` records. Returns how many, or a `Status`. */
  pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number;
  /**
   * A cheap guess at how many of `wanted` records the next push would store, or `Busy`. It is 0 only if a push would
   * fail now. It must not keep promising room to pushes that keep failing: a spilled push would take a block, give it
   * back, and so wake itself for ever.
   */
  room(wanted: number): number;
  /** Makes every later push fail. Any thread may call this, any number of times. */
  seal(): void;
  /** Whether the store is sealed and empty. */
  isDrained(): boolean;

  size(): number;
  /** Totals since the start. */
  pushed(): number;
  popped(): number;
  /** Whole records in pop order, among them every one that stays queued during the call. Undefined if `Busy`. */
  snapshot(extent: Extent): Int32Array | undefined;

  /** Takes back what a thread held when it exited. */
  reclaim(deadThread: number): void;

  /**
   * For stores that wake their sleepers only when asked to: asks, on behalf of a pop or a push that is about to sleep.
   */
  armPop?(): void;
  armPush?(): void;
  /**
   * For `select`. If a mark is the same before a pop that finds nothing, or a push that finds no room, and at some
   * later time, then none could have succeeded from that call until then. Where a store has none, they are `pushed` and
   * `popped`. Traffic that can't make the call succeed must leave a mark alone.
   */
  popMark?(): number;
  pushMark?(): number;
  /** Lets a blocking push sleep briefly in some cheaper way, before it arms. Returns whether it did. */
  dozePush?(milliseconds: number): boolean;
  /** After a pop found nothing: milliseconds until a record falls due. */
  dueIn?(): number;
  /** Where `snapshot` may be `Busy`: every record that stays queued during the call, unordered and among rubbish. */
  scan?(): Int32Array;
  /** `size`, where later records could be popped in place of those counted. Pops of `Side.Any` must follow it. */
  noteBacklog?(): number;
  readonly roomEvents?: RoomEvents;
  poppedFromOwnLane?(): number;
  /** Frees the lane of this thread, or of one that has exited. */
  releaseLane?(thread: number): void;
  /** After `Busy`: waits for the lock's release, and returns false if it does not come. */
  waitOutLock?(): boolean;
  /** Gives this object code of its own: see ../tuning/specialize.ts. It is called at most once, between calls. */
  specialize?(): void;
}
