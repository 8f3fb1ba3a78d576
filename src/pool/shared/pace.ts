import { performance } from 'node:perf_hooks';

/** How long a loop may hold its thread before timers and I/O get a turn, in milliseconds. */
const TURN = 1;

/** Keeps a busy loop from starving its event loop. */
export class Pace {
  #turnEnds = Number.NEGATIVE_INFINITY;

  get turnIsOver(): boolean {
    return performance.now() > this.#turnEnds;
  }

  /** Call when the event loop has just had its turn. */
  startTurn(): void {
    this.#turnEnds = performance.now() + TURN;
  }
}
