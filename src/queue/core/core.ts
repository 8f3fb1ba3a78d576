import { PageHeap } from '../../arena/page-heap.js';
import { checkInteger } from '../../checks.js';
import { Codec } from '../../codec/codec.js';
import { ShapeTable } from '../../codec/values/shape-table.js';
import { workbenchFor } from '../../codec/workbench.js';
import { optionError } from '../../errors.js';
import type { HandleParts } from '../../layout/handle.js';
import { viewHeader } from '../../layout/header.js';
import { Bell, Header } from '../../layout/words.js';
import type { Store } from '../../stores/store.js';
import { EventCount } from '../../sync/event-count.js';
import { PendingCalls } from '../../sync/pending-calls.js';
import { plainCondition } from '../../sync/sleeper.js';
import { NOT_YET } from '../../sync/task.js';
import type { Bounds } from '../../sync/wait-options.js';
import { Heat } from '../../tuning/specialize.js';
import { checkRoomForLanes } from '../setup/config.js';
import { openStore, type Plan } from '../setup/plan.js';
import { Counters } from './counters.js';
import { Lifecycle } from './lifecycle.js';
import { Spill } from './spill.js';

/** What the push end and the pop end of one queue object share: this thread's views of all that is in the buffer. */
export abstract class Core {
  readonly header: Int32Array;
  readonly store: Store;
  readonly codec: Codec;
  /** Only for variable types. */
  readonly spill: Spill | undefined;
  readonly lifecycle: Lifecycle;
  readonly counters: Counters;
  /**
   * Pops sleep on the first and pushes on the second. `close`, `destroy`, `resume` and `resize` wake those and `idle`.
   */
  readonly readable: EventCount;
  readonly writable: EventCount;
  /** Woken when every record has been marked done. */
  readonly idle: EventCount;
  /** What a blocking `select` sleeps on. */
  readonly bell: EventCount;
  private readonly bellWords: Int32Array;
  readonly heat: Heat = new Heat(this);

  constructor(
    readonly handle: HandleParts,
    readonly plan: Plan,
  ) {
    const { buffer } = handle;
    const header = viewHeader(buffer);
    this.header = header;

    const bellWords = new Int32Array(handle.bell, 0, Bell.Words);
    this.bell = new EventCount(bellWords, Bell.Event);
    this.bellWords = bellWords;
    const readable = new EventCount(header, Header.Readable, this.bell);
    const writable = new EventCount(header, Header.Writable, this.bell);
    this.readable = readable;
    this.idle = new EventCount(header, Header.Idle);

    const offset = header[Header.StoreOffset];
    const capacity = new Int32Array(buffer, Header.Capacity * 4, 1);
    const { recordWords, lengthAt, config } = plan;
    const store = openStore(
      plan,
      { buffer, recordWords, lengthAt, capacity, readable, writable, bell: this.bell },
      offset,
    );
    this.store = store;
    const room = store.roomEvents ?? { own: writable, everyone: writable, heapWaiters: writable };
    this.writable = room.own;
    const heapOffset = offset + plan.storeBytes;
    const shapes =
      plan.shapeBytes > 0 ? new ShapeTable(buffer, heapOffset + plan.heapBytes, plan.shapeBytes) : undefined;
    this.codec = new Codec(workbenchFor(config.shape, plan), plan.maxMessageBytes, shapes);
    this.spill = config.shape.isVariable
      ? new Spill(() => new PageHeap(buffer, heapOffset, plan.heapPages, room.heapWaiters), store, plan)
      : undefined;
    this.lifecycle = new Lifecycle(header, store, [readable, room.everyone, this.idle]);
    this.counters = new Counters(header, store, this.idle);
  }

  /** The same for all the queues that share a bell. */
  get bellId(): string {
    return `${this.bellWords[Bell.IdHigh]}:${this.bellWords[Bell.IdLow]}`;
  }

  /** Gives this object code of its own, once it has proved hot. */
  abstract specialize(): void;

  /** The header's word for an unbounded queue holds the most records that fit `maxBytes`, which is not its capacity. */
  capacity(): number {
    return this.plan.config.capacity === Infinity ? Infinity : Atomics.load(this.header, Header.Capacity);
  }

  isFull(): boolean {
    return this.store.size() >= Atomics.load(this.header, Header.Capacity);
  }

  resize(capacity: number): void {
    const { maxCapacity } = this.plan.config;
    if (maxCapacity === 0 || maxCapacity === Infinity) {
      throw optionError(
        `A queue of capacity ${maxCapacity} can't be resized. Give it a finite capacity and maxCapacity`,
      );
    }
    checkInteger('capacity, which the maxCapacity option bounds,', capacity, 1, maxCapacity);
    checkRoomForLanes(capacity, this.plan.lanes);
    Atomics.store(this.header, Header.Capacity, capacity);
    this.lifecycle.wakeAll();
  }

  /** The shared memory that `size` queued records take. A bounded queue's slots don't count against `maxBytes`. */
  queuedBytes(size: number): number {
    const { plan, spill } = this;
    const each = spill !== undefined && plan.config.capacity !== Infinity ? plan.inlineBytes : plan.recordWords * 4;
    return size * each + (spill?.heapBytes() ?? 0);
  }

  /**
   * For a call that waits for something outside the queue, and must still end when the queue does. `check` runs at once
   * and whenever the queue may have ended, and `failure` rejects with what it throws, or when the bounds run out,
   * unless `stop` comes first.
   */
  monitor(awaited: string, check: () => void, bounds: Bounds): { failure: Promise<unknown>; stop(): void } {
    const pending = new PendingCalls([plainCondition(awaited, this.idle)]);
    const attempt = (): typeof NOT_YET => {
      check();
      return NOT_YET;
    };
    const call = pending.add<void>({ attempt }, bounds);
    return { failure: call.promise, stop: () => pending.dismiss(call, undefined) };
  }
}
