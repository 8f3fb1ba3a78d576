import { now } from '../platform.js';
import { Backoff } from './backoff.js';
import type { EventCount } from './event-count.js';
import { abandon, MORE_TO_DO, NOT_YET, type Task } from './task.js';
import { timeoutError } from './wait-options.js';

/** Something that a call can wait for. */
export interface Condition {
  /** Completes "Timed out waiting for …". */
  readonly name: string;
  readonly event: EventCount;
  /** Does whatever it takes, beyond arming the event count, to be sure of a wake-up. */
  arm?(): void;
  /** Milliseconds until the condition may come true with no wake-up. */
  dueIn?(): number;
}

/** Arms a condition and returns the word to sleep on. The caller must try once more before it sleeps. */
export function armCondition(condition: Condition, bits?: number): number {
  const armed = condition.event.arm(bits);
  condition.arm?.();
  return armed;
}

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
 */
export class BlockingWait {
  private armed = 0;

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
    if (round !== Round.Armed) {
      this.armed = armCondition(this.condition);
      return Round.Armed;
    }
    this.condition.event.sleep(this.armed, Math.min(left, this.condition.dueIn?.() ?? Infinity));
    return Round.Woken;
  }

  run<R>(task: Task<R>, deadline: number): R {
    try {
      for (let round = 0; ; ) {
        if (round === Round.Expired) task.beforeLastAttempt?.();
        const result = task.attempt();
        if (result === NOT_YET) round = this.wait(round, deadline);
        else if (result !== MORE_TO_DO) return result;
        else if (now() < deadline) round = 0;
        else throw timeoutError(this.condition.name);
      }
    } catch (error) {
      return abandon(task, error);
    }
  }
}
