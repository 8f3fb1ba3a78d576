// Puts a scenario on: sets up its threads once, and then runs it as often as strategies like.
import { Actor } from './actor.js';
import { ArenaChecker } from './check/arenas.js';
import { PoolChecker } from './check/pools.js';
import { QueueChecker } from './check/queues.js';
import { Execution } from './engine/execution.js';
import { Hash } from './engine/hash.js';
import { Image } from './engine/memory/image.js';
import { runThrough } from './engine/runtime.js';
import { Solo } from './engine/solo.js';
import { StepTree, WordSets } from './engine/step-tree.js';
import { hashOf, State } from './engine/thread.js';
import { Violation } from './engine/violation.js';
import { historyOf } from './history.js';
import { parseScript } from './script.js';

const MAIN = 0;
/** Simulated threads have ids from 1. Each has a watcher of its own, with an id from here. */
const FIRST_WATCHER = 5;

const [RELEASE] = parseScript('release');

const hash = new Hash();

export class Stage {
  /** The last run, and what the main thread did after it, if it got that far. */
  execution;
  #epilogue;
  #scenario;
  #checker;
  #main;
  #workers;
  #prologue;
  #initial;
  #set;
  /** Many runs leave the same memory, which need be audited only once. */
  #epilogues = new Map();
  #judged;

  /** @param judged the keys of the histories of this scenario that are known to be good, which the stage adds to */
  constructor(program, scenario, judged = new Set()) {
    this.#scenario = scenario;
    this.#judged = judged;
    this.#checker = new (scenario.arena ? ArenaChecker : scenario.pool ? PoolChecker : QueueChecker)(scenario);
    program.become(MAIN);
    const originals = this.#checker.create(program.library);
    const actorFor = (threadId, mourns) =>
      new Actor(program, threadId, (own) =>
        originals.map((original, i) => this.#checker.attach(Object.assign(own, { mourns }), original, i)),
      );

    const before = this.#prepare(`${scenario.before ?? ''} release`);
    this.#main = actorFor(MAIN);
    this.#workers = scenario.threads.map((script, index) => this.#worker(script, index, actorFor));
    this.#main.calls = this.#prepare(scenario.audit ?? this.#checker.audit());
    this.#prologue = before.map((template) => ({ template, outcome: this.#main.perform(template) }));

    const actors = [this.#main, ...this.#workers.flatMap(({ actor, watcher }) => [actor, watcher])];
    const earlierBlocks = this.#prologue.flatMap(({ outcome }) => outcome.block ?? []);
    for (const { own } of actors) own.earlierBlocks = earlierBlocks;
    this.#initial = Image.of([...new Set(actors.flatMap((actor) => actor.remember()))]);
    const { size } = this.#initial;
    const { heir, rescuesEarly = false, mostWoken } = scenario;
    const rules = { unwatched: heir !== undefined, rescuesEarly, countsWoken: mostWoken !== undefined };
    this.#set = { cast: this.#cast(), image: new Image(size), scratch: new Image(size), rules };
  }

  /** Runs once, and throws a `Violation` if that breaks a promise. */
  run(strategy, budget, trace) {
    this.#set.image.copyFrom(this.#initial);
    this.#epilogue = undefined;
    const execution = new Execution(this.#set, strategy, budget, trace);
    this.execution = execution;
    execution.run();
    if (execution.pruned) return;
    this.#countWoken(execution, budget);
    // Until it is watched, a dead thread may owe a wake-up.
    const isWatched = !this.#scenario.arena && !this.#scenario.heir;
    const isNothingOwed = isWatched || execution.threads.every(({ state }) => state !== State.Dead);
    // A pool's checker knows exactly who may sleep, so it needs no nudge to tell.
    if (isNothingOwed && !this.#scenario.pool) execution.nudgeSleepers();

    hash.reset().add(execution.now);
    for (const { name, state, after, past } of execution.threads) {
      if (after !== undefined && state === State.Asleep) throw new Violation('progress', `${name} never ends`);
      if (state !== State.Unborn) hash.add(state).addHash(past);
    }
    this.#epilogue = this.#epilogueOf(execution);
    const { key } = hash.addHash(this.#epilogue.hash);
    if (this.#judged.has(key)) return;
    this.#checker.judge(this.history());
    this.#judged.add(key);
  }

  /** The calls of the last run, thread by thread. */
  history() {
    return historyOf(this.#prologue, this.execution, this.#epilogue?.calls ?? []);
  }

  /** Forgets the steps that the threads are known to take. */
  clearTrees() {
    for (const { tree } of this.#set.cast) tree.clear();
  }

  /** Sleepers that race may all take themselves for the only one, so this holds only for a run with no departure. */
  #countWoken({ woken, left }, budget) {
    const isUndisturbed = Object.entries(left).every(([kind, count]) => count === (budget[kind] ?? 0));
    if (isUndisturbed && woken > this.#scenario.mostWoken) throw new Violation('herd', `${woken} sleepers were woken`);
  }

  #worker(script, index, actorFor) {
    const threadId = index + 1;
    const watcher = actorFor(FIRST_WATCHER + index, threadId);
    const listeners = [];
    const worker = { threadId, once: (_, listener) => listeners.push(listener) };
    for (const target of watcher.own.targets) target.watch?.(worker);
    const watch = { ...this.#prepare('watch')[0], listeners, reclaims: !this.#scenario.arena };
    const actor = actorFor(threadId);
    actor.calls = this.#prepare(script);
    watcher.calls = this.#scenario.heir ? this.#prepare(this.#scenario.heir) : [watch];
    return { actor, watcher, watch };
  }

  /** The workers, and then for each that can die the thread that its death starts. */
  #cast() {
    const wordSets = new WordSets();
    const workers = this.#workers.map(({ actor }, index) => ({
      name: String.fromCharCode(65 + index),
      tree: new StepTree(actor, wordSets),
      mortal: this.#scenario.mortal?.includes(index) ?? true,
      after: undefined,
    }));
    const heirs = workers.map(({ name }, after) => ({
      name: `after ${name}`,
      tree: new StepTree(this.#workers[after].watcher, wordSets),
      mortal: false,
      after,
    }));
    return [...workers, ...heirs.filter(({ after }) => workers[after].mortal)];
  }

  /**
   * Once all is quiet, threads that are still in a call are ended and watched, the rest give up their roles, and the
   * main thread audits. To give up a role is a fence, which at the end of each script would hide a store that is late.
   */
  #epilogueOf({ threads, now }) {
    const { arena, pool, heir } = this.#scenario;
    const { image } = this.#set;
    const unwatched = threads.filter(
      ({ state }) => !arena && !pool && (state === State.Asleep || (state === State.Dead && heir)),
    );
    const blocks = arena ? this.#checker.liveBlocks([this.#prologue, ...threads.map(({ calls }) => calls)].flat()) : [];
    const inputs = new Hash().addHash(image).add(now);
    for (const { state, after } of threads) if (after === undefined) inputs.add(state);
    for (const { ref, mark } of blocks) inputs.add(ref).add(mark);
    const known = this.#epilogues.get(inputs.key);
    if (known !== undefined) return known;

    const epilogue = { calls: [], hash: new Hash() };
    const perform = (actor, template, watched) => {
      const outcome = actor.perform(template);
      if (outcome.thrown instanceof Violation) throw outcome.thrown;
      epilogue.calls.push({ template, outcome, watched });
      epilogue.hash.addHash(hashOf(outcome));
    };
    runThrough(new Solo(image, now), () => {
      for (const { index } of unwatched) {
        const { watcher, watch } = this.#workers[index];
        watcher.reset();
        perform(watcher, watch, index);
      }
      for (const { index, state, after } of threads) {
        if (state === State.Finished && after === undefined) this.#workers[index].actor.perform(RELEASE);
      }
      this.#main.reset();
      this.#main.own.blocks = blocks;
      for (const template of this.#main.calls) perform(this.#main, template);
    });
    this.#epilogues.set(inputs.key, epilogue);
    return epilogue;
  }

  #prepare(script) {
    return parseScript(script).map((call) => this.#checker.prepare(call));
  }
}
