// The store of a delay queue: a priority store whose keys are `Date.now()` times.
//
// Invariant: an ordinary pop takes the front record only once it is due. No thread wakes a sleeper when that time
// comes, so a pop that finds nothing due says, through `dueIn`, how long to sleep.
//
// The meaning is that of Java's DelayQueue:
// https://docs.oracle.com/en/java/javase/21/docs/api/java.base/java/util/concurrent/DelayQueue.html

import { isDateFake } from '../../sync/timers.js';
import { type Fetcher, Side } from '../store.js';
import { NONE } from './locked-store.js';
import { PriorityStore } from './priority-store.js';

/**
 * Keys are wall-clock times, and sleeps are not, so a long sleep ends this often in case the clock was set. A fake clock
 * is watched instead.
 */
const MAX_SLEEP_MS = 10_000;

export class DelayStore extends PriorityStore {
  /**
   * The key that stopped the last pop. The heap can be read only under the lock, so the pop leaves it here for `dueIn`.
   */
  private nextDue = Infinity;

  override pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    this.nextDue = Infinity;
    return super.pop(target, max, side, fetcher);
  }

  dueIn(): number {
    if (this.nextDue === Infinity) return Infinity;
    const left = Math.max(0, this.nextDue - Date.now());
    return left > MAX_SLEEP_MS && !isDateFake() ? MAX_SLEEP_MS : left;
  }

  protected override choose(side: Side): number {
    const rank = super.choose(side);
    if (side !== Side.Front || rank === NONE) return rank;
    const due = Number(this.keyOf(this.order[rank]));
    if (due <= Date.now()) return rank;
    this.nextDue = Math.ceil(due);
    return NONE;
  }
}
