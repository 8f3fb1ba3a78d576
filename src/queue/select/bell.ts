// How a blocking select sleeps.
//
// A thread can block on only one word. All queues made by one thread share a bell, which each rings along with its own
// event count when asked to. If the cases have different bells, the select sleeps on the first and polls.
//
// Selects can stand in for each other only if they have the same cases. So the bell's wait line is kept for one set of
// cases at a time, whose signature is in the bell, and every ring wakes all other selects.

import { Bell, EventBit, Header } from '../../layout/words.js';
import { armCondition, type Condition, type LineRules } from '../../sync/sleeper.js';
import type { Channel } from '../channel.js';
import type { Case } from './case.js';

/** How often a blocking select looks at queues that can't ring its bell. */
const POLL_MS = 1;

/** The condition that some case is ready. */
export function anyCase(name: string, cases: readonly Case[]): Condition {
  const [{ channel: first }] = cases;
  const conditions = cases.map(({ end }) => end.blocking.condition);
  const hasOneBell = cases.every(({ channel }) => channel.bellId === first.bellId);
  const longest = hasOneBell ? Infinity : POLL_MS;
  return {
    name,
    event: first.bell,
    line: hasOneBell && conditions.every(({ line }) => line !== undefined) ? rulesFor(cases, conditions) : undefined,
    arm() {
      for (const condition of conditions) armCondition(condition, EventBit.Sleeping | EventBit.Bell);
    },
    doze: undefined,
    dueIn: () => conditions.reduce((least, { dueIn }) => Math.min(least, dueIn?.() ?? Infinity), longest),
  };
}

function rulesFor(cases: readonly Case[], conditions: readonly Condition[]): LineRules {
  return {
    mayJoin: () => conditions.every(({ line }) => line?.mayJoin()) && holdsLine(cases),
    // A queue rings once for each arming. So one that has been closed since its last ring has woken nobody.
    mayServeNext: () =>
      conditions.some(({ line }) => line?.mayServeNext()) || cases.some(({ channel }) => channel.lifecycle.isClosed),
  };
}

/**
 * Whether the line is for these cases. If it seems empty, this takes it over, and then wakes any select that has joined
 * it meanwhile under the old signature.
 */
function holdsLine(cases: readonly Case[]): boolean {
  const { bell, handle } = cases[0].channel;
  const words = new Int32Array(handle.bell, 0, Bell.Words);
  const signature = cases.reduce(
    (sum, each) => (sum + scramble(2 * numberOf(each.channel, words) + +each.isPush)) | 0,
    0,
  );
  if (Atomics.load(words, Bell.Signature) === signature) return true;
  if ((bell.load() & EventBit.Line) !== 0) return false;
  Atomics.store(words, Bell.Signature, signature);
  bell.line.wake(true);
  return true;
}

/** Tells a queue from the others that share its bell. */
function numberOf({ header }: Channel<unknown>, bell: Int32Array): number {
  const known = Atomics.load(header, Header.NumberOnBell);
  if (known !== 0) return known;
  const drawn = Atomics.add(bell, Bell.QueuesNumbered, 1) + 1;
  return Atomics.compareExchange(header, Header.NumberOnBell, 0, drawn) || drawn;
}

/** Two sets whose sums are equal would have to wait for the line's timers, so the terms must look unrelated. */
function scramble(term: number): number {
  const spread = Math.imul(term, 0x9e3779b1);
  const mixed = Math.imul(spread ^ (spread >>> 15), 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}
