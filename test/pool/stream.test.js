import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { Counter, collect, count, failureOf, poolOfJobs, range, STARTED, until } from './helpers.js';

const WINDOW = 64;

test('a stream yields all that a sync or an async generator does, in order', async () => {
  const { pool } = poolOfJobs({ threads: 2 });
  const values = [undefined, null, { at: new Date(5) }, new Uint8Array(1e6).fill(3), 'x'.repeat(1e6), 0];
  const streams = [pool.stream(5000, { name: 'upTo' }), pool.stream(values, { name: 'each' })];
  const [numbers, echoed] = await Promise.all(streams.map((stream) => collect(stream)));
  expect(numbers).toEqual(range(5000));
  expect(isDeepStrictEqual(echoed, values)).toBe(true);
  expect(await collect(pool.stream(0, { name: 'upTo' }))).toEqual([]);
  expect(await collect(pool.stream(new Set('ab'), { name: 'echo' }))).toEqual(['a', 'b']);
  expect(pool.stats()).toMatchObject({ completed: 4, failed: 0 });
});

test('declared types apply to the input and to each value', async () => {
  const { pool } = poolOfJobs({ name: 'upTo', input: 'u16', output: 'u8' });
  expect(await collect(pool.stream(3))).toEqual([0, 1, 2]);
  const values = [];
  expect((await failureOf(collect(pool.stream(300), values))).code).toBe('ERR_QUEUE_VALUE');
  expect(values).toEqual(range(256));
});

test.each([
  ['upTo', 1000, WINDOW],
  ['blocks', 2 ** 20, 4],
])('the generator %s runs only a little ahead of the loop', async (name, input, ahead) => {
  const { pool, jobs, counters } = poolOfJobs({ concurrency: 2 });
  let used = 0;
  for await (const _ of pool.stream(input, { name })) {
    await jobs.echo(); // The thread has had its chance to run on.
    expect(count(counters, Counter.yielded)).toBeLessThanOrEqual(++used + ahead);
    if (used === 3 * ahead) break;
  }
  expect(used).toBe(3 * ahead);
});

test('leaving the loop returns the generator, and keeps the thread', async () => {
  const { pool, jobs, counters, errors } = poolOfJobs();
  const thread = await jobs.thread();
  for await (const n of pool.stream(Infinity, { name: 'upTo' })) if (n === 100) break;
  expect([await jobs.thread(), count(counters, Counter.cleanUps), errors]).toEqual([thread, 1, []]);
});

test('leaving tells a generator that is waiting', async () => {
  const { pool, counters } = poolOfJobs();
  for await (const _ of pool.stream(STARTED, { name: 'untilTold' })) {
    await until(counters, STARTED);
    break;
  }
  await until(counters, Counter.told);
  expect(count(counters, Counter.loads)).toBe(1);
});

test('what a generator throws as it is returned goes to onError', async () => {
  const { pool, reports } = poolOfJobs();
  for await (const _ of pool.stream(0, { name: 'failsToCleanUp' })) break;
  expect(await reports()).toMatchObject([{ message: 'could not close' }]);
});

test.each([
  ['throw', 'E_MIDWAY'],
  ['exit', 'ERR_WORKER_DIED'],
  ['function', 'ERR_QUEUE_VALUE'],
])('a failure by %s comes after the values before it, and repeats none', async (how, code) => {
  const { pool, jobs } = poolOfJobs({ retries: 2 });
  const values = [];
  const error = await failureOf(collect(pool.stream([1, 2, how, 3], { name: 'each' }), values));
  expect([values, error.code, await jobs.echo('next')]).toEqual([[1, 2], code, 'next']);
});

test('a timeout or a signal ends a stream', async () => {
  const { pool } = poolOfJobs();
  const late = await failureOf(collect(pool.stream([1, 'hang'], { name: 'each', timeout: 5 })));
  expect(late.code).toBe('ERR_QUEUE_TIMEOUT');
  const controller = new AbortController();
  const stream = pool.stream(Infinity, { name: 'upTo', signal: controller.signal });
  await stream.next();
  controller.abort('enough');
  expect(await failureOf(stream.next())).toMatchObject({ name: 'AbortError', cause: 'enough' });
});

test('the input is copied at the call, and a stream that is never read holds no thread', async () => {
  const { pool, jobs } = poolOfJobs();
  const values = [1, 2];
  const stream = pool.stream(values, { name: 'each' });
  pool.stream(Infinity, { name: 'upTo' });
  values.push(3);
  expect([await jobs.echo('free'), await collect(stream)]).toEqual(['free', [1, 2]]);
  await pool.close();
});

test('an export that is no generator gets advice', async () => {
  const error = await failureOf(collect(poolOfJobs().pool.stream('text', { name: 'echo' })));
  expect(error.message).toMatch(/needs an export that is a generator.*"text"\. Use run/);
});
