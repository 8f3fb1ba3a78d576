import { performance } from 'node:perf_hooks';
import { now } from '../../platform.js';

/** How long a loop may hold its thread before timers and I/O get a turn, in milliseconds. */
const TURN = 1;

/**
 * Keeps a busy loop from starving its event loop. Unlike the queues' own fairness it reads the clock at every step,
 * because any call of the user's function may be a long one.
 */
export class Pace {
  /** How long the last step took, in milliseconds. */
  stepTime = Number.POSITIVE_INFINITY;
  private stepStart = Number.NEGATIVE_INFINITY;
  private turnEnds = Number.NEGATIVE_INFINITY;

  /** Ends a step and begins the next. True if the event loop is due a turn first. */
  step(): boolean {
    const time = now();
    this.stepTime = time - this.stepStart;
    this.stepStart = time;
    return time > this.turnEnds;
  }

  /** Leaves a wait out of the step's time. */
  restartStep(): void {
    this.stepStart = now();
  }

  /** Call when the event loop has just had its turn. */
  startTurn(): void {
    this.restartStep();
    this.turnEnds = this.stepStart + TURN;
  }
}

/** `now` may start from a different moment in each thread. This is on one clock for all. */
export function commonTime(): number {
  return performance.timeOrigin + now();
}
