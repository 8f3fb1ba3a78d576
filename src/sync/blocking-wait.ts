import { now } from '../platform.js';
import { Backoff } from './backoff.js';
import { type Condition, Sleeper } from './sleeper.js';
import { abandon, announceLastAttempt, MORE_TO_DO, NOT_YET, type Task } from './task.js';
import { timeoutError } from './wait-options.js';

/** The rounds of a wait after its spinning ones, which count up from 0. */
enum Round {
  Armed = -1,
  Woken = -2,
  Expired = -3,
}

/**
 * Blocks a thread until a condition holds. The caller owns the loop, so that waiting allocates nothing:
 *
 *     for (let round = 0; !tryIt(); ) round = blocking.wait(round, deadline);
 *
 * If the condition has a line, the caller must then `leave`, however the loop ends.
 */
export class BlockingWait {
  private sleeper: Sleeper | undefined = undefined;

  constructor(
    readonly condition: Condition,
    readonly backoff = new Backoff(),
  ) {}

  /** Spins, arms or sleeps, and returns the next round. Throws if the try just made was the last. */
  wait(round: number, deadline: number): number {
    if (round === Round.Expired) throw timeoutError(this.condition.name);
    const left = deadline === Infinity ? Infinity : deadline - now();
    if (left <= 0) return Round.Expired;
    if (round >= 0 && this.backoff.spin(round)) return round + 1;
    if (round >= 0 && this.condition.doze?.(left)) return Round.Woken;
    this.sleeper ??= new Sleeper(this.condition);
    if (round !== Round.Armed) {
      this.sleeper.arm();
      return Round.Armed;
    }
    this.sleeper.block(Math.min(left, this.condition.dueIn?.() ?? Infinity));
    return Round.Woken;
  }

  leave(): void {
    this.sleeper?.leave();
  }

  run<R>(task: Task<R>, deadline: number): R {
    try {
      for (let round = 0; ; ) {
        if (round === Round.Expired) announceLastAttempt(task);
        const result = task.attempt();
        if (result === NOT_YET) round = this.wait(round, deadline);
        else if (result !== MORE_TO_DO) return result;
        else if (now() < deadline) round = 0;
        else throw timeoutError(this.condition.name);
      }
    } catch (error) {
      return abandon(task, error);
    } finally {
      this.leave();
    }
  }
}
