// Which thread holds which lane, and how a thread's records keep their order when it changes lanes.
//
// A thread takes a lane by a CAS that puts its id there. One that releases its lane may leave records behind, and may
// push again while they are queued. So it leaves a *mark* in the lane: its id, and where its records end. If the lane
// is still free when it comes back, it takes that one. If not, it takes another and puts a *gate* before its first
// record there, which stays shut until the old lane's head has passed the mark. Nobody pops through a shut gate.
//
// Invariants:
// - Only a lane's holder adds marks and gates to it, and it sets a gate before it pushes the record behind it.
// - A thread has at most one mark, after its last record. When that record has left, so have all its earlier ones.
// - A gate waits for a record that was pushed before the one behind it. So gates form no circle, and the lane that a
//   shut gate names is not empty.
// - Positions in gates have 53 bits and never wrap. So a gate that has opened stays open, and needs no clearing.
//
// The scheme is sabq's own, and "Lanes" in ../../../native-layout.md has its steps.

import { QueueError } from '../../errors.js';
import { laneIndexWords } from '../../layout/regions.js';
import { Gate, Lane, Lanes, Mark } from '../../layout/words.js';
import { threadId } from '../../platform.js';
import { loadInOrder } from '../../tuning/memory-order.js';
import { type LaneRings, NO_LANE, wordsOf } from './lane-rings.js';

/** The point in a lane that has `position` records before it. */
export interface Place {
  readonly lane: number;
  readonly position: number;
}

export class Tenancy {
  private readonly control: Int32Array;
  private readonly index: Int32Array;

  constructor(private readonly rings: LaneRings) {
    this.control = rings.control;
    this.index = rings.index;
  }

  heldBy(thread: number): number {
    for (let lane = 0; lane < this.rings.count; lane++) if (this.holderOf(lane) === thread) return lane;
    return NO_LANE;
  }

  /**
   * Takes a lane for this thread, which has none.
   *
   * 1. A lane is free: try to take it. If that fails, another thread has made progress.
   * 2. None was, and none has been released meanwhile. So all were held at once.
   * 3. Otherwise a lane may have come free after its look. Look again.
   */
  take(): number {
    const { control } = this;
    const left = this.endOfOwnRecords();
    for (;;) {
      const releases = Atomics.load(control, Lanes.Releases);
      const lane = left !== undefined && this.holderOf(left.lane) === 0 ? left.lane : this.emptiestFree();
      if (lane !== NO_LANE) {
        if (Atomics.compareExchange(control, wordsOf(lane) + Lane.Holder, 0, threadId) !== 0) continue; // 1
        this.moveIn(lane, left);
        return lane;
      }
      if (Atomics.load(control, Lanes.Releases) === releases) throw noLaneError(this.rings.count); // 2, 3
    }
  }

  /** Frees the lane that a thread holds, if any. A thread other than this one has exited, and so needs no mark. */
  release(thread: number): void {
    const lane = this.heldBy(thread);
    if (lane === NO_LANE) return;
    if (thread === threadId) this.leaveMark(lane);
    Atomics.compareExchange(this.control, wordsOf(lane) + Lane.Holder, thread, 0);
    Atomics.add(this.control, Lanes.Releases, 1);
  }

  /** False if no record in the lane has a gate, so that the rest need no look. To be asked after its tail is read. */
  hasGates(lane: number): boolean {
    const last = loadInOrder(this.control, wordsOf(lane) + Lane.LastGate);
    return last !== 0 && (((last >> 1) - this.rings.popped(lane)) & 0x7fffffff) <= this.rings.slots;
  }

  /** What the gate before a record waits for, if that is still to come. Rubbish if the record has been popped. */
  shutGate(lane: number, position: number): Place | undefined {
    const at = this.gateAt(lane, position);
    const high = Atomics.load(this.index, at + Gate.High);
    if (high === 0) return undefined;
    const low = Atomics.load(this.index, at + Gate.Low) >>> 0;
    const awaited = { lane: (high & Gate.LaneMask) - 1, position: (high >>> Gate.LaneBits) * 2 ** 32 + low };
    return this.rings.popped(awaited.lane) < awaited.position ? awaited : undefined;
  }

  private holderOf(lane: number): number {
    return Atomics.load(this.control, wordsOf(lane) + Lane.Holder);
  }

  private emptiestFree(): number {
    let best = NO_LANE;
    for (let lane = 0, least = Infinity; lane < this.rings.count && least > 0; lane++) {
      const size = this.holderOf(lane) === 0 ? this.rings.size(lane) : Infinity;
      if (size < least) [best, least] = [lane, size];
    }
    return best;
  }

  private moveIn(lane: number, left: Place | undefined): void {
    const { control, index } = this;
    const tail = this.rings.pushed(lane);
    Atomics.store(control, wordsOf(lane) + Lane.TakenAt, tail | 0);
    Atomics.store(control, wordsOf(lane) + Lane.WasFull, 0);
    Atomics.store(control, wordsOf(lane) + Lane.StopCapacity, 0);
    if (left === undefined || left.lane === lane) return;
    // If this thread dies here, the next holder's first record is behind this gate. So it is never half written.
    const at = this.gateAt(lane, tail);
    Atomics.store(index, at + Gate.High, 0);
    Atomics.store(index, at + Gate.Low, left.position | 0);
    Atomics.store(index, at + Gate.High, (Math.floor(left.position / 2 ** 32) << Gate.LaneBits) | (left.lane + 1));
    Atomics.store(control, wordsOf(lane) + Lane.LastGate, (tail << 1) | 1);
  }

  /** Where this thread's last record ends, if it is still queued. */
  private endOfOwnRecords(): Place | undefined {
    const mark = this.ownMark();
    if (mark === undefined) return undefined;
    // The mark of a record that has left may be another thread's by now. That costs at most a needless gate.
    const position = this.queuedEnd(mark.lane, mark.at);
    return position === undefined ? undefined : { lane: mark.lane, position };
  }

  private ownMark(): { lane: number; at: number } | undefined {
    for (let lane = 0; lane < this.rings.count; lane++) {
      const marks = Atomics.load(this.control, wordsOf(lane) + Lane.Marks);
      for (let n = 0; n < marks; n++) {
        const at = this.markAt(lane, n);
        if (Atomics.load(this.index, at + Mark.Thread) === threadId) return { lane, at };
      }
    }
    return undefined;
  }

  /** The position that a mark names, if the record before it is queued. */
  private queuedEnd(lane: number, at: number): number | undefined {
    const end = Atomics.load(this.index, at + Mark.End);
    const popped = this.rings.popped(lane);
    const position = popped + ((end - popped) | 0);
    return position > popped && position <= this.rings.pushed(lane) ? position : undefined;
  }

  /**
   * Each mark in use follows a queued record of its own, and so does the new one. So there is room for it among as many
   * marks as slots.
   */
  private leaveMark(lane: number): void {
    const { control, index, rings } = this;
    const words = wordsOf(lane);
    const tail = rings.pushed(lane) | 0;
    if (tail === Atomics.load(control, words + Lane.TakenAt) || rings.size(lane) === 0) return;
    const old = this.ownMark();
    if (old !== undefined) Atomics.compareExchange(index, old.at + Mark.Thread, threadId, 0);
    const marks = Atomics.load(control, words + Lane.Marks);
    let n = 0;
    while (n < Math.min(marks, rings.slots - 1) && this.isInUse(lane, this.markAt(lane, n))) n++;
    Atomics.store(index, this.markAt(lane, n) + Mark.End, tail);
    Atomics.store(index, this.markAt(lane, n) + Mark.Thread, threadId);
    if (n === marks) Atomics.store(control, words + Lane.Marks, n + 1);
  }

  private isInUse(lane: number, at: number): boolean {
    return Atomics.load(this.index, at + Mark.Thread) !== 0 && this.queuedEnd(lane, at) !== undefined;
  }

  private markAt(lane: number, n: number): number {
    return lane * laneIndexWords(this.rings.slots) + n * Mark.Words;
  }

  /** A full lane can be taken too, so there is one more gate than slots. */
  private gateAt(lane: number, position: number): number {
    const { slots } = this.rings;
    return this.markAt(lane, slots) + (position % (slots + 1)) * Gate.Words;
  }
}

function noLaneError(lanes: number): QueueError {
  const held = lanes === 1 ? "Another thread holds this queue's one lane" : `Other threads hold all ${lanes} lanes`;
  return new QueueError(
    'ERR_QUEUE_ROLE',
    `${held}, and each producer thread needs its own. Raise the lanes option, or have a producer call release(), or ` +
      'watch() each one so that its exit frees its lane',
  );
}
