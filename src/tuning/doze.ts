// Lets the producers of a full slab ring or lane sleep until half of it is free.
//
// A sleeper on an event count is woken by the very next pop. If the consumers are the bottleneck, it then fills those
// few slots and sleeps again, and the consumers, who can least afford it, pay for a wake-up every few hundred records.
// So a producer whose ring is moving fast first *dozes*: it sets an alarm, which is the head at which it wants to be
// woken, or shares one that is set. The consumers may stop short of that, or die, so a doze is brief. No wake-up depends
// on it, as an ordinary sleep follows.
//
// Gains 1.17× on Node 20 and 1.24× on Node 26 for `mpsc-4-1`, 1.3× and 1.2× for `lanes-4-1`, and nothing with four
// consumers.

import { now } from '../platform.js';
import { Distance } from './keep-distance.js';
import { SWITCHES } from './switches.js';

const LONGEST_MS = 1;
/** Makes an alarm differ from 0, which is none. It is no part of the head that the alarm names. */
const SET = 1;

export class Dozer {
  /** When the ring was last found full, and where its head was. */
  private lastTime = -Infinity;
  private lastHead = 0;

  /** Each pop moves the head by `step`. */
  constructor(
    private readonly control: Int32Array,
    private readonly step: number,
  ) {}

  /** For a ring that is full with `queued` records. Returns whether it slept. */
  doze(headAt: number, alarmAt: number, queued: number, milliseconds: number): boolean {
    if (!SWITCHES.doze || queued < Distance.MinSlots) return false;
    const { control } = this;
    const head = Atomics.load(control, headAt);
    const time = now();
    const half = (queued >> 1) * this.step;
    const isMovingFast = ((head - this.lastHead) | 0) * LONGEST_MS > half * (time - this.lastTime);
    this.lastTime = time;
    this.lastHead = head;
    if (!isMovingFast) return false;
    const wanted = (head + half) | SET;
    const alarm = Atomics.compareExchange(control, alarmAt, 0, wanted) || wanted;
    // An alarm that is left set is at most half a ring ahead, and goes when the head gets there.
    Atomics.wait(control, alarmAt, alarm, Math.min(milliseconds, LONGEST_MS));
    return true;
  }
}

/** For a consumer that has moved a head, and found its alarm set. A stale read only lets a doze run its time. */
export function ringIfDue(control: Int32Array, alarmAt: number, head: number): void {
  const alarm = control[alarmAt];
  const isDue = alarm !== 0 && ((head - (alarm & ~SET)) | 0) >= 0;
  if (isDue && Atomics.compareExchange(control, alarmAt, alarm, 0) === alarm) Atomics.notify(control, alarmAt);
}
