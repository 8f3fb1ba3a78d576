// The store of a delay queue: a priority store whose keys are `Date.now()` times.
//
// Invariant: an ordinary pop takes the front record only once it is due. No thread wakes a sleeper when that time
// comes, so a pop that finds nothing due says, through `dueIn`, how long to sleep.
//
// The meaning is that of Java's DelayQueue:
// https://docs.oracle.com/en/java/javase/21/docs/api/java.base/java/util/concurrent/DelayQueue.html

import { Locked } from '../../layout/words.js';
import { Patience } from '../../sync/lock.js';
import { isDateFake } from '../../sync/timers.js';
import { type Fetcher, Side } from '../store.js';
import { NONE } from './locked-store.js';
import { PriorityStore } from './priority-store.js';

/**
 * Keys are wall-clock times, and sleeps are not, so a long sleep ends this often in case the clock was set. A fake
 * clock is watched instead.
 */
const MAX_SLEEP_MS = 10_000;

export class DelayStore extends PriorityStore {
  /**
   * The key that stopped the last pop. The heap can be read only under the lock, so the pop leaves it here for `dueIn`.
   */
  private nextDue = Infinity;
  /** The clock as the last pop read it, which spares that pop a second reading. */
  private lastNow = -Infinity;

  override pop(target: Int32Array, max: number, side: Side, fetcher: Fetcher | undefined): number {
    this.nextDue = Infinity;
    return super.pop(target, max, side, fetcher);
  }

  dueIn(): number {
    if (this.nextDue === Infinity) return Infinity;
    const left = Math.max(0, this.nextDue - Date.now());
    return left > MAX_SLEEP_MS && !isDateFake() ? MAX_SLEEP_MS : left;
  }

  /**
   * A record falls due with no write to show for it, and most pushes make none due. But one that has been due is either
   * still at the front, and the mark is then NaN, which equals nothing, or it has left, and been counted. While the
   * lock is stalled no pop can succeed.
   */
  popMark(): number {
    if (!this.lock.acquire(Patience.Full)) return Infinity;
    const mark = this.choose(Side.Front) === NONE ? this.control[Locked.DueTakes] : Number.NaN;
    this.lock.release();
    return mark;
  }

  protected override vacate(slot: number): void {
    const due = Number(this.keyOf(slot));
    if (due <= this.lastNow || due <= Date.now()) this.control[Locked.DueTakes]++;
    super.vacate(slot);
  }

  protected override choose(side: Side): number {
    const rank = super.choose(side);
    if (side !== Side.Front || rank === NONE) return rank;
    const due = Number(this.keyOf(this.order[rank]));
    this.lastNow = Date.now();
    if (due <= this.lastNow) return rank;
    this.nextDue = Math.ceil(due);
    return NONE;
  }
}
