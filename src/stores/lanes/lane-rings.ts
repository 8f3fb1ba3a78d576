// Where each lane's words and slots lie, and the arithmetic of its cursors, which are those of the SPSC ring.

import { laneSlots, lanesRegions, powerOfTwoAtLeast, viewRegions } from '../../layout/regions.js';
import { Cursor, Lane, Lanes } from '../../layout/words.js';
import { WideCounter } from '../../sync/wide-counter.js';
import type { StoreContext } from '../store.js';

/** In place of a lane's number. */
export const NO_LANE = -1;

/** Where a lane's control words start. */
export function wordsOf(lane: number): number {
  return (Lanes.Words + Math.imul(lane, Lane.Words)) | 0;
}

export class LaneRings {
  readonly control: Int32Array;
  readonly index: Int32Array;
  readonly records: Int32Array;
  /** Of each lane. */
  readonly slots: number;
  private readonly recordWords: number;
  private readonly laneWords: number;
  /** A lap is the slots rounded up to a power of two. At the end of the slots a cursor jumps the `gap` that is left. */
  private readonly lap: number;
  private readonly gap: number;
  private readonly heads: (WideCounter | undefined)[] = [];

  constructor(
    { buffer, recordWords }: StoreContext,
    offset: number,
    allSlots: number,
    readonly count: number,
  ) {
    const { control, index, body } = viewRegions(buffer, offset, lanesRegions(allSlots, recordWords, count));
    this.control = control;
    this.index = index;
    this.records = body;
    this.slots = laneSlots(allSlots, count) | 0;
    this.recordWords = recordWords;
    this.laneWords = (body.length / count) | 0;
    this.lap = powerOfTwoAtLeast(this.slots) | 0;
    this.gap = (this.lap - this.slots) | 0;
  }

  /** Lanes are visited in a circle. */
  after(lane: number): number {
    return lane + 1 === this.count ? 0 : (lane + 1) | 0;
  }

  /** A lane's part of a capacity. The first lanes get one more each of what does not divide. */
  shareOf(lane: number, capacity: number): number {
    return ((capacity + this.count - 1 - lane) / this.count) | 0;
  }

  slotOf(cursor: number): number {
    return (cursor >> Cursor.Shift) & (this.lap - 1);
  }

  recordAt(lane: number, slot: number): number {
    return (Math.imul(lane, this.laneWords) + Math.imul(slot, this.recordWords)) | 0;
  }

  /** From a cursor to the end of its lane's slots. */
  slotsFrom(cursor: number): number {
    return (this.slots - this.slotOf(cursor)) | 0;
  }

  /** Moves a cursor over `count` records, which may reach the end of the slots but not pass it. */
  advance(cursor: number, count: number): number {
    return (cursor + ((count + (count === this.slotsFrom(cursor) ? this.gap : 0)) << Cursor.Shift)) | 0;
  }

  /** Records between two cursors. If they are more than a lap apart, it is more than a lane holds. */
  distance(from: number, to: number): number {
    const steps = (to - from) >> Cursor.Shift;
    return (((from ^ to) >> Cursor.Shift) & this.lap) === 0 ? steps : (steps - this.gap) | 0;
  }

  head(lane: number): WideCounter {
    while (this.heads.length <= lane) this.heads.push(undefined);
    this.heads[lane] ??= new WideCounter(this.control, wordsOf(lane) + Lane.Head);
    return this.heads[lane];
  }

  /** The tail is read first, so this counts each record that stays throughout, and no more than the lane held. */
  size(lane: number): number {
    const tail = Atomics.load(this.control, wordsOf(lane) + Lane.Tail);
    return Math.max(0, this.distance(Atomics.load(this.control, wordsOf(lane) + Lane.Head), tail));
  }

  pushed(lane: number): number {
    const head = this.head(lane).read();
    return this.positionOf(head + ((Atomics.load(this.control, wordsOf(lane) + Lane.Tail) - head) | 0));
  }

  popped(lane: number): number {
    return this.positionOf(this.head(lane).read());
  }

  /** How many records lie before a cursor that has been widened to 53 bits. */
  positionOf(wideCursor: number): number {
    const steps = Math.floor(wideCursor / (1 << Cursor.Shift));
    return Math.floor(steps / this.lap) * this.slots + (steps % this.lap);
  }
}
