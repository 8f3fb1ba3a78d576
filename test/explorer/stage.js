// Puts a scenario on: sets up its threads once, and then runs it as often as a strategy likes.
import { ArenaChecker } from './check/arenas.js';
import { QueueChecker } from './check/queues.js';
import { Execution } from './engine/execution.js';
import { beginRun } from './engine/runtime.js';
import { snapshot } from './engine/snapshot.js';
import { Violation } from './engine/violation.js';
import { parseScript } from './script.js';

const MAIN = 0;
/** Simulated threads have ids from 1. If several can die, each has a watcher of its own, with an id from here. */
const FIRST_WATCHER = 5;
/** Calls made by the main thread before all others have times from here. */
const LONG_AGO = -1e6;

export class Stage {
  /** The calls of the last run, thread by thread. */
  lanes = [];
  #checker;
  #program;
  #scenario;
  #originals;
  #owns = new Map();
  #main;
  #workers;
  #before;
  #audit;
  #restore;
  #board = { blocks: [] };

  constructor(program, scenario, budget) {
    this.#program = program;
    this.#scenario = scenario;
    this.budget = budget;
    this.#checker = scenario.arena ? new ArenaChecker(scenario) : new QueueChecker(scenario);
    beginRun();
    program.become(MAIN);
    this.#originals = this.#checker.create(program.library);
    this.#main = this.#own(MAIN);
    this.#before = this.#prepare(`${scenario.before ?? ''} release`);
    this.#workers = scenario.threads.map((script, index) => this.#worker(script, index));
    this.#audit = this.#prepare(scenario.audit ?? this.#checker.audit());
    this.#restore = snapshot(
      [...this.#owns.values()].map((own) => own.targets),
      program.mutable,
    );
  }

  /** Runs once and judges the run. Returns the execution. */
  run(strategy, trace) {
    this.#restore();
    this.#board.blocks = [];
    this.lanes = [];
    beginRun();
    const mainLane = this.#lane('main');
    this.#runAlone(this.#before, this.#main, mainLane, LONG_AGO, 0);

    const execution = new Execution(strategy, this.budget, trace);
    const cast = this.#workers.map((worker) => this.#spawn(execution, worker));
    execution.run();
    if (execution.pruned) return execution;

    let time = execution.time + 1;
    for (const { thread, lane, heir, heirLane } of cast) {
      const call = thread.call;
      if (heir?.state === 'asleep') throw new Violation('progress', `${heir.name} never ends`);
      if (call === undefined) continue;
      // A dead thread's call lasts, and may hold room, until `watch` has dealt with it.
      Object.assign(call, { unfinished: true, died: thread.state === 'dead', stuck: thread.state === 'asleep' });
      if (call.died && !this.#scenario.heir && !this.#scenario.arena) call.end = heirLane[0].end;
      if (call.stuck)
        this.#lane(lane.name).push({
          ...call,
          lane,
          stillWaits: true,
          unfinished: false,
          start: time,
          end: time,
          startedAt: execution.now,
        });
    }
    for (const { thread, worker } of cast) {
      if (thread.call?.end !== Infinity || this.#scenario.arena) continue;
      time = this.#runAlone(worker.watch, worker.watcher, mainLane, time, execution.now);
      thread.call.end = time;
    }
    this.#runAlone(this.#audit, this.#main, mainLane, time, execution.now);
    this.#checker.judge(this.lanes);
    return execution;
  }

  /** A thread's own objects for the shared things. */
  #own(threadId) {
    if (!this.#owns.has(threadId)) {
      const { library, become } = this.#program;
      become(threadId);
      const own = { library, board: this.#board, threadId, call: undefined };
      own.targets = this.#originals.map((original, index) => this.#checker.attach(library, own, original, index));
      this.#owns.set(threadId, own);
    }
    return this.#owns.get(threadId);
  }

  #worker(script, index) {
    const threadId = index + 1;
    const watcher = this.#own(this.budget.kill > 1 ? FIRST_WATCHER + index : MAIN);
    const listeners = [];
    const worker = { threadId, once: (_, listener) => listeners.push(listener) };
    for (const target of watcher.targets) target.watch?.(worker);
    const watch = [{ ...this.#prepare('watch')[0], listeners }];
    return {
      name: String.fromCharCode(65 + index),
      own: this.#own(threadId),
      calls: this.#prepare(`${script} release`),
      mortal: this.#scenario.mortal?.includes(index) ?? true,
      watcher,
      watch,
      afterDeath: this.#scenario.heir ? this.#prepare(this.#scenario.heir) : watch,
    };
  }

  #spawn(execution, worker) {
    const { perform, become } = this.#program;
    const start = (name, calls, own, options) => {
      const lane = this.#lane(name);
      const body = (thread) => play(execution, thread, perform, own, calls, lane);
      return [execution.spawn(name, body, { ...options, resume: () => become(own.threadId) }), lane];
    };
    const [thread, lane] = start(worker.name, worker.calls, worker.own, { mortal: worker.mortal });
    const mayDie = worker.mortal && this.budget.kill > 0;
    const [heir, heirLane] = mayDie
      ? start(`after ${worker.name}`, worker.afterDeath, worker.watcher, { after: thread })
      : [];
    return { worker, thread, lane, heir, heirLane };
  }

  /** Makes calls with no scheduler, one after another from the time `from`, and returns the time after them. */
  #runAlone(templates, own, lane, from, now) {
    let time = from;
    this.#program.become(own.threadId);
    for (const template of templates) {
      const call = enter(template, lane);
      call.start = call.end = ++time;
      call.startedAt = call.endedAt = now;
      this.#program.perform(call, own);
      if (call.thrown instanceof Violation) throw call.thrown;
    }
    return time;
  }

  #prepare(script) {
    return parseScript(script).map((call) => this.#checker.prepare(call));
  }

  #lane(name) {
    const lane = Object.assign([], { name });
    this.lanes.push(lane);
    return lane;
  }
}

function* play(execution, thread, perform, own, templates, lane) {
  for (const template of templates) {
    const call = enter(template, lane);
    execution.beginCall(thread, call);
    yield* perform.co(call, own);
    execution.endCall(thread);
  }
}

function enter(template, lane) {
  const { text, verb, args, cases, queue, ids, values, role, waits, mark, listeners } = template;
  // Spelled out, so that all calls have one shape.
  const call = {
    text,
    verb,
    args,
    cases,
    queue,
    ids,
    values,
    role,
    waits,
    mark,
    listeners,
    lane,
    droppedValues: [],
    start: 0,
    end: 0,
    steps: 0,
    startedAt: 0,
    endedAt: undefined,
    slept: false,
    timedOut: false,
    unfinished: false,
    died: false,
    stuck: false,
    stillWaits: false,
    returned: undefined,
    thrown: undefined,
  };
  lane.push(call);
  return call;
}
