import { checkInteger } from '../checks.js';
import type { Indexed } from '../codec/coders/interpret.js';
import { sameContent } from '../codec/equal.js';
import type { Input } from '../codec/type/types.js';
import { type Handle, trackedHandle } from '../layout/handle.js';
import { threadId } from '../platform.js';
import { setOwn } from '../properties.js';
import { Extent, Side } from '../stores/store.js';
import type { SyncWaitOptions, WaitOptions } from '../sync/wait-options.js';
import type { Channel } from './channel.js';
import { CHANNEL } from './channel-of.js';
import { join, joinSync } from './core/join.js';
import type { Watchable } from './core/watch.js';
import type { Consumer, Producer, QueueStats, Target } from './interfaces.js';
import { PromiseIterator, SyncIterator } from './pop/iterators.js';
import { peek, peekAll, roundTrip } from './pop/peek.js';
import type { PopEnd } from './pop/pop-end.js';
import { clear, popInto, popIntoSync, popMany, popManySync, takeAll, tryPopInto, tryPopMany } from './pop/pop-many.js';
import type { PushEnd } from './push/push-end.js';
import { pushMany, pushManySync, tryPushMany } from './push/push-many.js';

const MAX_DONE_AT_ONCE = 2 ** 30;

/** A queue of any kind. Code that needs only one half should ask for a `Producer` or a `Consumer`. */
export type Queue<T> = BaseQueue<T>;

/** What every kind of queue can do. */
export abstract class BaseQueue<T> implements Producer<T>, Consumer<T> {
  /** Pass this to another thread, which calls `attach` on it. */
  // The only enumerable property, and so all that a structured clone of the queue keeps.
  declare readonly handle: Handle<this>;
  readonly #channel: Channel<T>;
  readonly #pushEnd: PushEnd<T>;
  readonly #popEnd: PopEnd<T>;

  /** @internal */
  constructor(channel: Channel<T>) {
    setOwn(this, 'handle', trackedHandle(channel));
    this.#channel = channel;
    this.#pushEnd = channel.pushEnd;
    this.#popEnd = channel.popEnd;
  }

  tryPush(value: Input<T>): boolean {
    return this.#pushEnd.tryPush(value, Side.Back);
  }

  push(value: Input<T>, options?: WaitOptions): Promise<void> {
    return this.#pushEnd.push(value, Side.Back, options);
  }

  pushSync(value: Input<T>, options?: SyncWaitOptions): void {
    this.#pushEnd.pushSync(value, Side.Back, options);
  }

  tryPushMany(values: ArrayLike<Input<T>>): number {
    return tryPushMany(this.#channel, values);
  }

  pushMany(values: Iterable<Input<T>> | AsyncIterable<Input<T>>, options?: WaitOptions): Promise<void> {
    return pushMany(this.#channel, values, options);
  }

  pushManySync(values: Iterable<Input<T>>, options?: SyncWaitOptions): void {
    pushManySync(this.#channel, values, options);
  }

  tryPop(): T | undefined {
    return this.#popEnd.tryPop(Side.Front);
  }

  pop(options?: WaitOptions): Promise<T | undefined> {
    return this.#popEnd.pop(Side.Front, options);
  }

  popSync(options?: SyncWaitOptions): T | undefined {
    return this.#popEnd.popSync(Side.Front, options);
  }

  tryPopMany(max: number): T[] {
    return tryPopMany(this.#channel, max);
  }

  popMany(max: number, options?: WaitOptions): Promise<T[]> {
    return popMany(this.#channel, max, options);
  }

  popManySync(max: number, options?: SyncWaitOptions): T[] {
    return popManySync(this.#channel, max, options);
  }

  tryPopInto(target: Target<T>): number {
    return tryPopInto(this.#channel, target as Indexed);
  }

  popInto(target: Target<T>, options?: WaitOptions): Promise<number> {
    return popInto(this.#channel, target as Indexed, options);
  }

  popIntoSync(target: Target<T>, options?: SyncWaitOptions): number {
    return popIntoSync(this.#channel, target as Indexed, options);
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return new PromiseIterator(this.#popEnd);
  }

  iterSync(): IterableIterator<T> {
    return new SyncIterator(this.#popEnd);
  }

  takeAll(): T[] {
    return takeAll(this.#channel);
  }

  clear(): number {
    return clear(this.#channel);
  }

  peek(): T | undefined {
    return peek(this.#channel, Extent.First);
  }

  /** The record that would be popped last, without popping it. */
  peekLast(): T | undefined {
    return peek(this.#channel, Extent.Last);
  }

  /** A copy of the queued records in pop order, from any thread. */
  toArray(): T[] {
    return peekAll(this.#channel);
  }

  /** Whether a queued record has the same content as `value` would after a push. */
  includes(value: Input<T>): boolean {
    const sought = roundTrip(this.#channel, value);
    return sought !== undefined && this.toArray().some((queued) => sameContent(queued, sought));
  }

  get size(): number {
    return this.#channel.store.size();
  }

  get capacity(): number {
    return this.#channel.capacity();
  }

  get remaining(): number {
    return Math.max(0, this.capacity - this.size);
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  get isFull(): boolean {
    return this.#channel.isFull();
  }

  get isClosed(): boolean {
    return this.#channel.lifecycle.isClosed;
  }

  get isDone(): boolean {
    return this.isClosed && this.#channel.store.isDrained();
  }

  /** Whether `pause` is in force. */
  get isPaused(): boolean {
    return this.#channel.lifecycle.isPaused;
  }

  get maxMessageBytes(): number {
    return this.#channel.plan.maxMessageBytes;
  }

  stats(): QueueStats {
    const channel = this.#channel;
    const size = channel.store.size();
    return { size, capacity: channel.capacity(), ...channel.counters.totals(), bytes: channel.queuedBytes(size) };
  }

  close(): void {
    this.#channel.lifecycle.close();
  }

  destroy(reason?: unknown): void {
    this.#channel.lifecycle.destroy(reason);
  }

  /** Stops both ends, in every thread: try calls move nothing and waiting calls wait. `close` ends a pause. */
  pause(): void {
    this.#channel.lifecycle.pause();
  }

  /** Ends a pause. */
  resume(): void {
    this.#channel.lifecycle.resume();
  }

  /** Changes the capacity, up to the `maxCapacity` option. Shrinking below `size` loses nothing: pushes wait. */
  resize(capacity: number): void {
    this.#channel.resize(capacity);
  }

  taskDone(count = 1): void {
    this.#channel.counters.markDone(checkInteger('count', count, 0, MAX_DONE_AT_ONCE));
  }

  join(options?: WaitOptions): Promise<void> {
    return join(this.#channel, options);
  }

  joinSync(options?: SyncWaitOptions): void {
    joinSync(this.#channel, options);
  }

  release(): void {
    this.#channel.releaseRoles(threadId);
  }

  /**
   * Returns the worker. When it exits, for any reason, its roles, locks and room are given back, and sleepers look
   * again. Watching after the exit does nothing.
   */
  watch<W extends Watchable>(worker: W): W {
    this.#channel.watch(worker);
    return worker;
  }

  /** @internal */
  get [CHANNEL](): Channel<T> {
    return this.#channel;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](
    _depth: number,
    options: object,
    inspect: (value: unknown, options: object) => string,
  ): string {
    const { plan, lifecycle } = this.#channel;
    const shown = { type: plan.config.shape.type, size: this.size, capacity: this.capacity, state: lifecycle.name };
    return `${plan.config.kind} ${inspect(shown, { ...options, depth: null })}`;
  }
}
