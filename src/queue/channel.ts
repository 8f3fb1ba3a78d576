import { createHandle, type HandleOwner, type HandleParts } from '../layout/handle.js';
import { damaged, viewHeader } from '../layout/header.js';
import { Header, State } from '../layout/words.js';
import { propertyOf } from '../properties.js';
import { Core } from './core/core.js';
import { Role } from './core/role.js';
import { noteCopy, noteGuest, takeLapsed, Watch, type Watchable, type Watched } from './core/watch.js';
import type { AttachOptions } from './options.js';
import { PopEnd } from './pop/pop-end.js';
import { PushEnd } from './push/push-end.js';
import { blueprintFor, blueprintOf } from './setup/blueprints.js';
import { checkOnDrop, configure, type Kind, singleRolesOf } from './setup/config.js';
import type { Plan } from './setup/plan.js';

/** The inside of one queue object: a core, with a push end and a pop end on it. */
export class Channel<T> extends Core implements HandleOwner, Watched {
  readonly pushEnd: PushEnd<T>;
  readonly popEnd: PopEnd<T>;
  private watching: Watch | undefined = undefined;
  /** Whether anything but this object may have the buffer. Until then, no other thread can hold a part of the queue. */
  private isExposed = false;
  private isGuest = false;
  /** The object that watches for this one, and which this one keeps alive. */
  private watcher: Channel<unknown> | undefined = undefined;

  static create<T>(kind: Kind, type: unknown, options: AttachOptions<T> | undefined): Channel<T> {
    const blueprint = blueprintFor(configure(kind, type, options));
    const plan = blueprint.geometry;
    const buffer = blueprint.createBuffer();
    viewHeader(buffer)[Header.Capacity] = Math.min(plan.config.capacity, plan.slots);
    return new Channel(createHandle('queue', buffer), plan, propertyOf(options, 'onDrop'));
  }

  static open<T>(handle: HandleParts, options: AttachOptions<T> | undefined): Channel<T> {
    const plan = blueprintOf(handle.buffer).geometry;
    const capacity = Atomics.load(viewHeader(handle.buffer), Header.Capacity);
    if (capacity < Math.min(1, plan.slots) || capacity > plan.slots) throw damaged(`its capacity is ${capacity}`);
    return new Channel(handle, plan, propertyOf(options, 'onDrop'));
  }

  private constructor(handle: HandleParts, plan: Plan, onDrop: AttachOptions<T>['onDrop']) {
    const { kind, overflow } = plan.config;
    if (onDrop !== undefined) checkOnDrop(onDrop, overflow);
    super(handle, plan);
    const single = singleRolesOf(kind);
    const producer = single.producer ? new Role(this.header, Header.Producer, kind) : undefined;
    const consumer = single.consumer ? new Role(this.header, Header.Consumer, kind) : undefined;
    this.popEnd = new PopEnd(this, consumer);
    this.pushEnd = new PushEnd(this, producer, this.popEnd, onDrop);
  }

  specialize(): void {
    this.codec.specialize();
    this.store.specialize?.();
    this.pushEnd.specialize();
    this.popEnd.specialize();
  }

  /** Rejects when the queue is destroyed, with that error, or when `signal` aborts. */
  whenDestroyed(signal: AbortSignal): Promise<unknown> {
    const check = () => this.lifecycle.throwIfDestroyed();
    return this.monitor('the queue to be destroyed', check, { deadline: undefined, signal }).failure;
  }

  noteAttached(): void {
    this.isGuest = this.isExposed = true;
    noteGuest(this.header);
    const lapsed = takeLapsed(this.handle, this.header);
    if (lapsed === undefined) return;
    this.watching = new Watch(this.handle, true, reopen);
    this.watching.resume(lapsed, this);
  }

  /** For an object that was opened from another's own handle. Nothing has left the thread, so the two count as one. */
  shareWatchOf(origin: Channel<unknown>): void {
    this.watcher = origin.watcher ?? origin;
  }

  noteExposed(): void {
    this.watcher?.noteExposed();
    if (this.isExposed) return;
    this.isExposed = true;
    this.watching?.begin(this);
  }

  noteCopied(): void {
    noteCopy(this.header);
  }

  watch(worker: Watchable): void {
    if (this.watcher !== undefined) {
      this.watcher.watch(worker);
      return;
    }
    this.watching ??= new Watch(this.handle, this.isGuest, reopen);
    this.watching.add(worker);
    if (this.isExposed) this.watching.begin(this);
  }

  /**
   * A drained queue has nothing left for a role to protect, and no call on a destroyed one waits. So once the sleepers
   * have been woken, which the thread that ended it may still owe, no death can keep another thread from seeing the
   * end.
   */
  retireIfFinished(): boolean {
    if ((this.lifecycle.observe() & State.Destroyed) === 0) {
      if (!this.store.isDrained()) return false;
      this.popEnd.role?.abolish();
    }
    this.lifecycle.wakeAll();
    return true;
  }

  releaseRoles(thread: number): void {
    this.pushEnd.role?.releaseFrom(thread);
    this.popEnd.role?.releaseFrom(thread);
    this.store.releaseLane?.(thread);
  }

  /** Takes back all that a thread held when it exited, and makes up for any wake-up that it owed. */
  reclaim(deadThread: number): void {
    this.store.reclaim(deadThread);
    this.spill?.reclaim(deadThread);
    this.releaseRoles(deadThread);
    this.lifecycle.observe();
    this.lifecycle.wakeAll();
    // The dead thread may have been a select that was woken, and was to arm its queues again for the rest of its line.
    this.bell.wakeAll();
  }
}

function reopen(handle: HandleParts): Watched {
  return Channel.open(handle, undefined);
}
