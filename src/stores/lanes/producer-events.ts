// What the producers of a queue with lanes sleep on.
//
// A pop makes room in one lane, and should wake only the thread that holds it. An event count for each lane would have
// a waiting push change words whenever its thread changes lanes. So a thread's event count is chosen by its id instead,
// once and for all. Threads that are started together have ids in a row, and so different ones. Two that share one are
// woken together, which costs only time.

import { laneEvents } from '../../layout/regions.js';
import { Lane, Lanes } from '../../layout/words.js';
import { threadId } from '../../platform.js';
import { EventCount, needsWaking, type Waker, type WakerOfAll } from '../../sync/event-count.js';
import { loadInOrder } from '../../tuning/memory-order.js';
import type { RoomEvents } from '../store.js';
import { type LaneRings, wordsOf } from './lane-rings.js';

export class ProducerEvents implements RoomEvents {
  readonly own: EventCount;
  readonly everyone: WakerOfAll = { wakeAll: () => this.wakeEveryone() };
  readonly heapWaiters: Waker = { wake: () => this.wakeHeapWaiters() };
  private readonly control: Int32Array;
  private readonly lanes: number;
  private readonly mask: number;
  private readonly firstWord: number;
  /** Each is made when it is first needed. */
  private readonly events: (EventCount | undefined)[];

  constructor(
    rings: LaneRings,
    private readonly bell: EventCount,
  ) {
    this.control = rings.control;
    this.lanes = rings.count;
    this.mask = (laneEvents(rings.count) - 1) | 0;
    this.firstWord = wordsOf(rings.count);
    this.events = new Array(this.mask + 1).fill(undefined);
    this.own = this.eventOf(threadId);
  }

  /** A thread takes its lane before its last try. So a pop that the try has missed finds its id here. */
  wakeHolder(laneWords: number): void {
    const holder = loadInOrder(this.control, laneWords + Lane.Holder);
    if (needsWaking(this.control, this.wordOf(holder))) this.eventOf(holder).wake();
  }

  private wakeEveryone(): void {
    for (let n = 0; n <= this.mask; n++) this.eventOf(n).wake();
  }

  /** A producer whose lane was full once it had armed is woken by the next pop from it, and has no use for the heap. */
  private wakeHeapWaiters(): void {
    for (let lane = 0; lane < this.lanes; lane++) {
      if (loadInOrder(this.control, wordsOf(lane) + Lane.WasFull) === 0) this.wakeHolder(wordsOf(lane));
    }
  }

  private wordOf(thread: number): number {
    return (this.firstWord + (thread & this.mask) * Lanes.EventWords) | 0;
  }

  private eventOf(thread: number): EventCount {
    const n = thread & this.mask;
    this.events[n] ??= new EventCount(this.control, this.wordOf(n), this.bell);
    return this.events[n];
  }
}
