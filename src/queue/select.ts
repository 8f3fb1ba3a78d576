import type { Run } from '../codec/run.js';
import { optionError, show } from '../errors.js';
import { EventBit } from '../layout/words.js';
import { Side } from '../stores/store.js';
import { armCondition, BlockingWait, type Condition } from '../sync/blocking-wait.js';
import { PendingCalls } from '../sync/pending-calls.js';
import { NOT_YET, type Task } from '../sync/task.js';
import { boundsOf, deadlineOf, type SyncWaitOptions, type WaitOptions } from '../sync/wait-options.js';
import type { Channel } from './channel.js';
import { channelOf } from './channel-of.js';
import type { QueueEnd } from './core/queue-end.js';
import type { Consumer, Producer } from './interfaces.js';
import { Push } from './push/outcome.js';

/** One thing that a `select` may do: pop from a queue, or push a value to one. */
export type SelectCase =
  | Pick<Consumer<unknown>, 'tryPop' | typeof Symbol.asyncIterator>
  | { readonly push: Producer<never>; readonly value: unknown };

/** Requires the value of each push case to fit its queue. */
type Checked<Cases> = NoInfer<{
  [I in keyof Cases & `${number}`]: Cases[I] extends {
    readonly push: { tryPush(value: infer V): boolean };
    readonly value: unknown;
  }
    ? { readonly push: unknown; readonly value: V }
    : unknown;
}>;

type ValueOfCase<Case> = Case extends AsyncIterable<infer T> ? T : undefined;

/** Which case happened, and what it popped. Testing `index` narrows `value`, which is `undefined` for a push. */
export type Selected<Cases extends readonly SelectCase[]> = {
  [I in keyof Cases]: { index: I extends `${infer N extends number}` ? N : number; value: ValueOfCase<Cases[I]> };
}[number];

/** How often a blocking select looks at queues that can't ring its bell. */
const POLL_MS = 1;

interface Case {
  readonly channel: Channel<unknown>;
  readonly end: QueueEnd;
  readonly isPush: boolean;
  readonly value: unknown;
}

type Outcome = { index: number; value: unknown } | undefined;

class Selection implements Task<Outcome> {
  readonly cases: Case[];
  private readonly order: number[];
  /** By case, the record that it pushes. */
  private readonly runs: (Run | undefined)[];

  constructor(cases: unknown) {
    if (!Array.isArray(cases) || cases.length === 0) {
      throw optionError(`select needs an array of one or more cases, but got ${show(cases)}`);
    }
    this.cases = Array.from(cases, parseCase);
    this.order = this.cases.map((_, index) => index);
    this.throwIfEnded();
    this.runs = this.cases.map(({ channel, isPush, value }) =>
      isPush ? channel.pushEnd.encode(value).keep(1) : undefined,
    );
  }

  /** Tries the cases in a new random order, as Go does, so that each ready one is equally likely. */
  attempt(): Outcome | typeof NOT_YET {
    const { cases, order } = this;
    let drained = 0;
    for (let tried = 0; tried < order.length; tried++) {
      const pick = tried + Math.floor(Math.random() * (order.length - tried));
      const index = order[pick];
      order[pick] = order[tried];
      order[tried] = index;
      const { channel, value } = cases[index];
      const run = this.runs[index];
      if (run !== undefined) {
        if (channel.pushEnd.attempt(run, value, Side.Back) !== Push.MustWait) return { index, value: undefined };
      } else {
        const popped = channel.popEnd.attempt(Side.Front);
        if (popped !== undefined) return { index, value: popped };
        if (channel.popEnd.hasEnded()) drained++;
      }
    }
    return drained === cases.length ? undefined : NOT_YET;
  }

  conditions(): Condition[] {
    return this.cases.map(({ end }) => ({ ...end.blocking.condition, name: 'a case of select to be ready' }));
  }

  /** Cases are tried in a random order, so all are checked first. Otherwise a ready case could hide an ended one. */
  private throwIfEnded(): void {
    for (const { channel, isPush } of this.cases) {
      if (isPush) channel.lifecycle.throwIfClosed();
      else channel.lifecycle.throwIfDestroyed();
    }
  }
}

function parseCase(given: unknown, index: number): Case {
  const source = channelOf(given);
  if (source !== undefined) return { channel: source, end: source.popEnd, isPush: false, value: undefined };
  const { push, value } = Object(given);
  const channel = channelOf(push);
  if (channel === undefined) {
    throw optionError(`Case ${index} of select must be a queue or { push: queue, value }, but is ${show(given)}`);
  }
  if (channel.pushEnd.isRendezvous) {
    throw optionError(`Case ${index} of select pushes to a queue of capacity 0, which select can't do. Use capacity 1`);
  }
  return { channel, end: channel.pushEnd, isPush: true, value };
}

/**
 * A thread can block on only one word. All queues made by one thread share a bell, which each rings along with its own
 * event count when asked to. If the cases have different bells, it sleeps on the first and polls.
 */
function anyCase(selection: Selection): Condition {
  const [{ channel: first }] = selection.cases;
  const conditions = selection.conditions();
  const longest = selection.cases.every(({ channel }) => channel.bellId === first.bellId) ? Infinity : POLL_MS;
  return {
    name: conditions[0].name,
    event: first.bell,
    arm() {
      for (const condition of conditions) armCondition(condition, EventBit.Sleeping | EventBit.Bell);
    },
    dueIn: () => conditions.reduce((least, { dueIn }) => Math.min(least, dueIn?.() ?? Infinity), longest),
  };
}

/** Completes one case that is ready now, chosen at random. Returns `undefined` if none is. */
export function trySelect<const Cases extends readonly SelectCase[]>(
  cases: Cases & Checked<Cases>,
): Selected<Cases> | undefined {
  const selection = new Selection(cases);
  for (;;) {
    const outcome = selection.attempt();
    if (outcome !== NOT_YET) return outcome as Selected<Cases> | undefined;
    if (!selection.cases.some(({ end }) => end.waitOutLock())) return undefined;
  }
}

/**
 * Waits for one of several pops and pushes, and completes exactly that one. Among ready cases the choice is random.
 * Resolves with `undefined` when every queue is done. Rejects if a queue is destroyed or a push case is closed.
 *
 * @example
 * const chosen = await select([urgent, routine, { push: log, value: 'idle' }]);
 * if (chosen?.index === 0) handle(chosen.value);
 */
export function select<const Cases extends readonly SelectCase[]>(
  cases: Cases & Checked<Cases>,
  options?: WaitOptions,
): Promise<Selected<Cases> | undefined> {
  try {
    const selection = new Selection(cases);
    const bounds = boundsOf(options);
    const pending = new PendingCalls(selection.conditions(), selection.cases[0].end.blocking.backoff);
    return pending.run(selection, bounds) as Promise<Selected<Cases> | undefined>;
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Like `select`, but blocks the thread. If the queues were made by different threads, it polls every millisecond. */
export function selectSync<const Cases extends readonly SelectCase[]>(
  cases: Cases & Checked<Cases>,
  options?: SyncWaitOptions,
): Selected<Cases> | undefined {
  const selection = new Selection(cases);
  const deadline = deadlineOf(options);
  const blocking = new BlockingWait(anyCase(selection), selection.cases[0].end.blocking.backoff);
  return blocking.run(selection, deadline) as Selected<Cases> | undefined;
}
