import { RESCUE_MS } from './access.js';
import { Hash } from './hash.js';

export const State = Object.freeze({ Unborn: 0, Ready: 1, Asleep: 2, Frozen: 3, Dead: 4, Finished: 5 });

/** A simulated thread in one run: where it is in its tree of steps, and what it has done. */
export class Thread {
  /** The calls that it has begun. Times count steps, and `startedAt` and `endedAt` are by the simulated clock. */
  calls = [];
  /** The one in progress, once it has taken a step. */
  call = undefined;
  callsDone = 0;
  /** All that the verdict may depend on: the outcome of each call, and which calls had ended when it began. */
  past = new Hash();
  /** Whether it must be given `wokenBy` before it goes on, as at its start and after a sleep. */
  isResuming = true;
  wokenBy = undefined;
  deadline = Infinity;
  /** The addresses at which its `waitAsync`s have been notified, and which its event loop has yet to hear of. */
  notified = [];

  /** For `StoreBuffers`: how often its buffer has been missed since that stalled. */
  misses = 0;
  /** For `HappensBefore`: its vector clock, and a hash of how that has grown. */
  clock = [0, 0, 0, 0, 0, 0, 0, 0];
  acquired = new Hash();

  /** `mortal` threads can be killed and frozen. One with `after`, an index, starts when that thread dies. */
  constructor(index, { name, tree, mortal = false, after }) {
    this.index = index;
    this.name = name;
    this.tree = tree;
    this.step = tree.root;
    this.mortal = mortal;
    this.after = after;
    this.state = after === undefined ? State.Ready : State.Unborn;
  }

  get isTimed() {
    return this.state === State.Asleep && this.deadline < Infinity;
  }

  /** Whether it is asleep in a wait line, with the timer that makes up for a wake-up that was swallowed. */
  get awaitsRescue() {
    return this.state === State.Asleep && this.step.access.second === RESCUE_MS;
  }

  get isOver() {
    return this.state >= State.Dead;
  }

  beginCall(time, now) {
    this.call = {
      template: this.tree.calls[this.callsDone],
      outcome: undefined,
      start: time,
      end: Infinity,
      startedAt: now,
      endedAt: undefined,
      steps: 0,
      slept: false,
      timedOut: false,
    };
    this.calls.push(this.call);
  }

  endCall(time, now) {
    this.sumUpCall();
    this.past.add(now);
    this.call.end = time;
    this.call.endedAt = now;
    this.call = undefined;
    if (++this.callsDone === this.tree.calls.length) this.state = State.Finished;
  }

  /** For a call that will get no further, whether or not it has ended. */
  sumUpCall() {
    const { call, step } = this;
    call.outcome = step.outcome;
    this.past.addHash(hashOf(step.outcome));
    this.past.add(Number(call.timedOut) + 2 * Number(call.slept && !call.template.waits));
  }

  sleep(deadline) {
    this.state = State.Asleep;
    this.call.slept = true;
    this.deadline = deadline;
  }

  wake(reason) {
    this.state = State.Ready;
    this.isResuming = true;
    this.wokenBy = reason;
  }

  /** Of a thread that is over, only the past matters, and not the steps that led to it. */
  addTo(hash) {
    hash.addHash(this.past);
    if (this.isOver) hash.add(-this.state);
    else
      hash.add(this.step.id).add(this.state + 8 * (this.isResuming ? (this.wokenBy?.length ?? this.wokenBy ?? 1) : 0));
    if (!this.isOver) for (const address of this.notified) hash.add(address);
    if (this.state === State.Asleep) hash.add(this.deadline);
  }
}

/** Outcomes are values: two that read alike are the same. */
export function hashOf(outcome) {
  outcome.hash ??= new Hash().addText(JSON.stringify([outcome, outcome.thrown?.message]));
  return outcome.hash;
}

export function areAlike(outcome, other) {
  return outcome === other || hashOf(outcome).key === hashOf(other).key;
}
