import { Hash } from './hash.js';
import { Memory } from './memory.js';
import { scheduleWith } from './runtime.js';
import { STATES, Thread } from './thread.js';
import { Violation } from './violation.js';

const scratch = new Hash();

/**
 * One run of a set of threads, one step at a time. By default a thread runs until it ends or sleeps. Each departure
 * from that (`preempt`, `kill`, `freeze`, a `stale` read) is offered to the strategy while the budget for it lasts.
 */
export class Execution {
  threads = [];
  running = undefined;
  /** Counts steps, and so orders calls. */
  time = 0;
  now = 0;
  /** Set when the strategy has been in this state before, and the rest of the run would show nothing new. */
  pruned = false;
  violation = undefined;
  used = { preempt: 0, kill: 0, freeze: 0, stale: 0 };
  #strategy;
  #budget;
  #memory;
  #maxSteps;
  #trace;
  #next = undefined;
  /** Whether anything that other threads can see has happened since the last scheduling point. */
  #hasChanged = true;

  constructor(strategy, { preempt = 0, kill = 0, freeze = 0, stale = 0, steps = 3000 }, trace) {
    this.#strategy = strategy;
    this.#budget = { preempt, kill, freeze, stale };
    this.#memory = new Memory(stale > 0);
    this.#maxSteps = steps;
    this.#trace = trace;
  }

  /**
   * Adds a thread. `mortal` ones can be killed and frozen; one with `after` starts when that thread dies.
   * `resume` is called whenever it gets the processor.
   */
  spawn(name, body, options = {}) {
    const thread = new Thread(this.threads.length, name, body, options);
    this.threads.push(thread);
    return thread;
  }

  /** Runs until no thread can. */
  run() {
    scheduleWith(this);
    try {
      while (!this.pruned && !this.violation) {
        const thread = this.#next ?? this.#pickNext();
        if (thread === undefined) break;
        this.#next = undefined;
        this.running = thread;
        if (thread.state === 'asleep') this.#timeOut(thread);
        this.#hasChanged = true;
        thread.resume();
        if (thread.coroutine.next().done) thread.state = 'finished';
      }
    } finally {
      scheduleWith(undefined);
    }
    if (this.violation) throw this.violation;
  }

  /** Stops a thread for good. Its coroutine is dropped, so no `finally` runs. */
  kill(thread) {
    this.note(thread, 'is killed');
    thread.state = 'dead';
    // Only the calls that it had finished still matter, not how far it had got.
    thread.hash.reset().addValue(thread.pastKey);
    for (const other of this.threads) {
      if (other.after !== thread) continue;
      other.state = 'ready';
      other.clock = thread.clock.slice();
    }
  }

  beginCall(thread, call) {
    thread.call = call;
    call.start = this.time + 1;
    call.end = Infinity;
    thread.pastKey = thread.hash.key;
  }

  endCall(thread) {
    if (thread.call.steps === 0) this.#step();
    thread.call.end = this.time;
    thread.call.endedAt = this.now;
    thread.call = undefined;
    thread.callsDone++;
  }

  note(thread, text) {
    this.#trace?.push({ thread: thread.name, text });
  }

  /** The scheduling point before each access: whether the running thread must give way. */
  mustYield() {
    const thread = this.running;
    if (thread.call.steps > this.#maxSteps) {
      this.violation ??= new Violation('progress', `${thread.name} is still in one call after ${this.#maxSteps} steps`);
    }
    if (this.violation) return true;
    // Preempting a thread that has done nothing since it was picked is the same as not picking it.
    const mayPreempt = this.#budget.preempt > 0 && !thread.justScheduled;
    thread.justScheduled = false;
    // To die after a read is the same as to die before it, unless others have run in between.
    const mayKill = thread.mortal && this.#budget.kill > 0 && (this.#hasChanged || thread.call.steps === 0);
    this.#hasChanged = false;
    const mayFreeze = thread.mortal && this.#budget.freeze > 0;
    const others = mayPreempt ? this.#runnable(thread) : [];
    if (!mayKill && !mayFreeze && others.length === 0) return false;
    if (!this.#isNew(thread.index)) return true;

    if (mayKill && this.#depart('kill', 1)) this.kill(thread);
    else if (mayFreeze && this.#depart('freeze', 1)) {
      this.note(thread, 'is frozen');
      thread.state = 'frozen';
    } else {
      const choice = this.#depart('preempt', others.length);
      if (choice === 0) return false;
      this.#next = others[choice - 1];
    }
    return true;
  }

  read(view, index, atomic, site) {
    const thread = this.#step();
    const cell = this.#memory.cell(view, index);
    const missable = this.#budget.stale > 0 ? this.#memory.missable(thread, view, cell, atomic) : [];
    const missed = missable[this.#depart('stale', missable.length) - 1];
    const value = missed ? missed.replaced : view[index];
    // Nothing told this thread of the write, so its call counts as having overlapped it.
    if (missed) thread.call.start = Math.min(thread.call.start, missed.time);
    else if (atomic) this.#memory.acquire(thread, cell.released);
    thread.hash.addValue(value);
    this.#trace?.push({ thread: thread.name, site, offset: cell.offset, value, stale: missed !== undefined });
    return value;
  }

  write(view, index, written, atomic, site) {
    const thread = this.#step();
    this.#store(view, index, written, atomic);
    this.#trace?.push({ thread: thread.name, site, offset: this.#memory.cell(view, index).offset, written });
    return written;
  }

  /** A read-modify-write. `written` is undefined for a failed compare-and-swap. */
  update(view, index, written, site) {
    const thread = this.#step();
    const cell = this.#memory.cell(view, index);
    const value = view[index];
    this.#memory.acquire(thread, cell.released);
    thread.hash.addValue(value);
    if (written !== undefined) this.#store(view, index, written, true);
    this.#trace?.push({ thread: thread.name, site, offset: cell.offset, value, written });
    return value;
  }

  wait(view, index, unchanged, timeout, site) {
    this.update(view, index, undefined, site);
    if (!unchanged) return 'not-equal';
    if (timeout <= 0) return 'timed-out';
    this.note(this.running, 'sleeps');
    this.running.sleep(this.#sleepers(view, index), this.now + timeout);
    return 'asleep';
  }

  notify(view, index, count, site) {
    const thread = this.#step();
    const woken = this.#sleepers(view, index).slice(0, count);
    this.#trace?.push({
      thread: thread.name,
      site,
      offset: this.#memory.cell(view, index).offset,
      value: woken.length,
    });
    for (const sleeper of woken) {
      sleeper.wake('ok');
      if (this.#memory.weak) this.#memory.acquire(sleeper, thread.clock);
    }
    this.#hasChanged = true;
    thread.hash.add(woken.length);
    return woken.length;
  }

  escaped(site) {
    this.violation = new Violation('explorer', 'shared memory was reached where no thread can yield', site);
    throw this.violation;
  }

  #store(view, index, value, atomic) {
    this.#hasChanged = true;
    this.#memory.write(this.running, view, index, value, atomic, this.time);
  }

  #sleepers(view, index) {
    const cell = this.#memory.cell(view, index);
    cell.sleepers ??= [];
    return cell.sleepers;
  }

  #step() {
    const thread = this.running;
    const { call } = thread;
    this.time++;
    thread.hash.add(call.steps).add(this.now);
    if (call.steps++ === 0) {
      call.start = this.time;
      call.startedAt = this.now;
      // Which calls came wholly before this one matters to the verdict, so it is part of the state.
      for (const other of this.threads) thread.hash.add(other.callsDone);
      thread.pastKey = thread.hash.key;
    }
    return thread;
  }

  #timeOut(thread) {
    this.note(thread, 'times out');
    this.now = Math.max(this.now, thread.deadline);
    thread.call.timedOut = true;
    thread.wake('timed-out');
  }

  #runnable(except) {
    return this.threads.filter((thread) => thread !== except && thread.isRunnable);
  }

  /** A timer that runs out while some thread is ready costs a preemption. Frozen threads come after all others. */
  #pickNext() {
    const runnable = this.#runnable();
    const ready = runnable.filter(({ state }) => state === 'ready');
    const timed = runnable.filter(({ state }) => state === 'asleep');
    if (runnable.length > 1 && !this.#isNew(-1)) return undefined;
    if (ready.length > 0) {
      const early = timed[this.#depart('preempt', this.#budget.preempt > 0 ? timed.length : 0) - 1];
      return early ?? ready[ready.length > 1 ? this.#strategy.choose('next', ready.length) : 0];
    }
    if (timed.length > 0) return timed.reduce((first, other) => (other.deadline < first.deadline ? other : first));
    const frozen = this.threads.find(({ state }) => state === 'frozen');
    if (frozen) frozen.state = 'ready';
    else this.#isNew(-1);
    return frozen;
  }

  #depart(kind, ways) {
    const choice = ways === 0 ? 0 : this.#strategy.choose(kind, ways + 1);
    if (choice > 0) {
      this.#budget[kind]--;
      this.used[kind]++;
    }
    return choice;
  }

  #isNew(running) {
    if (this.#strategy.isNew(this, running, this.#budget.preempt)) return true;
    this.pruned = true;
    return false;
  }

  /** A hash of all that decides the rest of the run, but for the preemptions left. */
  stateKey(running) {
    const { kill, freeze, stale } = this.#budget;
    scratch.reset().add(running).add(kill).add(freeze).add(stale).add(this.now).addHash(this.#memory.hash);
    for (const thread of this.threads) scratch.add(STATES.indexOf(thread.state)).addHash(thread.hash);
    return scratch.key;
  }
}
