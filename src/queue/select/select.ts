import { Backoff } from '../../sync/backoff.js';
import { BlockingWait } from '../../sync/blocking-wait.js';
import { PendingCalls } from '../../sync/pending-calls.js';
import { boundsOf, deadlineOf, type SyncWaitOptions, type WaitOptions } from '../../sync/wait-options.js';
import type { Consumer, Producer } from '../interfaces.js';
import { anyCase } from './bell.js';
import { Selection } from './selection.js';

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

const AWAITED = 'a case of select to be ready';

/** Spinning saves a sleep, at the price of many tries. A try of more cases than this costs as much as the sleep. */
const MOST_CASES_TO_SPIN = 64;

function backoffFor({ cases }: Selection): Backoff {
  return cases.length > MOST_CASES_TO_SPIN ? new Backoff(false) : cases[0].end.blocking.backoff;
}

/** Completes one case that is ready now, chosen at random. Returns `undefined` if none is. */
export function trySelect<const Cases extends readonly SelectCase[]>(
  cases: Cases & Checked<Cases>,
): Selected<Cases> | undefined {
  return new Selection(cases).attemptOnce() as Selected<Cases> | undefined;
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
    const conditions = selection.cases.map(({ end }) => end.blocking.condition);
    const pending = new PendingCalls(conditions, backoffFor(selection), AWAITED);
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
  const blocking = new BlockingWait(anyCase(AWAITED, selection.cases), backoffFor(selection));
  return blocking.run(selection, deadline) as Selected<Cases> | undefined;
}
