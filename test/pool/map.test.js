import { MpmcQueue } from 'sabq';
import { expect, test } from 'vitest';
import {
  bump,
  collect,
  count,
  failureOf,
  GATE,
  makePool,
  OTHER,
  poolWithCounters,
  range,
  STARTED,
  until,
} from './helpers.js';

/** 0, 1, 2, … without end, noting how far it has been read and whether it was closed. */
function naturals() {
  const source = { read: 0, isClosed: false };
  source[Symbol.iterator] = function* () {
    try {
      while (source.read < 1e6) yield source.read++;
    } finally {
      source.isClosed = true;
    }
  };
  return source;
}

test('map yields in order from arrays, sets and async sources, and reports progress', async () => {
  const pool = makePool({ name: 'asyncDouble', threads: 2, capacity: 4 });
  async function* slowly() {
    yield* range(50);
  }
  for (const [source, total] of [
    [range(50), 50],
    [new Set(range(50)), 50],
    [slowly(), undefined],
  ]) {
    const reports = [];
    const results = await collect(pool.map(source, { onProgress: (progress) => reports.push(progress) }));
    expect(results).toEqual(range(50).map((n) => n * 2));
    expect(reports).toEqual(range(50).map((n) => ({ completed: n + 1, total })));
  }
  expect(await collect(pool.map([]))).toEqual([]);
});

test('undefined is an ordinary result', async () => {
  expect(await collect(makePool({ name: 'evens' }).map(range(4)))).toEqual([0, undefined, 2, undefined]);
});

test('a slow job holds back an ordered map, but not an unordered one', async () => {
  const { pool, counters } = poolWithCounters({ threads: 2 });
  const jobs = (gate) => [{ gate, value: 'slow' }, { value: 'a' }, { value: 'b' }];
  const onProgress = ({ completed }) => completed === 2 && bump(counters, GATE);
  expect(await collect(pool.map(jobs(GATE), { onProgress }))).toEqual(['slow', 'a', 'b']);

  const results = [];
  for await (const result of pool.map(jobs(OTHER), { ordered: false })) {
    if (results.push(result) === 2) bump(counters, OTHER);
  }
  expect(results).toEqual(['a', 'b', 'slow']);
});

test.each([true, false])('with ordered: %s, an endless input is read lazily and closed on leaving', async (ordered) => {
  const pool = makePool({ name: 'echo', threads: 2, capacity: 8 });
  const source = naturals();
  let yielded = 0;
  for await (const _ of pool.map(source, { ordered })) {
    expect(source.read).toBeLessThanOrEqual(yielded + 10);
    if (++yielded === 500) break;
  }
  expect(source.isClosed).toBe(true);
});

test('results flow while an async source waits for them, and leaving loses none of its records', async () => {
  const queue = new MpmcQueue('u32');
  queue.tryPush(1);
  for await (const result of makePool({ name: 'double' }).map(queue)) {
    if (result === 64) break;
    queue.tryPush(result);
  }
  queue.tryPush(7);
  expect(await queue.pop()).toBe(7);
});

test('leaving does not wait for a generator that is stuck', async () => {
  async function* stuck() {
    yield 1;
    await new Promise(() => {});
  }
  const results = makePool({ name: 'double' }).map(stuck());
  expect(await results.next()).toEqual({ value: 2, done: false });
  expect(await results.return()).toEqual({ value: undefined, done: true });
});

test.each([true, false])('with ordered: %s, a failure comes after the results before it', async (ordered) => {
  const source = naturals();
  const results = [];
  const error = await failureOf(collect(makePool({ name: 'failAt13' }).map(source, { ordered }), results));
  expect(error.code).toBe('E_13');
  expect(results).toEqual(range(13));
  expect(source.isClosed).toBe(true);
});

test.each([
  ['a failure', { action: 'throwError' }, (results) => failureOf(results.next())],
  ['leaving the loop', {}, (results) => results.next().then(() => results.return())],
])('%s cancels the queued jobs of that map only', async (_, first, end) => {
  const { pool, counters } = poolWithCounters();
  const ending = end(pool.map([first, { gate: GATE }, ...range(20).map(() => ({ started: OTHER }))]));
  const bystander = pool.run({ value: 'unharmed' });
  await ending;
  bump(counters, GATE);
  expect(await bystander).toBe('unharmed');
  expect(count(counters, OTHER)).toBe(0);
});

test('an error of the source or of onProgress ends the loop', async () => {
  const pool = makePool({ name: 'double' });
  const fail = () => {
    throw new Error('mine');
  };
  function* broken() {
    yield* [1, 2];
    fail();
  }
  async function* brokenAsync() {
    yield* broken();
  }
  for (const source of [broken(), brokenAsync()]) {
    const results = [];
    expect((await failureOf(collect(pool.map(source), results))).message).toBe('mine');
    expect(results).toEqual([2, 4]);
  }
  expect((await failureOf(collect(pool.map([1, 2], { onProgress: fail })))).message).toBe('mine');
});

test('a signal aborts running jobs, queued jobs and a wait for the source', async () => {
  const { pool, counters } = poolWithCounters();
  const controller = new AbortController();
  const { signal } = controller;
  const busy = failureOf(
    collect(
      pool.map(
        range(5).map(() => ({ started: STARTED, gate: GATE })),
        { signal },
      ),
    ),
  );
  const starved = failureOf(collect(pool.map(new MpmcQueue('json'), { signal })));
  await until(counters, STARTED);
  controller.abort('enough');
  for (const error of [await busy, await starved]) expect(error).toMatchObject({ name: 'AbortError', cause: 'enough' });
  expect(await pool.run({ value: 'next' })).toBe('next');
  expect(count(counters, STARTED)).toBe(1);
});
