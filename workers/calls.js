// Every way to push and pop, behind one shape. `push` and `pushMany` return once all is accepted; `pop` and `popMany`
// give a value or a list, and undefined or an empty list when the queue is done. Any of them may return a promise.
import { select, selectSync } from 'sabq';

const nap = new Int32Array(new SharedArrayBuffer(4));

/** Repeats a try call until it gives something, leaving the core to other threads now and then. */
function insist(attempt) {
  for (let misses = 1; ; misses++) {
    const result = attempt();
    if (result !== undefined) return result;
    if (misses % 64 === 0) Atomics.wait(nap, 0, 0, 0.01);
  }
}

/** Repeats a call that keeps giving up: if one that gave up had moved a record, the ledger would show it. */
async function persist(call) {
  for (let turn = 0; ; turn++) {
    const controller = new AbortController();
    const abort = setImmediate(() => controller.abort());
    try {
      return await call(turn % 2 ? { timeout: 0.05 } : { signal: controller.signal });
    } catch (error) {
      if (error.code !== 'ERR_QUEUE_TIMEOUT' && error.code !== 'ABORT_ERR') throw error;
    } finally {
      clearImmediate(abort);
    }
  }
}

const blocking = (queue) => ({
  push: (value) => queue.pushSync(value),
  pushMany: (values) => queue.pushManySync(values),
  pop: () => queue.popSync(),
  popMany: (max) => queue.popManySync(max),
});

const promising = (queue) => ({
  push: (value) => queue.push(value),
  pushMany: (values) => queue.pushMany(values),
  pop: () => queue.pop(),
  popMany: (max) => queue.popMany(max),
});

function trying(queue, plan) {
  const pops = {
    pop: () => insist(() => queue.tryPop() ?? (queue.isDone ? null : undefined)) ?? undefined,
    popMany: (max) =>
      insist(() => {
        const values = queue.tryPopMany(max);
        return values.length > 0 || queue.isDone ? values : undefined;
      }),
  };
  // A refused try push is a drop under a drop policy, and the only outcome on a rendezvous.
  if (plan.overflow !== 'wait' || plan.capacity === 0) return { ...blocking(queue), ...pops };
  return {
    ...pops,
    push: (value) => insist(() => queue.tryPush(value) || undefined),
    pushMany(values) {
      let pushed = 0;
      insist(() => {
        pushed += queue.tryPushMany(values.slice(pushed));
        return pushed === values.length || undefined;
      });
    },
  };
}

const impatient = (queue) => ({
  push: (value) => persist((options) => queue.push(value, options)),
  pushMany(values) {
    let pushed = 0;
    return persist((options) =>
      queue.pushMany(values.slice(pushed), options).catch((error) => {
        pushed += error.pushed ?? 0;
        throw error;
      }),
    );
  },
  pop: () => persist((options) => queue.pop(options)),
  popMany: (max) => persist((options) => queue.popMany(max, options)),
});

function inPlace(queue, plan) {
  const target = plan.payload === 'f64' ? new Float64Array(plan.batch) : new Array(plan.batch);
  const first = target.slice(0, 1);
  return {
    ...blocking(queue),
    pop: () => (queue.popIntoSync(first) ? first[0] : undefined),
    popMany: () => target.slice(0, queue.popIntoSync(target)),
  };
}

function iterating(queue) {
  const iterator = queue[Symbol.asyncIterator]();
  return { ...promising(queue), pop: async () => (await iterator.next()).value };
}

function selecting(queue, plan) {
  const calls = { ...blocking(queue), pop: async () => (await select([queue]))?.value };
  if (plan.capacity > 0) calls.push = (value) => selectSync([{ push: queue, value }]);
  return calls;
}

export const CALLS = {
  sync: blocking,
  async: promising,
  try: trying,
  cancel: impatient,
  into: inPlace,
  iterate: iterating,
  select: selecting,
};

/** The calls that a thread chooses among: one style, or for `'mixed'` all of them. */
export function callsFor(queue, plan) {
  const styles = plan.calls === 'mixed' ? Object.values(CALLS) : [CALLS[plan.calls]];
  const calls = styles.map((style) => style(queue, plan));
  if (plan.bothEnds) {
    calls.push({ ...blocking(queue), push: (value) => queue.pushFrontSync(value), pop: () => queue.popBackSync() });
  }
  return calls;
}
