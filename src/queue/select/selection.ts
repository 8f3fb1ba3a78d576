// Chooses the case that a select completes, or shows that there is none.
//
// The cases are tried one after another. So a pass in which all fail proves little: a record may have come to a queue
// that had been tried, and then left one that had not. Before a call gives up it therefore reads each case's marks,
// tries them all, and reads the marks again. Marks change whenever their case may have become ready. If none has, each
// case has stayed as its try found it, and so none was ready at the end of the last try.
//
// Invariants:
// - Marks are read only after a pass has failed, and a ring's are its cursors, so its pushes and pops pay nothing.
// - A pass is repeated only because another thread has made progress.
//
// This is the double collect of Afek et al., "Atomic Snapshots of Shared Memory": https://doi.org/10.1145/153724.153741

import { optionError, show } from '../../errors.js';
import { NOT_YET, type Task } from '../../sync/task.js';
import { Case, type Completion } from './case.js';

/**
 * Traffic in a heap moves the marks of a long message that never fits. With two such heaps no pass may ever be quiet,
 * so after this many, a failed try of each is taken as proof. The order is random, so to be wrong takes as many
 * unlucky passes in a row.
 */
const MAX_HEAP_DOUBTS = 64;

/** `undefined` if every case is done. */
type Outcome = Completion | undefined;

export class Selection implements Task<Outcome> {
  readonly cases: Case[];
  /** The same cases, which each pass shuffles. */
  private readonly order: Case[];
  private isGivingUp = false;
  private heapDoubts = 0;

  constructor(cases: unknown) {
    if (!Array.isArray(cases) || cases.length === 0) {
      throw optionError(`select needs an array of one or more cases, but got ${show(cases)}`);
    }
    this.cases = Array.from(cases, Case.parse);
    this.order = this.cases.slice();
    // Cases are tried in a random order, so all are checked first. Otherwise a ready case could hide an ended one.
    for (const each of this.cases) each.throwIfEnded();
    for (const each of this.cases) each.encode();
  }

  attempt(): Outcome | typeof NOT_YET {
    const completion = tryEach(this.order) ?? (this.isGivingUp ? this.tryAtOneInstant(this.order) : undefined);
    return completion ?? (this.cases.every((each) => each.isDone()) ? undefined : NOT_YET);
  }

  /** A call that goes on to sleep is woken for whatever a pass has missed. One that gives up is not. */
  beforeLastAttempt(): void {
    this.isGivingUp = true;
  }

  /** The attempt of a call that won't wait. */
  attemptOnce(): Outcome {
    this.beforeLastAttempt();
    const outcome = this.attempt();
    return outcome === NOT_YET ? undefined : outcome;
  }

  /**
   * Completes one of the cases, or returns `undefined` if at some instant none was ready.
   *
   * A pass over many cases is long, and a busy queue would move during every one. So cases that have moved are set
   * apart as restless. They get their instant from a short double collect of their own, inside that of the calm ones.
   *
   * 1. One try decides a lone long message, whatever else goes on in its heap.
   * 2. A held lock hid a queue. Wait for it as a try call does, and start again.
   * 3. No calm case has moved, so none was ready at the restless ones' instant.
   * 4. Some have. If that leaves none calm, there is nothing to set apart.
   */
  private tryAtOneInstant(cases: Case[]): Completion | undefined {
    const allNeedHeaps = cases.every((each) => each.needsHeap);
    for (let calm = cases, restless: Case[] = []; ; ) {
      const isOneTryEnough = allNeedHeaps && (cases.length === 1 || ++this.heapDoubts > MAX_HEAP_DOUBTS); // 1
      if (!isOneTryEnough) for (const each of calm) each.mark();
      const completion = tryEach(calm) ?? (restless.length > 0 ? this.tryAtOneInstant(restless) : undefined);
      if (completion !== undefined) return completion;
      if (calm.some(({ end }) => end.waitOutLock())) continue; // 2
      const moved = new Set(isOneTryEnough ? [] : calm.filter((each) => each.hasMoved()));
      if (moved.size === 0) return undefined; // 3
      restless = moved.size === calm.length ? [] : [...restless, ...moved]; // 4
      calm = restless.length === 0 ? cases : calm.filter((each) => !moved.has(each));
    }
  }
}

/** Tries the cases in a new random order, as Go does, so that each ready one is equally likely. */
function tryEach(cases: Case[]): Completion | undefined {
  for (let tried = 0; tried < cases.length; tried++) {
    const pick = tried + Math.floor(Math.random() * (cases.length - tried));
    const picked = cases[pick];
    cases[pick] = cases[tried];
    cases[tried] = picked;
    const completion = picked.attempt();
    if (completion !== undefined) return completion;
  }
  return undefined;
}
