import { currentJob } from 'sabq/pool';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  bump,
  Counter,
  collect,
  count,
  failureOf,
  GATE,
  makeCounters,
  OTHER,
  poolOfJobs,
  recordWorkers,
  runProgram,
  STARTED,
  until,
  untilSync,
} from './helpers.js';

function fakeTimers(options) {
  vi.useFakeTimers(options);
  onTestFinished(() => vi.useRealTimers());
}

describe('a timeout', () => {
  test('ends a job that runs too long, replaces its thread, and is not retried', async () => {
    const { pool, jobs, counters, errors } = poolOfJobs({ retries: 2 });
    const thread = await jobs.thread();
    const late = failureOf(pool.run({ started: STARTED, gate: GATE }, { name: 'block', timeout: 20 }));
    const next = jobs.thread();
    expect(await late).toMatchObject({ code: 'ERR_QUEUE_TIMEOUT', message: expect.stringContaining('20 ms') });
    expect(await next).not.toBe(thread);
    expect([count(counters, STARTED), errors]).toEqual([1, []]);
  });

  test("counts from the job's start, on the program's clock", async () => {
    fakeTimers();
    const { pool, jobs, counters } = poolOfJobs({ concurrency: 2 });
    const first = jobs.block({ started: STARTED, gate: GATE });
    const timed = failureOf(pool.run(OTHER, { name: 'never', timeout: 1000 }));
    await until(counters, STARTED);
    vi.advanceTimersByTime(5000);
    bump(counters, GATE);
    await first;
    await jobs.thread(); // The timed job's start was reported before this result.
    vi.advanceTimersByTime(999);
    expect(pool.stats()).toMatchObject({ running: 1, failed: 0 });
    vi.advanceTimersByTime(1);
    expect((await timed).code).toBe('ERR_QUEUE_TIMEOUT');
  });

  test('spares a job whose result was sent while the caller was busy', async () => {
    fakeTimers();
    const { pool, jobs, counters } = poolOfJobs({ concurrency: 2 });
    const timed = pool.run({ started: OTHER, gate: GATE }, { name: 'wait', timeout: 1000 });
    await jobs.thread();
    await jobs.thread();
    const [blocker, follower] = [jobs.wait({ started: OTHER, gate: Counter.told }), jobs.note()];
    bump(counters, GATE);
    // The blocker keeps the other place. So once the follower has started, the timed job's result is sent.
    untilSync(counters, STARTED);
    vi.advanceTimersByTime(1000);
    bump(counters, Counter.told);
    expect(await timed).toBe(await blocker);
    await follower;
  });

  test('applies to each job of a map, whose error says which', async () => {
    const { pool } = poolOfJobs();
    const inputs = [{ started: STARTED, gate: GATE }];
    const error = await failureOf(collect(pool.map(inputs, { name: 'block', timeout: 5 })));
    expect(error).toMatchObject({ code: 'ERR_QUEUE_TIMEOUT', index: 0 });
  });
});

describe("under onAbort: 'signal'", () => {
  test.each(['poll', 'listen'])('a job can %s, and its thread and state live on', async (name) => {
    const { pool, jobs, counters, errors } = poolOfJobs({ onAbort: 'signal' });
    await jobs.remember('state');
    const controller = new AbortController();
    const job = failureOf(pool.run(STARTED, { name, signal: controller.signal }));
    await until(counters, STARTED);
    expect(count(counters, Counter.told)).toBe(0);
    controller.abort();
    expect((await job).name).toBe('AbortError');
    expect((await failureOf(pool.run(STARTED, { name, timeout: 1 }))).code).toBe('ERR_QUEUE_TIMEOUT');
    expect([await jobs.recall(), count(counters, Counter.told), errors]).toEqual([['state'], 2, []]);
    if (name === 'listen') expect(await jobs.reason()).toBe('ERR_QUEUE_TIMEOUT');
  });

  test('the caller is rejected at once, and the job keeps its place until it ends', async () => {
    const { pool, jobs, counters } = poolOfJobs({ onAbort: 'signal', maxQueue: 1 });
    await failureOf(pool.run({ started: STARTED, gate: GATE }, { name: 'wait', timeout: 1 }));
    const next = jobs.echo('next');
    expect((await failureOf(jobs.echo())).code).toBe('ERR_QUEUE_FULL');
    expect(pool.stats()).toEqual({ threads: 1, queued: 1, running: 0, completed: 0, failed: 1 });
    bump(counters, GATE);
    expect(await next).toBe('next');
  });

  test('is the default with concurrency, so that an abort spares the other jobs of its thread', async () => {
    const { pool, jobs, counters } = poolOfJobs({ concurrency: 2 });
    const sibling = jobs.wait({ started: OTHER, gate: GATE });
    await failureOf(pool.run(STARTED, { name: 'listen', timeout: 1 }));
    bump(counters, GATE);
    expect(await sibling).toBe(await jobs.thread());
  });
});

test("under onAbort: 'terminate', the other jobs of the thread are treated as at any death", async () => {
  const { pool, jobs, counters } = poolOfJobs({ concurrency: 2, onAbort: 'terminate', retries: 1 });
  const sibling = jobs.wait({ started: OTHER, gate: OTHER, target: 2 });
  await until(counters, OTHER);
  await failureOf(pool.run(STARTED, { name: 'never', timeout: 1 }));
  await sibling;
  expect([count(counters, OTHER), count(counters, Counter.loads)]).toEqual([2, 2]);
});

describe('currentJob', () => {
  test('says that a job which has finished was not cancelled, though its cell is used again', async () => {
    const { jobs } = poolOfJobs({ capacity: 1 });
    await jobs.wasLastCancelled();
    for (let n = 0; n < 8; n++) await jobs.echo(n);
    expect(await jobs.wasLastCancelled()).toBe(false);
  });

  test('throws outside a job, and after its first await', async () => {
    expect(currentJob).toThrow(/before the function's first await/);
    expect((await failureOf(poolOfJobs().jobs.askLate())).code).toBe('ERR_QUEUE_UNSUPPORTED');
  });
});

test('a thread that is slow to stop holds up neither the next job nor the end, and is reported', async () => {
  const workers = recordWorkers();
  const { pool, jobs, counters, errors } = poolOfJobs();
  await pool.ready();
  const [stuck] = workers;
  stuck.terminate = () => {};
  onTestFinished(() => delete stuck.terminate && stuck.terminate());
  await failureOf(pool.run({ started: STARTED, gate: GATE }, { name: 'block', timeout: 1 }));
  expect(await jobs.thread()).not.toBe(stuck.threadId);
  expect(pool.stats().threads).toBe(1);
  await pool.close();
  expect(errors).toMatchObject([{ message: expect.stringMatching(/terminated and has not stopped/) }]);
  expect(count(counters, STARTED)).toBe(1);
});

test.each([
  ['a number', 1],
  ['shared memory', makeCounters()],
])('an idle thread whose event loop is held does not hold up a job with %s', async (_, input) => {
  const { pool, jobs, counters } = poolOfJobs({ threads: 2 });
  await pool.ready();
  // Light traffic goes to the same thread each time, so this is the one that would be woken.
  await jobs.blockLater({ started: STARTED, gate: GATE });
  bump(counters, GATE);
  await until(counters, STARTED);
  for (let n = 0; n < 20; n++) expect(await jobs.gather(n, input)).toEqual([n, input]);
});

test('jobs, deaths, streams and the end need no timer that a test can fake', async () => {
  const { stdout } = await runProgram(`
    const stall = () => ({ unref() {} });
    Object.assign(globalThis, { setTimeout: stall, setInterval: stall, setImmediate: stall, queueMicrotask: stall });
    const pool = new Pool({ filename: jobs, threads: 2, teardown: 'thread' });
    const died = await pool.run(0, { name: 'exit' }).catch((error) => error.code);
    const { nextTick } = process;
    process.nextTick = stall;
    let sum = 0;
    for (let n = 0; n < 3000; n++) sum += await pool.run(1, { name: 'echo' });
    for await (const n of pool.stream(200, { name: 'upTo' })) sum += n;
    process.nextTick = nextTick;
    await pool.close();
    console.log(died, sum);`);
  expect(stdout).toBe('ERR_WORKER_DIED 22900\n');
});
