import { abortError } from '../errors.js';
import { onAbort } from './alarms.js';
import { Backoff } from './backoff.js';
import { dueTurn, resolved } from './fairness.js';
import { AsyncSleeper, type Condition } from './sleeper.js';
import { abandon, announceLastAttempt, MORE_TO_DO, NOT_YET, type Task, withdraw } from './task.js';
import { onDue } from './timers.js';
import { type Bounds, timeoutError } from './wait-options.js';

/** Any pending call may be cancelled, so they form a doubly linked list. */
export class PendingCall<R = unknown> {
  previous: PendingCall | undefined = undefined;
  next: PendingCall | undefined = undefined;
  isPending = true;
  stopTimer: (() => void) | undefined = undefined;
  stopListening: (() => void) | undefined = undefined;
  readonly promise: Promise<R>;
  resolve!: (result: unknown) => void;
  reject!: (error: unknown) => void;

  constructor(readonly task: Task<R>) {
    this.promise = new Promise<R>((resolve, reject) => {
      this.resolve = resolve as (result: unknown) => void;
      this.reject = reject;
    });
  }
}

function resolveInTurn(call: PendingCall, result: unknown): void {
  const due = dueTurn();
  if (due === undefined) call.resolve(result);
  else due.then(() => call.resolve(result));
}

/**
 * Runs tasks by promise, in the order of the calls. Only the first is attempted, whenever a condition may have changed.
 * It waits as a blocking call does: it spins, arms the event counts, tries once more, and sleeps.
 *
 * To attempt a task or withdraw it runs user code, which may cancel any call here or make a new one. Two rules keep the
 * list whole:
 * - While a call is being attempted, nothing else attempts or ends it. What would do so is put off to a microtask.
 * - A call leaves the list before it is withdrawn, so nothing can end it a second time.
 */
export class PendingCalls {
  private first: PendingCall | undefined = undefined;
  private last: PendingCall | undefined = undefined;
  /** The call whose task is being attempted. */
  private running: PendingCall | undefined = undefined;
  private sleeper: AsyncSleeper | undefined = undefined;
  private stopDueTimer: (() => void) | undefined = undefined;
  private readonly wakeUp = () => this.serveOrSleep();

  constructor(
    private readonly conditions: readonly Condition[],
    private readonly backoff = new Backoff(),
    private readonly awaited = conditions[0].name,
  ) {}

  /** Whether a new call may go ahead without overtaking. */
  get isEmpty(): boolean {
    return this.first === undefined;
  }

  /** Attempts a task at once if it would overtake none, and otherwise or failing that adds it. */
  run<R>(task: Task<R>, bounds: Bounds): Promise<R> {
    let result: ReturnType<Task<R>['attempt']>;
    try {
      result = this.isEmpty ? task.attempt() : NOT_YET;
    } catch (error) {
      result = abandon(task, error);
    }
    return result === NOT_YET || result === MORE_TO_DO ? this.add(task, bounds).promise : resolved(result);
  }

  add<R>(task: Task<R>, { deadline, signal }: Bounds): PendingCall<R> {
    const call = new PendingCall(task);
    call.previous = this.last;
    if (this.last !== undefined) this.last.next = call;
    this.last = call;
    if (this.first === undefined) {
      this.first = call;
      // The caller may be about to do the very thing that is waited for, so the spinning starts after it has run on.
      Promise.resolve().then(() => this.spinThenSleep());
      // It may also be about to run all the timers of a fake clock.
      this.wakeWhenDue();
    }
    call.stopTimer = deadline?.onPassed(() => this.expire(call));
    if (signal?.aborted) this.giveUp(call, abortError(signal));
    else if (signal) call.stopListening = onAbort(signal, () => this.giveUp(call, abortError(signal)));
    return call;
  }

  /** Ends a call with a result of the caller's choice, unless it has ended. */
  dismiss<R>(call: PendingCall<R>, result: R): void {
    this.endEarly(call, () => this.fulfil(call, result));
  }

  private expire(call: PendingCall): void {
    announceLastAttempt(call.task);
    this.serveOrSleep(); // The last try.
    this.giveUp(call, timeoutError(this.awaited));
  }

  private giveUp(call: PendingCall, error: unknown): void {
    this.endEarly(call, () => this.fail(call, error));
  }

  private endEarly(call: PendingCall, end: () => void): void {
    if (call === this.running) {
      Promise.resolve().then(() => this.endEarly(call, end));
    } else if (call.isPending) {
      end();
      this.moveUp();
    }
  }

  /**
   * The next call may succeed where the last could not. But the same signal may be about to cancel it, so it tries
   * later.
   */
  private moveUp(): void {
    if (this.isEmpty) this.stopSleeping();
    else Promise.resolve().then(this.wakeUp);
  }

  private spinThenSleep(): void {
    const call = this.first;
    for (let round = 0; call?.isPending && this.backoff.spin(round); round++) {
      if (this.serve() === MORE_TO_DO) break;
    }
    this.serveOrSleep();
  }

  private serveOrSleep(): void {
    // User code can get here by moving a fake clock. The attempt that it is in goes on to serve or sleep.
    if (this.running !== undefined) return;
    let outcome = this.serve();
    if (outcome === NOT_YET) {
      this.sleeper ??= new AsyncSleeper(this.conditions, this.wakeUp);
      this.sleeper.arm();
      outcome = this.serve();
      if (outcome === NOT_YET) this.sleep(this.sleeper);
    }
    if (outcome === MORE_TO_DO) (dueTurn() ?? Promise.resolve()).then(this.wakeUp);
    else if (outcome === undefined) this.stopSleeping();
  }

  /** Completes calls from the front, and says what stopped it, if anything did. */
  private serve(): typeof NOT_YET | typeof MORE_TO_DO | undefined {
    for (let call = this.first; call !== undefined; call = this.first) {
      try {
        const result = this.attempt(call);
        if (result === NOT_YET) return NOT_YET;
        if (result === MORE_TO_DO) return MORE_TO_DO;
        this.fulfil(call, result);
      } catch (error) {
        this.fail(call, error);
      }
    }
    return undefined;
  }

  private attempt(call: PendingCall): unknown {
    this.running = call;
    try {
      return call.task.attempt();
    } finally {
      this.running = undefined;
    }
  }

  private sleep(sleeper: AsyncSleeper): void {
    sleeper.sleep();
    this.wakeWhenDue();
  }

  private wakeWhenDue(): void {
    let dueIn = Infinity;
    for (const condition of this.conditions) dueIn = Math.min(dueIn, condition.dueIn?.() ?? Infinity);
    this.stopDueTimer?.();
    this.stopDueTimer = dueIn === Infinity ? undefined : onDue(dueIn, this.wakeUp);
  }

  private stopSleeping(): void {
    this.sleeper?.leave();
    this.stopDueTimer?.();
    this.stopDueTimer = undefined;
  }

  private fulfil(call: PendingCall, result: unknown): void {
    this.unlink(call);
    resolveInTurn(call, result);
  }

  private fail(call: PendingCall, error: unknown): void {
    this.unlink(call);
    const result = withdraw(call.task);
    if (result === NOT_YET) call.reject(error);
    else resolveInTurn(call, result);
  }

  private unlink(call: PendingCall): void {
    const { previous, next } = call;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.last = previous;
    else next.previous = previous;
    call.previous = call.next = undefined;
    call.isPending = false;
    call.stopTimer?.();
    call.stopListening?.();
  }
}
