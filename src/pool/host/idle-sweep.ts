import { afterRealDelay, now } from '../../platform.js';
import type { PoolSettings } from '../settings.js';
import type { PoolThread } from './pool-thread.js';

/** The least time between two looks, in milliseconds. */
const MIN_INTERVAL = 10;

export interface Sweepable {
  /** The threads that take new work. None once the pool is ending. */
  serving(): PoolThread[];
  /** Those of them that have nothing to do. None while a job waits. */
  idle(): PoolThread[];
  retire(thread: PoolThread): void;
}

/** Retires the threads beyond `minThreads` once they have been idle for `idleTimeout`. It keeps no process alive. */
export class IdleSweep {
  private isDue = false;

  constructor(
    private readonly settings: PoolSettings,
    private readonly pool: Sweepable,
  ) {}

  /** Call when a thread has loaded. */
  arm(milliseconds = this.settings.idleTimeout): void {
    if (this.isDue || milliseconds === Infinity || this.surplus <= 0) return;
    this.isDue = true;
    afterRealDelay(Math.max(milliseconds, MIN_INTERVAL), () => {
      this.isDue = false;
      this.arm(this.sweep());
    });
  }

  private get surplus(): number {
    return this.pool.serving().length - this.settings.minThreads;
  }

  /** Light traffic keeps to the lowest seats, so the highest go first. Returns when to look again. */
  private sweep(): number {
    const { idleTimeout } = this.settings;
    let next = idleTimeout;
    for (const thread of this.pool.idle().sort((a, b) => b.seat - a.seat)) {
      const left = thread.lastActive + idleTimeout - now();
      if (left > 0) next = Math.min(next, left);
      else if (this.surplus > 0) this.pool.retire(thread);
    }
    return next;
  }
}
