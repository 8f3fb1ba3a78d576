// How many sleepers a record wakes, counted by what `Atomics.notify` returns in every thread.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DelayQueue, Deque, MpmcQueue, MpscQueue, PriorityQueue, select } from 'sabq';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ABORTED, reasonOf } from '../support/outcomes.js';
import { Meter } from '../support/sleep-meter.js';
import { otherThread } from '../support/thread.js';

const SLEEPERS = 6;
const RECORDS = 24;

const range = (length) => Array.from({ length }, (_, n) => n);
const ascending = (a, b) => a - b;

/** Starts threads one by one, each asleep before the next. Unless they have `timers`, a lost wake-up hangs the test. */
async function crowd(actions, scope, { timers = false, waitsEach = 1 } = {}) {
  const meter = new Meter(Meter.create(timers));
  onTestFinished(meter.countNotifies());
  const threads = actions.map(() => otherThread());
  const results = [];
  for (const [index, action] of actions.entries()) {
    results.push(threads[index].run(action, { ...scope, meter: meter.words }));
    await meter.until(() => meter.asleep >= (index + 1) * waitsEach);
  }
  return { meter, threads, results };
}

/** Gives how many sleepers each `step` woke on average, with all asleep again before the next. */
async function wokenBy(step, meter, { waitsEach = 1, isDone }) {
  for (let n = 0; n < RECORDS; n++) {
    await step(n);
    await meter.until(() => isDone(n) && meter.asleep >= SLEEPERS * waitsEach);
  }
  return meter.woken / RECORDS;
}

const CONSUMERS = {
  popSync: ({ queue }) => {
    const values = [];
    for (let value = queue.popSync(); value !== undefined; value = queue.popSync()) values.push(value);
    return values;
  },
  pop: async ({ queue }) => {
    const values = [];
    for (let value = await queue.pop(); value !== undefined; value = await queue.pop()) values.push(value);
    return values;
  },
  'for await': async ({ queue }) => {
    const values = [];
    for await (const value of queue) values.push(value);
    return values;
  },
};

const selecting = async (scope) => {
  const values = [];
  const next = () => scope[scope.form]([scope.queue, scope.other]);
  for (let taken = await next(); taken; taken = await next()) values.push(taken.value);
  return values;
};

const producing = async ({ queue, form }) => {
  try {
    for (;;) await queue[form](1);
  } catch ({ code }) {
    return code;
  }
};

describe.each([
  ['a slab ring', () => new MpmcQueue('u32')],
  ['a chain', () => new MpmcQueue('u32', { capacity: Infinity })],
  ['lanes', () => new MpmcQueue('u32', { lanes: 2 })],
  ['a rendezvous', () => new MpmcQueue('u32', { capacity: 0 })],
  ['a deque', () => new Deque('u32')],
  ['a priority queue', () => new PriorityQueue('u32')],
  ['a delay queue', () => new DelayQueue('f64')],
])('a record in %s', (_, make) => {
  it.each(Object.entries(CONSUMERS))('wakes about one of the threads in %s', async (_, consume) => {
    const queue = make();
    const { meter, results } = await crowd(Array(SLEEPERS).fill(consume), { queue });
    const woken = await wokenBy((n) => queue.push(n), meter, { isDone: (n) => queue.stats().popped > n });
    queue.close();
    expect((await Promise.all(results)).flat().sort(ascending)).toEqual(range(RECORDS));
    // At a rendezvous, the producer sleeps and is woken too.
    expect(woken).toBeLessThan(queue.capacity === 0 ? 3 : 2);
  });
});

it.each([
  ['select', 2],
  ['selectSync', 1],
])('a record wakes about one of the threads in %s', async (form, waitsEach) => {
  const [queue, other] = [new MpmcQueue('u32'), new MpmcQueue('u32')];
  const { meter, results } = await crowd(Array(SLEEPERS).fill(selecting), { queue, other, form }, { waitsEach });
  const isDone = () => queue.size + other.size === 0;
  const woken = await wokenBy((n) => (n % 3 ? queue : other).tryPush(n), meter, { waitsEach, isDone });
  queue.close();
  other.close();
  expect((await Promise.all(results)).flat().sort(ascending)).toEqual(range(RECORDS));
  expect(woken).toBeLessThan(3);
});

describe.each([
  ['a slab ring', () => new MpscQueue('u32', { capacity: 2 }), 2],
  ['a chain', () => new MpmcQueue('u32', { capacity: Infinity, maxBytes: 4096 }), 2],
  ['a deque', () => new Deque('u32', { capacity: 2 }), 2],
  // The one whose offer was taken, the one that offers next, and one that finds the cell taken.
  ['a rendezvous', () => new MpmcQueue('u32', { capacity: 0 }), 5],
])('room in %s', (_, make, most) => {
  it.each(['push', 'pushSync'])('wakes few of the threads in %s', async (form) => {
    const queue = make();
    const { meter, results } = await crowd(Array(SLEEPERS).fill(producing), { queue, form });
    const { size } = queue;
    const woken = await wokenBy(() => queue.pop(), meter, { isDone: () => queue.size === size });
    queue.close();
    expect(await Promise.all(results)).toEqual(Array(SLEEPERS).fill('ERR_QUEUE_CLOSED'));
    expect(woken).toBeLessThan(most);
  });
});

const popSync = ({ queue }) => queue.popSync();
const pop = ({ queue }) => queue.pop();

describe('with no timer to help', () => {
  it('a batch wakes as many sleepers as it has records', async () => {
    const queue = new MpmcQueue('u32');
    const { results } = await crowd([popSync, pop, popSync, pop, popSync, pop], { queue });
    queue.tryPushMany(range(SLEEPERS));
    expect((await Promise.all(results)).sort(ascending)).toEqual(range(SLEEPERS));
  });

  it('a batch whose iterator blocks holds up no other producer', async () => {
    const [queue, source] = [new MpmcQueue('u32', { capacity: 2 }), new MpmcQueue('u32')];
    queue.tryPushMany([0, 0]);
    source.tryPush(1);
    const { leave } = await firstToSleep(queue, (options) => queue.push(0, options));
    const relay = ({ queue, source }) => queue.pushManySync(source.iterSync());
    const { results } = await crowd([relay, ({ queue }) => queue.pushSync(2)], { queue, source });
    await leave();
    queue.clear();
    await results[1];
    source.close();
    await results[0];
    expect(queue.takeAll().sort(ascending)).toEqual([1, 2]);
  });

  it('a select that has taken another case holds nobody up while its thread is busy', async () => {
    const [queue, other, gate] = range(3).map(() => new MpmcQueue('u32'));
    const { leave } = await firstToSleep(queue);
    const work = async ({ queue, other, gate, select }) => {
      await select([queue, other]);
      gate.pushSync(1);
      gate.joinSync();
    };
    const busy = await crowd([work], { queue, other, gate }, { waitsEach: 2 });
    const { results } = await crowd([popSync, popSync], { queue });
    await leave();
    other.tryPush(0);
    await gate.pop();
    queue.tryPush(7);
    expect(await Promise.race(results)).toBe(7);
    queue.close();
    gate.taskDone();
    await Promise.all([...results, ...busy.results]);
  });
});

/** Has this thread be the one that every wake-up reaches, so that all who come before it `leave`s are in the line. */
async function firstToSleep(queue, wait = (options) => queue.pop(options)) {
  const controller = new AbortController();
  const cancelled = reasonOf(wait({ signal: controller.signal }));
  await nextTurn();
  return {
    async leave() {
      controller.abort();
      expect(await cancelled).toEqual(ABORTED);
    },
  };
}

it.each([
  ['popSync', popSync],
  ['pop', pop],
])('a thread in %s takes the record that a blocked thread was woken for', async (_, survive) => {
  const [queue, gate] = [new MpmcQueue('u32'), new MpmcQueue('u32')];
  const { leave } = await firstToSleep(queue);
  const stall = async ({ queue, gate }) => {
    const popped = queue.pop();
    await new Promise(setImmediate);
    gate.popSync();
    return popped;
  };
  const stalled = await crowd([stall], { queue, gate }, { waitsEach: 2 });
  const { results } = await crowd([survive], { queue }, { timers: true });
  await leave();
  queue.tryPush(1);
  expect(await results[0]).toBe(1);
  queue.tryPush(2);
  gate.close();
  expect(await stalled.results[0]).toBe(2);
});

describe('a loop of selects over many queues', () => {
  const QUEUES = 200;

  /** Calls to each function of `Atomics` for each record, once the loop is under way. */
  async function callsFor(names, feed) {
    const queues = range(QUEUES).map(() => new MpmcQueue('u32', { capacity: 1 }));
    const round = async (n) => {
      const controller = new AbortController();
      const selected = reasonOf(select(queues, { signal: controller.signal }));
      await nextTurn();
      feed(queues[n], controller);
      await selected;
    };
    await round(0);
    const spies = names.map((name) => vi.spyOn(Atomics, name));
    onTestFinished(() => vi.restoreAllMocks());
    for (let n = 1; n <= 4; n++) await round(n);
    return spies.map(({ mock }) => mock.calls.length / 4);
  }

  it.each([
    ['a record', (queue) => queue.tryPush(1)],
    ['an abort', (_, controller) => controller.abort()],
  ])('arms each queue about once for %s, and makes no new waits', async (_, feed) => {
    const [arms, waits, notifies] = await callsFor(['or', 'waitAsync', 'notify'], feed);
    expect(arms).toBeLessThan(4 * QUEUES);
    expect(waits).toBeLessThan(4);
    expect(notifies).toBeLessThan(4);
  });
});
