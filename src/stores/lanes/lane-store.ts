// The store with lanes: a ring for each producer thread, so that producers never meet.
//
// A producer writes records at its own lane's tail and then moves the tail, as in the SPSC ring. That is the push. A
// consumer copies the records at some lane's head and then moves that head by CAS. That is the pop. So a batch is one
// copy and one atomic operation at each end. Consumers visit the lanes in a circle, and stay with each for a *turn*.
//
// Invariants:
// - The records from a lane's head up to its tail are whole, and a slot is not rewritten until the head has passed it.
//   So if a consumer's CAS finds the head unmoved, its copy is whole.
// - Only a lane's holder moves its tail. Others only ever set `Closed` there, so the push's CAS decides a race with
//   `close`.
// - A consumer never holds anything: a turn is only what it has seen, and any rival may end it. A producer holds only
//   its lane (tenancy.ts), so a dead one costs that lane until it is released, and nothing else.
// - Where the next turn starts is shared, so the lanes are served in turn even if each consumer pops only once.
//
// A ring for each producer, and consumers that rotate among them, are from Desrochers's moodycamel::ConcurrentQueue:
// https://github.com/cameron314/concurrentqueue

import { Cursor, Lane, Lanes } from '../../layout/words.js';
import { threadId } from '../../platform.js';
import type { EventCount } from '../../sync/event-count.js';
import { Dozer, ringIfDue } from '../../tuning/doze.js';
import { DistanceKeeper } from '../../tuning/keep-distance.js';
import { loadAfterReads, loadInOrder } from '../../tuning/memory-order.js';
import { prefetchRecords } from '../../tuning/prefetch.js';
import { specialize } from '../../tuning/specialize.js';
import { yieldToWinner } from '../../tuning/spin.js';
import { Copier } from '../copier.js';
import { Extent, type Fetcher, Side, Status, type Store, type StoreContext } from '../store.js';
import { LaneRings, NO_LANE, wordsOf } from './lane-rings.js';
import { listLanes } from './listing.js';
import { ProducerEvents } from './producer-events.js';
import { type Place, Tenancy } from './tenancy.js';

/** What a cursor moves for one record, unless that is in the last slot. */
const STEP = 1 << Cursor.Shift;

/** A turn is at most an eighth of a lane, kept within these bounds; or one batch, if that is more. */
enum Quota {
  Least = 32,
  Most = 256,
}

/** A lane that one end of a queue object is working on, with the offsets that every call needs. */
class Visit {
  lane = 0;
  words = wordsOf(0);
  firstRecord = 0;

  moveTo(lane: number, rings: LaneRings): void {
    this.lane = lane;
    this.words = wordsOf(lane);
    this.firstRecord = rings.recordAt(lane, 0);
  }
}

/** Records that one consumer has seen at the head of a lane, and may pop without another look at the tail. */
class Turn extends Visit {
  records = 0;
  /** The head as the consumer last knew it. It may be idle while the word wraps, so it keeps the milestone too. */
  head = 0;
  milestone = 0;
}

export class LaneStore implements Store {
  readonly roomEvents: ProducerEvents;
  private readonly rings: LaneRings;
  private readonly tenancy: Tenancy;
  private readonly control: Int32Array;
  private readonly records: Int32Array;
  private readonly capacity: Int32Array;
  private readonly readable: EventCount;
  private readonly copier: Copier;
  private readonly roomAhead: DistanceKeeper;
  private readonly quota: number;
  private dozer: Dozer | undefined = undefined;
  private readonly turn = new Turn();
  /** The lane that this thread held when this object last looked. Another object may have released it since. */
  private readonly own = new Visit();
  /** How many more pushes will find their slots prefetched. */
  private prefetched = 0;
  /** Where the lanes ended at `noteBacklog`, but for those that are known to have been popped that far. */
  private backlog: Set<Place> | undefined = undefined;

  constructor(context: StoreContext, offset: number, slots: number, lanes: number) {
    this.rings = new LaneRings(context, offset, slots, lanes);
    this.tenancy = new Tenancy(this.rings);
    this.roomEvents = new ProducerEvents(this.rings, context.bell);
    this.control = this.rings.control;
    this.records = this.rings.records;
    this.capacity = context.capacity;
    this.readable = context.readable;
    this.copier = new Copier(context.recordWords, context.lengthAt);
    this.roomAhead = new DistanceKeeper(this.rings.slots, (tail) => this.freshRoom(tail));
    this.quota = Math.max(Quota.Least, Math.min(this.rings.slots >> 3, Quota.Most));
  }

  /**
   * Takes a lane if this thread has none, and throws if it can't.
   *
   * The usual push is of one record, to a slot that is known to be free and is not the lane's last. That case comes
   * first and apart, here and in `pop`, to stay within what V8 inlines.
   */
  push(source: Int32Array, wanted: number): number {
    const { control, own } = this;
    const tailAt = own.words + Lane.Tail;
    const tail = control[tailAt] & ~Cursor.Closed;
    if (wanted !== 1 || !this.isStillHolder() || this.knownRoom(tail) <= 0) return this.pushRun(source, wanted);
    if (--this.prefetched < 0) this.prefetch(source, tail);
    this.copier.one(source, 0, this.records, this.recordAt(own, tail));
    if (Atomics.compareExchange(control, tailAt, tail, (tail + STEP) | 0) !== tail) return Status.Closed;
    this.readable.wake();
    return 1;
  }

  /** `Side.Oldest` is a producer's eviction, and is from its own lane. `Side.Any` is from the backlog. */
  pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    const { turn, rings } = this;
    const { head } = turn;
    const isUsual = max === 1 && fetcher === undefined && side === Side.Front && rings.slotOf(head) + 1 < rings.slots;
    if (isUsual && this.isCurrent(turn)) {
      this.copier.one(this.records, this.recordAt(turn, head), target, 0);
      if (this.moveHead((head + STEP) | 0, 1)) return 1;
    }
    return this.popRun(target, max, side, fetcher);
  }

  /** Only a push asks, and takes its lane here: one that then waits for the heap is woken as that lane's holder. */
  room(wanted: number): number {
    this.holdLane();
    return this.runThatFits(this.ownTail(), wanted);
  }

  /** Says whether the producer sleeps for room in its lane, or may be waiting for room in the heap. */
  armPush(): void {
    if (!this.findLane()) return;
    Atomics.store(this.control, this.own.words + Lane.WasFull, Number(this.freshRoom(this.ownTail()) <= 0));
  }

  dozePush(milliseconds: number): boolean {
    const { control, own } = this;
    if (!this.findLane() || this.freshRoom(this.ownTail()) > 0) return false;
    this.dozer ??= new Dozer(control, STEP);
    return this.dozer.doze(own.words + Lane.Head, own.words + Lane.Alarm, this.rings.size(own.lane), milliseconds);
  }

  seal(): void {
    for (let lane = 0; lane < this.rings.count; lane++) {
      Atomics.or(this.control, wordsOf(lane) + Lane.Tail, Cursor.Closed);
    }
  }

  isDrained(): boolean {
    return this.findTurn(new Turn(), 1) === Status.Closed;
  }

  size(): number {
    return this.sum((lane) => this.rings.size(lane));
  }

  noteBacklog(): number {
    const { rings } = this;
    this.backlog = new Set();
    let records = 0;
    for (let n = 0, lane = this.nextLane(); n < rings.count; n++, lane = rings.after(lane)) {
      const position = rings.pushed(lane);
      records += Math.max(0, position - rings.popped(lane));
      this.backlog.add({ lane, position });
    }
    return records;
  }

  /** Each lane's total only grows, so the sum lies between what it was at the start of the call and at its end. */
  pushed(): number {
    return this.sum((lane) => this.rings.pushed(lane));
  }

  popped(): number {
    return this.sum((lane) => this.rings.popped(lane));
  }

  poppedFromOwnLane(): number {
    return this.findLane() ? this.rings.popped(this.own.lane) : 0;
  }

  /** Pops from other lanes make no room for this thread. */
  pushMark(): number {
    return this.poppedFromOwnLane();
  }

  snapshot(extent: Extent): Int32Array {
    if (extent === Extent.First) return this.peek();
    return listLanes(this.rings, this.tenancy, this.copier, this.nextLane(), extent);
  }

  /** A dead thread holds nothing but its lane, which goes with its roles. */
  reclaim(): void {}

  /** The thread may have a push waiting for room in that lane, which must now take one again. */
  releaseLane(thread: number): void {
    this.tenancy.release(thread);
    if (thread === threadId) this.roomEvents.own.wake();
  }

  specialize(): void {
    this.pushRun = specialize(this.pushRun.bind(this));
    this.beginTurn = specialize(this.beginTurn.bind(this));
  }

  /** Records that wrap round would take two copies, so a run stops at the end of the slots. */
  private pushRun(source: Int32Array, wanted: number): number {
    const { own } = this;
    this.holdLane();
    const tail = this.ownTail();
    const count = this.runThatFits(tail, wanted);
    if (count === 0) return Status.Nothing;
    this.copier.run(source, 0, this.records, this.recordAt(own, tail), count);
    const next = this.rings.advance(tail, count);
    if (Atomics.compareExchange(this.control, own.words + Lane.Tail, tail, next) !== tail) return Status.Closed;
    this.readable.wake();
    return count;
  }

  /** While this thread lives, only it puts its id in a lane or takes it out. So a plain load that finds it is right. */
  private isStillHolder(): boolean {
    return this.control[this.own.words + Lane.Holder] === threadId;
  }

  /** Whether this thread holds a lane, through this object or another. */
  private findLane(): boolean {
    if (this.isStillHolder()) return true;
    const lane = this.tenancy.heldBy(threadId);
    if (lane !== NO_LANE) this.own.moveTo(lane, this.rings);
    return lane !== NO_LANE;
  }

  private holdLane(): void {
    if (!this.findLane()) this.own.moveTo(this.tenancy.take(), this.rings);
  }

  private ownTail(): number {
    return this.control[this.own.words + Lane.Tail] & ~Cursor.Closed;
  }

  /** Guesses that the next records will be as long as this one. */
  private prefetch(source: Int32Array, tail: number): void {
    const { words } = this.copier;
    const next = this.recordAt(this.own, tail) + words;
    const used = this.copier.usedWords(source, 0);
    this.prefetched = prefetchRecords(this.records, next, words, used, this.knownRoom(tail) - 1) | 0;
  }

  private runThatFits(tail: number, wanted: number): number {
    if (this.knownRoom(tail) >= wanted) return wanted;
    // A batch makes one look for many records, so it gains less by keeping its distance than the spin costs.
    const room = wanted === 1 ? this.roomAhead.look(tail) : this.freshRoom(tail);
    return Math.max(0, Math.min(room, wanted, this.rings.slotsFrom(tail)));
  }

  /** What is left of the room that this thread last saw, through any object, short of the lane's last slot. */
  private knownRoom(tail: number): number {
    const { control } = this;
    const { words } = this.own;
    return control[words + Lane.StopCapacity] === this.capacity[0]
      ? (control[words + Lane.Stop] - tail) >> Cursor.Shift
      : 0;
  }

  private freshRoom(tail: number): number {
    const { control, rings, own } = this;
    const head = Atomics.load(control, own.words + Lane.Head) | 0; // Pairs with the CAS in `moveHead`.
    const capacity = loadInOrder(this.capacity, 0);
    const room = rings.shareOf(own.lane, capacity) - rings.distance(head, tail);
    control[own.words + Lane.Stop] = tail + Math.min(room, rings.slotsFrom(tail) - 1) * STEP;
    control[own.words + Lane.StopCapacity] = capacity;
    return room;
  }

  private popRun(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    const { rings, copier, turn } = this;
    for (; ; turn.records = 0) {
      if (side !== Side.Front || !this.isCurrent(turn)) {
        const found = side === Side.Front ? this.beginTurn(max) : this.beginOutOfTurn(side, max);
        if (found <= 0) return found;
      }
      const { head } = turn;
      const left = rings.slotsFrom(head);
      let count = Math.min(turn.records, max, left);
      if (count === 1) copier.one(this.records, this.recordAt(turn, head), target, 0);
      else copier.run(this.records, this.recordAt(turn, head), target, 0, count);
      if (fetcher !== undefined) count = this.fetchIfStillAt(turn, count, fetcher);
      if (count === 0 || !this.moveHead(rings.advance(head, count), count)) continue;
      // A lap divides 2^30, so only at the end of one can the head cross a multiple of that.
      if (count === left) rings.head(turn.lane).moved(head, turn.head);
      return count;
    }
  }

  /** These loads may be stale. A wrong yes is put right by the CAS, and a wrong no only ends the turn early. */
  private isCurrent(turn: Turn): boolean {
    const { control } = this;
    const { words, records, head, milestone } = turn;
    return records > 0 && control[words + Lane.Head] === head && control[words + Lane.HeadMilestone] === milestone;
  }

  /** Wins the turn's first `count` records, unless a rival has moved the head. */
  private moveHead(next: number, count: number): boolean {
    const { control, turn } = this;
    const { head, words } = turn;
    if (Atomics.compareExchange(control, words + Lane.Head, head, next) !== head) return yieldToWinner();
    turn.head = next;
    turn.records = (turn.records - count) | 0;
    this.roomEvents.wakeHolder(words);
    if (control[words + Lane.Alarm] !== 0) ringIfDue(control, words + Lane.Alarm, next);
    return true;
  }

  /** A copy that a rival's pop has spoiled may name a block whose record is not yet pushed, and must not be fetched. */
  private fetchIfStillAt({ words, head }: Turn, count: number, fetcher: Fetcher): number {
    if (!fetcher.needsFetching(count)) return count;
    return loadAfterReads(this.control, words + Lane.Head) === head ? fetcher.fetchTrailers(0, count) : 0;
  }

  /** Returns how many records the turn has, or a `Status`. */
  private beginTurn(max: number): number {
    const { control, turn } = this;
    const found = this.findTurn(turn, Math.max(max, this.quota));
    if (found <= 0) return found;
    const next = this.rings.after(turn.lane);
    if (control[Lanes.NextTurn] !== next) control[Lanes.NextTurn] = next; // Only a hint, and any lane will do.
    return found;
  }

  /**
   * Looks at each lane once, from where the last turn of any consumer left off.
   *
   * 1. A lane has records, and no shut gate before the first: they are the turn.
   * 2. Every lane was empty, and no tail has moved since. So all were empty at once, for good if all are sealed.
   * 3. Otherwise another thread has pushed, or has popped what a gate was waiting for. Look again.
   */
  private findTurn(turn: Turn, quota: number): number {
    const { control, rings } = this;
    for (;;) {
      let heads = 0;
      for (let n = 0, lane = control[Lanes.NextTurn]; n < rings.count; n++, lane = rings.after(lane)) {
        if (this.look(turn, lane, quota) > 0) return turn.records; // 1
        heads = (heads + turn.head) | 0;
      }
      // No tail is behind its head. So the sums are equal only if each tail is still where its head was.
      let tails = 0;
      let closed: number = Cursor.Closed;
      for (let lane = 0; lane < rings.count; lane++) {
        const tail = Atomics.load(control, wordsOf(lane) + Lane.Tail);
        tails = (tails + (tail & ~Cursor.Closed)) | 0;
        closed &= tail;
      }
      if (tails === heads) return closed === 0 ? Status.Nothing : Status.Closed; // 2, 3
    }
  }

  /** Makes a turn of up to `quota` records at the head of a lane, and returns how many there are. */
  private look(turn: Turn, lane: number, quota: number): number {
    const { control } = this;
    turn.moveTo(lane, this.rings);
    const { words } = turn;
    turn.milestone = control[words + Lane.HeadMilestone];
    turn.head = loadInOrder(control, words + Lane.Head);
    const tail = Atomics.load(control, words + Lane.Tail) | 0; // Pairs with the CAS in `push`.
    turn.records = Math.min(this.rings.distance(turn.head, tail), quota);
    if (turn.records > 0 && this.tenancy.hasGates(lane)) turn.records = this.countUngated(turn);
    return turn.records;
  }

  /** If the head has moved since the turn's look, this counts from the wrong place, but the turn's CAS then fails. */
  private countUngated({ lane, records }: Turn): number {
    const position = this.rings.popped(lane);
    let count = 0;
    while (count < records && this.tenancy.shutGate(lane, position + count) === undefined) count++;
    return count;
  }

  private beginOutOfTurn(side: Side, max: number): number {
    return side === Side.Oldest ? this.beginEviction() : this.beginInBacklog(this.backlog as Set<Place>, max);
  }

  /**
   * 1. A lane has records of the backlog, and no shut gate before the first: they are the turn.
   * 2. None has, and nothing has been popped since before this pass. So whatever is left waits at a gate for a record
   *    that is not in the backlog, and was itself pushed after `noteBacklog` began.
   * 3. Otherwise a rival's pop may have opened a gate. Look again.
   */
  private beginInBacklog(backlog: Set<Place>, max: number): number {
    for (let poppedBefore = -1; ; ) {
      for (const end of backlog) {
        const left = end.position - this.rings.popped(end.lane);
        if (left <= 0) backlog.delete(end);
        else if (this.look(this.turn, end.lane, Math.min(left, max)) > 0) return this.turn.records; // 1
      }
      const popped = this.popped();
      if (backlog.size === 0 || popped === poppedBefore) return Status.Nothing; // 2
      poppedBefore = popped; // 3
    }
  }

  /**
   * Makes a turn of the first record in this thread's lane. If that is behind a shut gate, it must not leave before the
   * records that the gate waits for, so the first of those is evicted in its place.
   */
  private beginEviction(): number {
    const { rings, tenancy, turn } = this;
    this.holdLane();
    for (let lane = this.own.lane; this.look(turn, lane, 1) === 0; ) {
      if (rings.size(this.own.lane) === 0) return Status.Nothing;
      lane = tenancy.shutGate(lane, rings.popped(lane))?.lane ?? this.own.lane;
    }
    return 1;
  }

  /** The record that this object's next pop would take. It was copied whole if the head has not moved since. */
  private peek(): Int32Array {
    const { copier } = this;
    const record = new Int32Array(copier.words);
    for (let turn = this.isCurrent(this.turn) ? this.turn : new Turn(); ; turn = new Turn()) {
      if (turn.records === 0 && this.findTurn(turn, 1) <= 0) return new Int32Array(0);
      copier.one(this.records, this.recordAt(turn, turn.head), record, 0);
      if (loadAfterReads(this.control, turn.words + Lane.Head) === turn.head) return record;
    }
  }

  /** The lane that this object's next pop would look at first. */
  private nextLane(): number {
    return this.isCurrent(this.turn) ? this.turn.lane : this.control[Lanes.NextTurn];
  }

  private recordAt({ firstRecord }: Visit, cursor: number): number {
    return (firstRecord + Math.imul(this.rings.slotOf(cursor), this.copier.words)) | 0;
  }

  private sum(of: (lane: number) => number): number {
    let sum = 0;
    for (let lane = 0; lane < this.rings.count; lane++) sum += of(lane);
    return sum;
  }
}
