// Lets the producer of a full lane sleep until half of it is free.
//
// A sleeper on an event count is woken by the very next pop. If the consumers are the bottleneck, it then fills those
// few slots and sleeps again, and the consumers, who can least afford it, pay for a wake-up every few hundred records.
// So a producer whose lane is moving fast first *dozes*: it names the head at which it wants to be woken. The consumers
// may stop short of that, or die, so a doze is brief. No wake-up depends on it, as an ordinary sleep follows.
//
// Gains 1.3× on Node 20 and 1.2× on Node 26 for `lanes-4-1`, and nothing for `lanes-4-4`.

import { Cursor, Lane } from '../layout/words.js';
import { now } from '../platform.js';
import { Distance } from './keep-distance.js';
import { SWITCHES } from './switches.js';

const LONGEST_MS = 1;
/** Makes an alarm differ from 0, which is none. It is below a cursor's lowest step. */
const SET = 1;

export class Dozer {
  /** When the lane was last found full, and where its head was. */
  private lastTime = -Infinity;
  private lastHead = 0;

  /** For the full lane whose control words start at `words`. Returns whether it slept. */
  doze(control: Int32Array, words: number, queued: number, milliseconds: number): boolean {
    if (!SWITCHES.doze || queued < Distance.MinSlots) return false;
    const head = Atomics.load(control, words + Lane.Head);
    const time = now();
    const half = (queued >> 1) << Cursor.Shift;
    const isMovingFast = ((head - this.lastHead) | 0) * LONGEST_MS > half * (time - this.lastTime);
    this.lastTime = time;
    this.lastHead = head;
    if (!isMovingFast) return false;
    const alarm = (head + half) | SET;
    Atomics.store(control, words + Lane.Alarm, alarm);
    Atomics.wait(control, words + Lane.Alarm, alarm, Math.min(milliseconds, LONGEST_MS));
    Atomics.store(control, words + Lane.Alarm, 0);
    return true;
  }
}

/** For a consumer that has moved a lane's head, and found an alarm set. */
export function ringIfDue(control: Int32Array, words: number, head: number): void {
  const at = words + Lane.Alarm;
  const alarm = control[at];
  const isDue = alarm !== 0 && ((head - (alarm & ~SET)) | 0) >= 0;
  if (isDue && Atomics.compareExchange(control, at, alarm, 0) === alarm) Atomics.notify(control, at);
}
