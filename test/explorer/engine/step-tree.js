// What a thread does next depends only on what its accesses have given it so far. So all that it can do is a tree, with
// an access at each node and a branch for each result. Many schedules take a thread down one path, so runs walk the
// tree, and the thread's code runs only when a walk comes to a branch that is not there yet.
//
// The code is never suspended. To grow a branch it starts afresh, is fed the results on the path to the branch, and
// then runs on alone for a while, on a copy of memory. That is a guess at what the run will do, and a wrong guess
// costs only time: whatever results the code is given, the steps that it takes are its true answer to them.
import { Op, RESCUE_MS } from './access.js';
import { CLOCK_ADDRESS } from './memory/image.js';
import { runThrough } from './runtime.js';

/** Thrown through the thread's code to leave it. Every later access throws it too, so no `finally` has any effect. */
const STOP = Symbol('stop');
const CLOCK = { address: CLOCK_ADDRESS, size: 4 };

/** A thread about to make an access or, if there is none, having just ended a call. The root is before all that. */
class Step {
  child = undefined;
  sibling = undefined;
  /** The words that the access reaches, as a set of bits, and whether it may change them. */
  words = 0n;
  isWrite = false;
  /** The words that this step, or any known to follow it, reaches; and those that they may change. */
  reachesLater = 0n;
  changesLater = 0n;

  /** @param outcome what the call has come to so far */
  constructor(id, parent, result, access, outcome) {
    this.id = id;
    this.parent = parent;
    this.result = result;
    this.access = access;
    this.outcome = outcome;
  }

  /** The step that follows when this one gives `result`, if it is known. */
  after(result) {
    let step = this.child;
    while (step !== undefined && step.result !== result && !Object.is(step.result, result)) step = step.sibling;
    return step;
  }

  /** Whether it can matter that this step comes before, or after, `other` and all that is known to follow that. */
  conflictsWith(other) {
    return (this.words & (this.isWrite ? other.reachesLater : other.changesLater)) !== 0n;
  }
}

/** Gives each word a bit as it is first reached, so that sets of words stay small. One serves all threads. */
export class WordSets {
  #bits = new Map();
  #sets = new Map();

  of({ address, size }) {
    const key = size * 2 ** 20 + address;
    let set = this.#sets.get(key);
    if (set !== undefined) return set;
    set = 0n;
    for (let word = address >> 2; word <= (address + size - 1) >> 2; word++) {
      if (!this.#bits.has(word)) this.#bits.set(word, 1n << BigInt(this.#bits.size));
      set |= this.#bits.get(word);
    }
    this.#sets.set(key, set);
    return set;
  }
}

export class StepTree {
  root;
  #actor;
  #wordSets;
  #size = 0;

  /**
   * @param actor the thread's code: `calls`, a list; `reset()`, which puts its private state back; `perform(call)`;
   *   and `outcome`, a value that is replaced whenever the present call has something more to show
   */
  constructor(actor, wordSets) {
    this.calls = actor.calls;
    this.#actor = actor;
    this.#wordSets = wordSets;
    this.clear();
  }

  clear() {
    this.root = new Step(this.#size++);
  }

  /**
   * Adds the step that follows when `from` gives `result`, and returns it.
   *
   * @param guess a `Solo` that gives the results after that, for at most `lookahead` steps
   */
  grow(from, result, guess, lookahead) {
    const actor = this.#actor;
    const path = [];
    for (let step = from; step !== this.root; step = step.parent) path.push(step);
    let last = from;
    let lastResult = result;
    let stepsLeft = lookahead;
    let hasStrayed = false;

    const perform = (access) => {
      if (stepsLeft === 0) throw STOP;
      if (path.length > 0) {
        const known = path.pop().access;
        hasStrayed = known?.address !== access?.address || known?.op !== access?.op;
        if (hasStrayed) stepsLeft = 0;
        return path.length > 0 ? path[path.length - 1].result : result;
      }
      last = this.#add(last, lastResult, access, actor.outcome);
      // How a wait ends is up to the others.
      stepsLeft = access?.isSleep ? 0 : stepsLeft - 1;
      if (stepsLeft === 0) throw STOP;
      lastResult = access && guess.perform(access);
      return lastResult;
    };

    actor.reset();
    try {
      runThrough({ perform }, () => {
        for (const call of actor.calls) {
          actor.perform(call);
          perform(undefined);
        }
      });
    } catch (error) {
      if (error !== STOP) throw error;
    }
    if (hasStrayed) throw new Error('The same results led to other steps: the subject keeps state between runs');
    tellAncestors(last, from);
    return from.child;
  }

  #add(parent, result, access, outcome) {
    const step = new Step(this.#size++, parent, result, access, outcome);
    step.sibling = parent.child;
    parent.child = step;
    if (access === undefined) return step;
    step.words = this.#wordSets.of(access);
    step.isWrite = access.op === Op.Write || (access.isFence && access.op !== Op.Idle);
    // A wait that times out moves the clock.
    if (access.op === Op.Wait && access.second < Infinity && access.second !== RESCUE_MS)
      step.words |= this.#wordSets.of(CLOCK);
    return step;
  }
}

/** Carries the words of a new branch, which leads from `fork` to `leaf`, up for as long as they are news. */
function tellAncestors(leaf, fork) {
  let reaches = 0n;
  let changes = 0n;
  for (let step = leaf; step !== fork; step = step.parent) {
    reaches |= step.words;
    if (step.isWrite) changes |= step.words;
    step.reachesLater = reaches;
    step.changesLater = changes;
  }
  for (let step = fork; step !== undefined; step = step.parent) {
    reaches |= step.reachesLater;
    changes |= step.changesLater;
    if (reaches === step.reachesLater && changes === step.changesLater) return;
    step.reachesLater = reaches;
    step.changesLater = changes;
  }
}
