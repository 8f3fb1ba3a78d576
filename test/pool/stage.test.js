import { MpmcQueue, MpscQueue, SpscQueue } from 'sabq';
import { stage } from 'sabq/pool';
import { describe, expect, test } from 'vitest';
import {
  bump,
  collect,
  count,
  failureOf,
  GATE,
  makeCounters,
  OTHER,
  range,
  recordWorkers,
  runProgram,
  STARTED,
  TASKS,
  until,
} from './helpers.js';

const step = (name, options) => stage({ filename: TASKS, name, threads: 1, ...options });
const numbers = (capacity = 4) => new MpmcQueue('u32', { capacity });
const sorted = (values) => values.toSorted((a, b) => a - b);

async function feed(queue, values) {
  await queue.pushMany(values);
  queue.close();
}

describe('a chain of stages', () => {
  test.each([
    [1, undefined],
    [2, 2],
  ])('fills a queue of %i lanes with threads: %s, and gives the lanes back', async (lanes, threads) => {
    const [from, to] = [numbers(), new MpscQueue('u32', { capacity: 4, lanes })];
    const { done } = step('echo', { from, to, threads, end: false });
    const ending = Promise.all([feed(from, range(200)), done]).then(() => feed(to, [200]));
    expect(sorted(await collect(to))).toEqual(range(201));
    await ending;
  });

  test('carries every record through small queues, drops undefined, and closes in turn', async () => {
    const [a, b, c, d] = range(4).map(() => numbers());
    const steps = [
      step('evens', { from: a, to: b, threads: 2 }),
      step('asyncDouble', { from: b, to: c }),
      step('double', { from: c, to: d, threads: 2 }),
    ];
    const [results] = await Promise.all([collect(d), feed(a, range(2000)), ...steps.map(({ done }) => done)]);
    expect(sorted(results)).toEqual(range(1000).map((n) => n * 8));
    await a.join();
  });

  test('starts, runs in order and ends while its parent thread is blocked', async () => {
    const [a, b, c] = range(3).map(() => new SpscQueue('json', { capacity: 8 }));
    const steps = [
      step('echo', { from: a, to: b, threads: undefined }),
      step('echo', { from: b, to: c, threads: undefined }),
    ];
    const values = [null, 0, '', false, ...range(16)];
    a.pushManySync(values, { timeout: 50_000 });
    a.close();
    expect([...c.iterSync()]).toEqual(values);
    await Promise.all(steps.map(({ done }) => done));
  });

  test('pushes each result once to a queue that drops', async () => {
    const [from, to] = [numbers(), new MpmcQueue('u32', { capacity: 2, overflow: 'drop-newest' })];
    await Promise.all([step('echo', { from, to }).done, feed(from, range(10))]);
    expect(to.stats()).toMatchObject({ size: 2, pushed: 10, dropped: 8 });
  });

  test('names the worker file whose result does not fit', async () => {
    const [from, to] = [numbers(), new MpmcQueue('string')];
    from.tryPush(1);
    await expect(step('echo', { from, to }).done).rejects.toThrow(/^A result of .*tasks\.js does not fit.*a string/);
  });

  test('is held back by a full queue at its end', async () => {
    const workerData = makeCounters();
    const [from, to] = [new MpmcQueue('json'), new MpmcQueue('json', { capacity: 2 })];
    const { done } = step('default', { from, to, workerData });
    await feed(
      from,
      range(10).map((value) => ({ started: STARTED, value })),
    );
    await until(workerData, STARTED, 3);
    expect([from.size, to.size]).toEqual([7, 2]);
    expect(await collect(to)).toEqual(range(10));
    await done;
  });

  test('fans in to a queue that it leaves open', async () => {
    const to = new MpscQueue('u32');
    const sources = [numbers(), numbers()];
    const steps = sources.map((from) => step('double', { from, to, end: false }));
    await Promise.all([...sources.map((from, n) => feed(from, [n + 1])), ...steps.map(({ done }) => done)]);
    expect([to.isClosed, sorted(to.takeAll())]).toEqual([false, [2, 4]]);
  });

  test('lets timers fire although its next record is always ready', async () => {
    const [from, to] = [new SpscQueue('json'), numbers(50)];
    const actions = ['armTimer', ...range(50).map(() => 'workThenCount')];
    from.tryPushMany(actions.map((action) => ({ action, value: OTHER })));
    from.close();
    await step('default', { from, to, workerData: makeCounters() }).done;
    expect(to.peekLast()).toBe(1);
  });

  test('keeps its process alive, prints what it logged, and lets the process exit', async () => {
    const { stdout } = await runProgram(`
      const from = new MpmcQueue('json');
      stage({ filename, from, threads: 1 });
      from.tryPushMany([1, 2, 3].map((value) => ({ action: 'log', value })));
      from.close();`);
    expect(stdout).toBe('out 1\nout 2\nout 3\n');
  });
});

describe('stop', () => {
  test('finishes the record in hand, leaves the rest queued and `to` open, and frees the roles', async () => {
    const workerData = makeCounters();
    const [from, to] = [new SpscQueue('json'), new SpscQueue('json')];
    from.tryPushMany(range(5).map((value) => ({ started: STARTED, gate: GATE, value })));
    const { stop } = step('default', { from, to, workerData });
    await until(workerData, STARTED);
    const stopping = stop();
    bump(workerData, GATE);
    await stopping;
    expect([count(workerData, STARTED), from.size, to.isClosed]).toEqual([1, 4, false]);
    expect(to.tryPush('mine')).toBe(true);
    expect([from.tryPop().value, to.takeAll()]).toEqual([1, [0, 'mine']]);
  });

  test('ends threads that sleep or are still starting', async () => {
    const [from, to] = [numbers(), numbers()];
    await step('double', { from, to, threads: 2 }).stop();
    const sleeper = step('double', { from, to, threads: 2 });
    await from.push(1);
    expect(await to.pop()).toBe(2);
    await sleeper.stop();
    expect([from.tryPush(2), from.size, to.isClosed]).toEqual([true, 1, false]);
  });
});

describe('a failure', () => {
  test.each([
    ['failAt13', { name: 'RangeError', message: 'unlucky', code: 'E_13' }, /unlucky/],
    ['exitAt13', { code: 'ERR_WORKER_DIED' }, /exited with code 7/],
    ['absent', { code: 'ERR_QUEUE_OPTION' }, /exports no function/],
    ['zeros', { code: 'ERR_QUEUE_VALUE' }, /u32/],
  ])('of %s in the middle reaches every stage and both ends', async (name, expected, reason) => {
    const [a, b, c, d] = range(4).map(() => numbers());
    const middle = step(name, { from: b, to: c, threads: 2 });
    const others = [step('echo', { from: a, to: b }).done, step('echo', { from: c, to: d }).done];
    const errors = await Promise.all([...others, feed(a, range(1e6)), collect(d)].map(failureOf));
    for (const error of errors) {
      expect(error).toMatchObject({ code: 'ERR_QUEUE_DESTROYED', message: expect.stringMatching(reason) });
    }
    expect(await failureOf(middle.done)).toMatchObject(expected);
  });

  test('downstream reaches a stage that is waiting for input', async () => {
    const [from, to] = [numbers(), numbers()];
    const { done } = step('echo', { from, to });
    to.destroy(new Error('disk full'));
    expect((await failureOf(done)).message).toMatch(/disk full/);
    expect(() => from.tryPush(1)).toThrow(/disk full/);
  });

  test('by termination from outside ends the other threads too', async () => {
    const workers = recordWorkers();
    const [from, to] = [numbers(), numbers()];
    const { done } = step('echo', { from, to, threads: 2 });
    await from.push(1);
    await to.pop();
    workers[0].terminate();
    expect((await failureOf(done)).code).toBe('ERR_WORKER_DIED');
    expect(workers.filter(({ threadId }) => threadId !== -1)).toEqual([]);
  });
});

test.each([
  [{ from: new MpscQueue('u32'), threads: 2 }, /2 threads: "from" has one consumer/],
  [{ from: numbers(), to: new SpscQueue('u32'), threads: 2 }, /2 threads: "to" has one producer/],
  [
    { from: numbers(), to: new MpscQueue('u32', { lanes: 2 }), threads: 3 },
    /3 threads: each needs a lane, and "to" has 2/,
  ],
  [{}, /from must be a queue/],
  [{ from: numbers(), to: numbers().handle }, /to must be a queue/],
  [{ from: numbers(), end: 0 }, /end must be true or false/],
  [{ from: numbers(), retries: 1 }, /"retries" is not an option of stage/],
])('stage refuses bad options, case %#', (options, message) => {
  const refusal = { code: 'ERR_QUEUE_OPTION', message: expect.stringMatching(message) };
  expect(() => step('echo', options)).toThrow(expect.objectContaining(refusal));
});
