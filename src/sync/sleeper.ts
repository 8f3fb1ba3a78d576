// Where a waiting call sleeps, and what it owes the others, so that a record wakes about one sleeper and strands none.
//
// A sleeper that is alone sleeps on the event count's word, where every wake-up reaches it. One that has company joins
// the wait line, if the condition is the same for all who are there. A wake-up reaches only the first in the line, who
// answers for the rest.
//
// Invariants:
// - A sleeper goes back into the line only after a try has failed, so there was nothing for the others either.
// - One that leaves the line, for whatever reason, wakes the next if there may be something for it. So a batch wakes
//   one sleeper after another until it is used up, and a call that is cancelled takes no wake-up with it.
// - The first may die instead, or be a promise whose thread is busy. Nobody can tell, so all who are in the line look
//   for themselves now and then. Nothing else needs that timer.
// - When nothing has happened for long, they sleep on the word instead, so an idle queue has no timers at all.
//
// Having each woken thread wake the next is the "cascading notifies" of Java's LinkedBlockingQueue.

import { EventBit } from '../layout/words.js';
import { afterLoopTurn, holdThread, releaseThread } from '../platform.js';
import type { EventCount } from './event-count.js';
import { countOf } from './tally.js';
import { SharedTimer, type WaitWord } from './wait-word.js';

/** Something that a call can wait for. */
export interface Condition {
  /** Completes "Timed out waiting for …". */
  readonly name: string;
  readonly event: EventCount;
  /** Without this, every wake-up wakes all who wait for the condition. */
  readonly line: LineRules | undefined;
  /** Does whatever it takes, beyond arming the event count, to be sure of a wake-up. */
  readonly arm: (() => void) | undefined;
  /** May block for up to so long in some cheaper way, once the spinning is over. Returns whether it did. */
  readonly doze: ((milliseconds: number) => boolean) | undefined;
  /** Milliseconds until the condition may come true with no wake-up. */
  readonly dueIn: (() => number) | undefined;
}

/** A condition that needs only its event count. No member is left out, or `Object.prototype` could supply it. */
export function plainCondition(name: string, event: EventCount): Condition {
  return { name, event, line: undefined, arm: undefined, doze: undefined, dueIn: undefined };
}

export interface LineRules {
  /** After a failed try: whether what stops this call would stop any other in the line. */
  mayJoin(): boolean;
  /** Whether the next in the line may have something to do. A wrong yes costs a wake-up, and a wrong no loses one. */
  mayServeNext(): boolean;
}

/** Arms a condition and returns the event count's word. The caller must try once more before it sleeps. */
export function armCondition(condition: Condition, bits: number): number {
  const armed = condition.event.arm(bits);
  condition.arm?.();
  return armed;
}

/** In milliseconds. */
enum Rescue {
  Soonest = 50,
  SpreadForEach = 200,
  WidestSpread = 4000,
  GiveUpAfter = 10_000,
}

/**
 * How long to sleep in the line before a look. One look by anyone is enough, so the more there are to look, the more
 * seldom each does. The times are random so that sleepers who came together don't all look together.
 */
function rescueDelay(others: number): number {
  return Rescue.Soonest + Math.random() * Math.min(Math.max(others, 1) * Rescue.SpreadForEach, Rescue.WidestSpread);
}

/** Waits for one condition: `arm`, try once more, `block` or `listen`, as often as it takes, and then `leave`. */
export class Sleeper {
  private isInLine = false;
  private armed = 0;
  private hasSlept = false;
  /** What `join` gave, while this is counted among the sleepers. */
  private counted: number | undefined = undefined;
  /** How long it has slept while the event count has stayed at this epoch. */
  private quietMs = 0;
  private epoch = 0;

  constructor(private readonly condition: Condition) {}

  arm(): void {
    this.uncount();
    const ticket = this.ticketForLine();
    this.isInLine = ticket !== undefined;
    if (!this.isInLine) this.passOn();
    const armed = armCondition(this.condition, this.isInLine ? EventBit.Sleeping | EventBit.Line : EventBit.Sleeping);
    this.armed = ticket ?? armed;
  }

  block(milliseconds: number): void {
    const longest = Math.min(milliseconds, this.lieDown());
    if (!this.bed().block(this.armed, longest)) this.noteQuiet(longest);
    this.uncount();
  }

  /** Returns the milliseconds after which the caller must try again, though `listener` has not been called. */
  listen(listener: () => void): number {
    const longest = this.lieDown();
    this.bed().listen(this.armed, listener);
    return longest;
  }

  /** Comes before `leave`: a wake-up may go to this thread's wait until that is counted as abandoned. */
  unlisten(listener: () => void): void {
    const { event, line } = this.condition;
    event.word.unlisten(listener);
    if (line !== undefined) event.line.word.unlisten(listener);
  }

  noteQuiet(milliseconds: number): void {
    this.quietMs += milliseconds;
  }

  leave(): void {
    if (!this.hasSlept) return;
    this.uncount();
    this.passOn();
    this.hasSlept = false;
  }

  /** The word to sleep on in the line, if that is the place. */
  private ticketForLine(): number | undefined {
    const { event, line: rules } = this.condition;
    if (rules === undefined) return undefined;
    const word = event.load();
    if ((word & -EventBit.Epoch) !== this.epoch) this.quietMs = 0;
    this.epoch = word & -EventBit.Epoch;
    const isAlone = (word & EventBit.Line) === 0 && countOf(event.line.sleepers.load()) === 0;
    if (isAlone || this.quietMs >= Rescue.GiveUpAfter) return undefined;
    const ticket = event.line.ticket();
    return rules.mayJoin() ? ticket : undefined;
  }

  /** The wake-up that this sleeper got may have used up the arming of the whole line, so that is renewed first. */
  private passOn(): void {
    const { condition } = this;
    if (!this.hasSlept || condition.line === undefined || (condition.event.load() & EventBit.Line) === 0) return;
    condition.arm?.();
    if (condition.line.mayServeNext()) condition.event.line.wake(false);
  }

  private bed(): WaitWord {
    return this.isInLine ? this.condition.event.line.word : this.condition.event.word;
  }

  /** Returns the longest that the sleep may last. */
  private lieDown(): number {
    this.hasSlept = true;
    if (this.condition.line === undefined) return Infinity;
    this.counted = this.condition.event.line.sleepers.join();
    return this.isInLine ? rescueDelay(countOf(this.counted)) : Infinity;
  }

  private uncount(): void {
    if (this.counted === undefined) return;
    this.condition.event.line.sleepers.leave(this.counted);
    this.counted = undefined;
  }
}

const rescues = new SharedTimer();

/** Waits by promise for any of some conditions, and keeps the thread alive from `sleep` until `leave`. */
export class AsyncSleeper {
  private readonly sleepers: Sleeper[];
  private readonly listener: () => void;
  private isHoldingThread = false;
  private isWaking = false;

  constructor(
    conditions: readonly Condition[],
    private readonly wakeUp: () => void,
  ) {
    this.sleepers = conditions.map((condition) => new Sleeper(condition));
    this.listener = conditions.length === 1 ? wakeUp : () => this.wakeUpOnce();
  }

  arm(): void {
    for (const sleeper of this.sleepers) sleeper.arm();
  }

  sleep(): void {
    if (!this.isHoldingThread) holdThread();
    this.isHoldingThread = true;
    let longest = Infinity;
    for (const sleeper of this.sleepers) longest = Math.min(longest, sleeper.listen(this.listener));
    if (longest !== Infinity) rescues.add(this.rescue, longest);
  }

  leave(): void {
    if (!this.isHoldingThread) return;
    this.isHoldingThread = false;
    releaseThread();
    rescues.delete(this.rescue);
    for (const sleeper of this.sleepers) {
      sleeper.unlisten(this.listener);
      sleeper.leave();
    }
  }

  /** Each wake-up leads to a try of all n conditions, so those that come together must be taken as one. */
  private wakeUpOnce(): void {
    if (this.isWaking) return;
    this.isWaking = true;
    afterLoopTurn(() => {
      this.isWaking = false;
      this.wakeUp();
    });
  }

  private readonly rescue = (milliseconds: number): void => {
    for (const sleeper of this.sleepers) sleeper.noteQuiet(milliseconds);
    this.wakeUp();
  };
}
