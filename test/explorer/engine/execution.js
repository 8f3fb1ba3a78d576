import { isExpected, Op, RESCUE_MS } from './access.js';
import { Hash } from './hash.js';
import { HappensBefore } from './memory/happens-before.js';
import { StoreBuffers } from './memory/store-buffers.js';
import { Solo } from './solo.js';
import { areAlike, State, Thread } from './thread.js';
import { Violation } from './violation.js';

const MAX_STEPS_IN_A_CALL = 3000;
const MODELS = { x64: StoreBuffers, portable: HappensBefore };

const hash = new Hash();

/**
 * One run of a set of threads, one step at a time. By default a thread runs until it ends or sleeps. Each departure
 * from that is offered to the strategy while the budget for it lasts: `preempt`, `kill`, `freeze` and `stale`.
 *
 * A timer could cover for a lost wake-up. So a long one, as for a far due time, never runs out. Nor does a wait line's,
 * unless a thread has died unwatched and nothing else can run.
 */
export class Execution {
  /** Counts steps, and so orders calls. */
  time = 0;
  now = 0;
  /** Set when the strategy has been in this state before, and the rest of the run would show nothing new. */
  pruned = false;
  /** How many sleepers have been notified. */
  woken = 0;
  #strategy;
  #rules;
  #image;
  #scratch;
  #memory;
  #trace;
  #running = undefined;
  /** Each wait on a word, `{ thread, address, isAsync }`, in the order in which a notify ends them. */
  #waits = [];

  /**
   * @param cast `{ name, tree, mortal, after }` for each thread
   * @param image the memory to run on; and `scratch`, another of its size
   * @param rules whether deaths are `unwatched`, and the scenario's `rescuesEarly` and `countsWoken`
   */
  constructor({ cast, image, scratch, rules = {} }, strategy, budget, trace) {
    const { preempt = 0, kill = 0, freeze = 0, stale = 0, model = 'x64' } = budget;
    this.left = { preempt, kill, freeze, stale };
    this.threads = [];
    for (const role of cast) {
      if (role.after === undefined || kill > 0) this.threads.push(new Thread(this.threads.length, role));
    }
    this.#strategy = strategy;
    this.#rules = rules;
    this.#image = image;
    this.#scratch = scratch;
    this.#memory = new MODELS[model](image, scratch, this);
    this.#trace = trace;
  }

  /** Runs until no thread can. */
  run() {
    for (let thread = this.#pickNext(); thread !== undefined; ) {
      thread = this.#runOn(thread) ?? (this.pruned ? undefined : this.#pickNext());
    }
    if (this.pruned) return;
    for (const thread of this.threads) this.#memory.fence(thread);
    for (const thread of this.threads.filter(isAsleep)) thread.sumUpCall();
  }

  /**
   * After the run, wakes the sleepers for no reason. Nothing has changed since they should last have been woken, so one
   * that can now finish its call has missed a wake-up. This needs no model, and so holds where the model can't say
   * whether there is room, as in a heap.
   */
  nudgeSleepers() {
    const { left } = this;
    this.left = { preempt: 0, kill: 0, freeze: 0, stale: 0 };
    this.#waits = [];
    for (const sleeper of this.threads.filter(isAsleep)) sleeper.wake('ok');
    for (let thread = this.threads.find(isReady); thread !== undefined; thread = this.threads.find(isReady)) {
      const { callsDone } = thread;
      this.note(thread, 'is nudged');
      this.#runOn(thread);
      if (thread.callsDone > callsDone) throw new Violation('wake-up', `${thread.name} slept though it could go on`);
    }
    this.left = left;
  }

  get mayGoStale() {
    return this.left.stale > 0;
  }

  /** A choice among `count` ways on that costs nothing. */
  choose(kind, count) {
    return count > 1 ? this.#strategy.choose(kind, count, this) : 0;
  }

  /** Offers so many ways to depart. Returns the one taken, from 1, or 0. */
  depart(kind, ways) {
    const choice = ways > 0 && this.left[kind] > 0 ? this.#strategy.choose(kind, ways + 1, this) : 0;
    if (choice > 0) this.left[kind]--;
    return choice;
  }

  /** Has a thread's call count as having begun by `time`. */
  backdate(thread, time) {
    if (time >= thread.call.start) return;
    thread.call.start = time;
    for (const { calls } of this.threads) thread.past.add(calls.filter(({ end }) => end < time).length);
  }

  note(thread, text) {
    this.#trace?.push({ thread: thread.name, text });
  }

  /** A hash of all that decides the rest of the run and its verdict, but for the preemptions left. */
  stateKey() {
    const { kill, freeze, stale } = this.left;
    hash.reset().add((this.#running?.index ?? 15) | (kill << 4) | (freeze << 13) | (stale << 22));
    hash.add(this.now).addHash(this.#image);
    for (const thread of this.threads) thread.addTo(hash);
    for (const { thread, address } of this.#waits) hash.add(address * 8 + thread.index);
    if (this.#rules.countsWoken) hash.add(this.woken);
    this.#memory.addTo(hash, this.threads);
    return hash.key;
  }

  /**
   * For a search that is offered a preemption: a test of whether that can show anything that a preemption one step
   * later does not. It cannot if the step commutes with all that the others may do meanwhile.
   *
   * What they may do is read off their trees, which know only what has been run. So the test holds only once the later
   * preemption has been searched. The others behave alike in both cases until one reaches the words of this step, and
   * by then that access is in its tree.
   */
  testForConflict() {
    const thread = this.#running;
    if (thread === undefined) return undefined;
    const { step } = thread;
    // The first step of a call fixes which calls came before it, and a wait ends the thread's turn.
    const isTelling = thread.call === undefined || step.access.isSleep;
    if (isTelling || this.#memory.mayDrain(thread, step.access)) return undefined;
    const mayBeBorn = (other) => this.left.kill > 0 && other.after !== thread.index;
    const others = this.threads
      .filter((other) => other !== thread && (other.state === State.Unborn ? mayBeBorn(other) : !other.isOver))
      .map((other) => other.step);
    return () => others.some((other) => step.conflictsWith(other));
  }

  /** Runs a thread until it stops. If that is a preemption, returns the thread to run instead. */
  #runOn(thread) {
    const { left } = this;
    this.#running = thread;
    if (thread.state === State.Asleep) this.#timeOut(thread);
    // To die after a step that changed nothing is to die before it, and to die after a preemption is to die instead.
    let isWorthKilling = thread.isResuming;
    if (thread.isResuming) this.#advance(thread, thread.wokenBy);
    thread.isResuming = false;

    // To preempt a thread that has done nothing since it was picked is not to pick it.
    for (let hasRun = false; thread.state === State.Ready; hasRun = true) {
      const mayKill = left.kill > 0 && thread.mortal && (isWorthKilling || (hasRun && thread.call === undefined));
      const mayFreeze = left.freeze > 0 && thread.mortal;
      const rivals = hasRun && left.preempt > 0 ? this.#count(this.#isRival) : 0;
      if (mayKill || mayFreeze || rivals > 0) {
        if (!this.#isNew()) return undefined;
        if (mayKill && this.depart('kill', 1)) return this.#kill(thread);
        if (mayFreeze && this.depart('freeze', 1)) return this.#freeze(thread);
        const next = this.#preempt(rivals, this.#isRival);
        if (next !== undefined) return next;
      }
      isWorthKilling = this.#takeStep(thread);
    }
    return undefined;
  }

  /** Makes a thread's next access, and returns whether others may be able to tell. */
  #takeStep(thread) {
    const memory = this.#memory;
    const { access, outcome } = thread.step;
    const { op, operand } = access;
    if (thread.call === undefined) this.#beginCall(thread);
    if (++thread.call.steps > MAX_STEPS_IN_A_CALL) {
      throw new Violation('progress', `${thread.name} is still in one call after ${MAX_STEPS_IN_A_CALL} steps`);
    }
    this.time++;

    let value;
    let written;
    if (op === Op.Read || op === Op.Load) value = memory.read(thread, access);
    else if (op === Op.Write || op === Op.Store) written = operand;
    else if (op === Op.Clock) value = this.now;
    else if (op === Op.Notify) value = this.#notify(thread, access);
    else if (op === Op.Idle) memory.fence(thread);
    else value = memory.readLatest(thread, access);
    if (op === Op.Update) written = access.change(value, operand, access.second);
    if (written !== undefined) memory.write(thread, access, written);
    this.#trace?.push({ thread: thread.name, access, value, written });

    if (op === Op.Wait) this.#wait(thread, access, value);
    else if (op === Op.WaitAsync) this.#waitAsync(thread, access, value);
    else if (op === Op.Idle) this.#idle(thread);
    else this.#advance(thread, value ?? written);
    const hasWritten = written !== undefined && written !== value;
    return hasWritten || op === Op.Notify || op === Op.WaitAsync || !areAlike(thread.step.outcome, outcome);
  }

  /** Gives a thread the result of its access, and takes it to its next, past the ends of any calls. */
  #advance(thread, result) {
    for (let given = result; ; given = undefined) {
      thread.step = thread.step.after(given) ?? this.#grow(thread, given);
      const { access, outcome } = thread.step;
      if (access !== undefined) return;
      if (outcome.thrown instanceof Violation) throw outcome.thrown;
      if (thread.call === undefined) thread.beginCall(++this.time, this.now);
      thread.endCall(this.time, this.now);
      if (thread.state === State.Finished) return;
    }
  }

  #grow({ tree, step }, result) {
    this.#memory.settleInto(this.#scratch);
    return tree.grow(step, result, new Solo(this.#scratch, this.now), this.#strategy.lookahead);
  }

  #beginCall(thread) {
    thread.beginCall(this.time + 1, this.now);
    thread.past.add(this.now);
    for (const other of this.threads) if (other.callsDone > 0) thread.past.add(other.callsDone * 16 + other.index);
  }

  #wait(thread, { address, operand, second: timeout = Infinity }, value) {
    if (!isExpected(value, operand)) return this.#advance(thread, 'not-equal');
    if (timeout <= 0) return this.#advance(thread, 'timed-out');
    this.note(thread, 'sleeps');
    thread.sleep(timeout < RESCUE_MS ? this.now + timeout : Infinity);
    this.#waits.push({ thread, address, isAsync: false });
  }

  /** The wait stays until it is notified, whatever becomes of its thread. */
  #waitAsync(thread, { address, operand }, value) {
    if (!isExpected(value, operand)) return this.#advance(thread, 'not-equal');
    this.#waits.push({ thread, address, isAsync: true });
    this.#advance(thread, 'waiting');
  }

  #idle(thread) {
    if (thread.notified.length > 0) return this.#advance(thread, thread.notified.shift());
    this.note(thread, 'sleeps');
    thread.sleep(Infinity);
  }

  #notify(thread, { address, operand: count = Infinity }) {
    this.#memory.fence(thread);
    const ended = this.#waits.filter((wait) => wait.address === address).slice(0, count);
    if (ended.length > 0) this.#waits = this.#waits.filter((wait) => !ended.includes(wait));
    for (const { thread: sleeper, isAsync } of ended) {
      if (!isAsync) sleeper.wake('ok');
      else if (isAsleep(sleeper) && sleeper.step.access.op === Op.Idle) sleeper.wake(address);
      else sleeper.notified.push(address);
      this.#memory.handOver(thread, sleeper);
    }
    this.woken += ended.length;
    return ended.length;
  }

  #timeOut(thread) {
    this.note(thread, 'times out');
    if (thread.isTimed) {
      this.now = Math.max(this.now, thread.deadline);
      if (!thread.call.timedOut) thread.past.add(-1);
      thread.call.timedOut = true;
    }
    this.#waits = this.#waits.filter((wait) => wait.thread !== thread || wait.isAsync);
    thread.wake('timed-out');
  }

  /** Stops a thread for good. It takes no further step, so no `finally` runs. */
  #kill(thread) {
    this.#memory.fence(thread);
    this.note(thread, 'is killed');
    if (thread.call === undefined) this.#beginCall(thread);
    thread.sumUpCall();
    thread.state = State.Dead;
    for (const heir of this.threads) {
      if (heir.after !== thread.index) continue;
      heir.state = State.Ready;
      this.#memory.handOver(thread, heir);
    }
  }

  #freeze(thread) {
    this.note(thread, 'is frozen');
    thread.state = State.Frozen;
  }

  #preempt(count, isCandidate) {
    const choice = this.depart('preempt', count);
    return choice === 0 ? undefined : this.#nth(isCandidate, choice - 1);
  }

  /** A timer that runs out while some thread is ready costs a preemption. Frozen threads come after all others. */
  #pickNext() {
    this.#running = undefined;
    const ready = this.#count(isReady);
    const timed = this.#count(this.#mayTimeOut);
    if (ready + timed > 1 && !this.#isNew()) return undefined;
    if (ready > 0) return this.#preempt(timed, this.#mayTimeOut) ?? this.#nth(isReady, this.choose('next', ready));
    if (this.threads.some(isTimed))
      return this.threads.filter(isTimed).reduce((a, b) => (b.deadline < a.deadline ? b : a));
    const frozen = this.threads.find(({ state }) => state === State.Frozen);
    if (frozen) frozen.state = State.Ready;
    const next = frozen ?? this.#toRescue();
    if (next === undefined && ready + timed <= 1) this.#isNew();
    return next;
  }

  #toRescue() {
    const isOwed = this.#rules.unwatched && this.threads.some(({ state }) => state === State.Dead);
    return isOwed ? this.threads.find((thread) => thread.awaitsRescue) : undefined;
  }

  #mayTimeOut = (thread) => thread.isTimed || (this.#rules.rescuesEarly && thread.awaitsRescue);

  #isRival = (thread, running) => thread !== running && (isReady(thread) || this.#mayTimeOut(thread));

  #count(test) {
    let count = 0;
    for (const thread of this.threads) if (test(thread, this.#running)) count++;
    return count;
  }

  #nth(test, index) {
    let toSkip = index;
    for (const thread of this.threads) if (test(thread, this.#running) && toSkip-- === 0) return thread;
  }

  #isNew() {
    this.pruned = !this.#strategy.isNew(this);
    return !this.pruned;
  }
}

const isReady = (thread) => thread.state === State.Ready;
const isTimed = (thread) => thread.isTimed;
const isAsleep = (thread) => thread.state === State.Asleep;
