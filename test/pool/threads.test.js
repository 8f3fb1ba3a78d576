import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import {
  bump,
  Counter,
  collect,
  count,
  failureOf,
  fixture,
  GATE,
  makeCounters,
  makePool,
  OTHER,
  poolOfJobs,
  range,
  recordWorkers,
  runProgram,
  STARTED,
  until,
} from './helpers.js';

const waitFor = (target) => ({ started: STARTED, gate: STARTED, target });

describe('concurrency', () => {
  test('runs so many async jobs at once on each thread, and no more', async () => {
    const { pool, jobs, counters } = poolOfJobs({ threads: 2, concurrency: 3, capacity: 1 });
    const all = range(10).map(() => jobs.wait({ started: STARTED, gate: GATE }));
    await until(counters, STARTED, 6);
    expect(pool.stats()).toMatchObject({ running: 6, queued: 4 });
    bump(counters, GATE);
    expect(new Set(await Promise.all(all)).size).toBe(2);
  });

  test('serves an idle thread before a busy one', async () => {
    const { pool, jobs } = poolOfJobs({ threads: 3, concurrency: 4 });
    await pool.ready();
    expect(new Set(await Promise.all(range(3).map(() => jobs.wait(waitFor(3))))).size).toBe(3);
  });

  test('fails or retries every job of a thread that dies', async () => {
    const { jobs, counters, errors } = poolOfJobs({ concurrency: 4 });
    const doomed = [...range(3).map(() => jobs.never(STARTED)), until(counters, STARTED, 3).then(jobs.exit)];
    for (const error of await Promise.all(doomed.map(failureOf))) expect(error.code).toBe('ERR_WORKER_DIED');
    expect([await jobs.echo(1), errors]).toEqual([1, []]);
  });
});

describe('an elastic pool', () => {
  test('starts threads as jobs wait, up to threads, and ends the idle ones in good order', async () => {
    const workers = recordWorkers();
    const { pool, jobs, counters } = poolOfJobs({ threads: 3, minThreads: 1, idleTimeout: 5, teardown: 'tearDown' });
    expect(pool.stats().threads).toBe(1);
    const burst = Promise.all(range(6).map(() => jobs.wait(waitFor(3))));
    expect(pool.stats().threads).toBe(3);
    expect(new Set(await burst).size).toBe(3);
    await until(counters, Counter.teardowns, 2);
    while (pool.stats().threads > 1 && workers.filter(({ threadId }) => threadId > 0).length > 1) {
      await Promise.race(workers.map((worker) => once(worker, 'exit')));
    }
    expect([pool.stats().threads, workers.length, count(counters, Counter.teardowns)]).toEqual([1, 3, 2]);
  });

  test('may have no threads, and starts one again for each later job', async () => {
    const { pool, jobs, counters } = poolOfJobs({ threads: 2, minThreads: 0, idleTimeout: 0, teardown: 'tearDown' });
    await pool.ready();
    expect(pool.stats().threads).toBe(0);
    for (let round = 1; round <= 3; round++) {
      expect(await jobs.echo(round)).toBe(round);
      await until(counters, Counter.teardowns, round);
    }
    await pool.close();
    expect([count(counters, Counter.loads), count(counters, Counter.teardowns)]).toEqual([3, 3]);
  });

  test('ends no thread that has a job, and counts concurrency before it starts another', async () => {
    const options = { threads: 3, minThreads: 0, concurrency: 2, idleTimeout: 0, teardown: 'tearDown' };
    const { pool, jobs, counters } = poolOfJobs(options);
    const long = range(2).map(() => jobs.wait({ started: STARTED, gate: GATE }));
    expect(pool.stats().threads).toBe(1);
    await until(counters, STARTED, 2);
    const other = await jobs.thread();
    await until(counters, Counter.teardowns);
    bump(counters, GATE);
    expect(await Promise.all(long)).not.toContain(other);
  });
});

test('an elastic pool grows past a thread that has room but is held by a job', async () => {
  const { jobs, counters } = poolOfJobs({ threads: 2, minThreads: 1, concurrency: 4 });
  const held = jobs.block({ started: STARTED, gate: GATE });
  await until(counters, STARTED);
  const other = await jobs.thread();
  bump(counters, GATE);
  expect(await held).not.toBe(other);
});

describe('maxQueue', () => {
  test.each([
    [{ maxQueue: 0 }, 1],
    [{ maxQueue: 3, capacity: 1 }, 4],
    [{ maxQueue: 1, threads: 2, minThreads: 0, concurrency: 2 }, 5],
  ])('with %j takes %i jobs, refuses the next, and takes more when they are done', async (options, taken) => {
    const { pool, jobs, counters } = poolOfJobs(options);
    const accepted = range(taken).map(() => jobs.wait({ started: STARTED, gate: GATE }));
    const bytes = new Uint8Array(8);
    const refused = [pool.run(bytes, { transferList: [bytes.buffer] }), jobs.echo(), collect(pool.stream(1))];
    for (const error of await Promise.all(refused.map(failureOf))) expect(error.code).toBe('ERR_QUEUE_FULL');
    expect(bytes.length).toBe(8);
    bump(counters, GATE);
    await Promise.all(accepted);
    for (let n = 0; n < 100; n++) await Promise.all(range(taken).map(jobs.echo));
    expect(pool.stats()).toMatchObject({ completed: 101 * taken, failed: 0 });
  });

  test('holds a map back, and never refuses it', async () => {
    const { pool } = poolOfJobs({ maxQueue: 2, name: 'echo' });
    let most = 0;
    const onProgress = () => {
      const { queued, running } = pool.stats();
      most = Math.max(most, queued + running);
    };
    expect(await collect(pool.map(range(500), { onProgress }))).toEqual(range(500));
    expect(most).toBeLessThanOrEqual(3);
  });
});

describe('maxJobsPerThread', () => {
  test.each([1, 3])(
    'with concurrency %i replaces a thread after so many jobs, and its teardown',
    async (concurrency) => {
      const { pool, jobs, counters } = poolOfJobs({ maxJobsPerThread: 2, concurrency, teardown: 'tearDown' });
      const threads = await Promise.all(range(7).map(() => jobs.thread()));
      expect(threads.map((thread) => [...new Set(threads)].indexOf(thread))).toEqual([0, 0, 1, 1, 2, 2, 3]);
      await pool.close();
      expect([count(counters, Counter.loads), count(counters, Counter.teardowns)]).toEqual([4, 4]);
    },
  );

  test('loses no moved input to a thread that is spent', async () => {
    const { pool } = poolOfJobs({ maxJobsPerThread: 1, name: 'echo' });
    for (const bytes of range(3).map((n) => new Uint8Array(1e6).fill(n))) {
      const [first] = bytes;
      expect((await pool.run(bytes, { transferList: [bytes.buffer] })).at(-1)).toBe(first);
    }
  });

  test('replaces a spent thread although a stream still shares it', async () => {
    const { pool, jobs } = poolOfJobs({ maxJobsPerThread: 2, concurrency: 4 });
    const threads = [];
    for await (const _ of pool.stream(Infinity, { name: 'upTo' })) if (threads.push(await jobs.thread()) === 2) break;
    expect(threads[0]).not.toBe(threads[1]);
  });

  test('does not wait for ever for a teardown that hangs', async () => {
    const { jobs } = poolOfJobs({ maxJobsPerThread: 1, teardown: 'tearDownNever' });
    expect(await jobs.thread()).not.toBe(await jobs.thread());
  });
});

describe('close', () => {
  test('runs the teardown once on each thread, even one that is still loading, but destroy does not', async () => {
    const [closed, destroyed] = range(2).map(() => poolOfJobs({ threads: 2, teardown: 'tearDown' }));
    await destroyed.pool.ready();
    await Promise.all([closed.pool.close(), closed.pool.close(), destroyed.pool.destroy()]);
    expect([closed, destroyed].map(({ counters }) => count(counters, Counter.teardowns))).toEqual([2, 0]);
  });

  test("gives a teardown's error to onError, and still resolves", async () => {
    const { pool, errors } = poolOfJobs({ teardown: 'tearDownBadly' });
    await pool.close();
    expect(errors).toMatchObject([{ message: 'could not flush' }]);
  });

  test('with force rejects the jobs that have not started, and finishes the others', async () => {
    const { pool, jobs, counters } = poolOfJobs({ capacity: 2, teardown: 'tearDown' });
    const running = jobs.block({ started: STARTED, gate: GATE });
    const queued = Promise.all(range(5).map(() => failureOf(jobs.block({ started: OTHER }))));
    await until(counters, STARTED);
    const closing = [pool.close(), pool.close({ force: true })];
    for (const error of await queued) expect(error.code).toBe('ERR_QUEUE_CLOSED');
    bump(counters, GATE);
    await Promise.all([running, ...closing]);
    expect([count(counters, OTHER), count(counters, Counter.teardowns)]).toEqual([0, 1]);
  });

  test('acts as destroy after its timeout, whether a job or a teardown hangs', async () => {
    const { pool, jobs } = poolOfJobs();
    const job = failureOf(jobs.never(STARTED));
    await Promise.all([
      pool.close({ timeout: 5 }),
      poolOfJobs({ teardown: 'tearDownNever' }).pool.close({ timeout: 5 }),
    ]);
    expect(await job).toMatchObject({ code: 'ERR_QUEUE_DESTROYED', message: expect.stringContaining('5 ms') });
  });

  test('does not wait for ever for a cancelled job', async () => {
    const options = { onAbort: 'signal', teardown: 'tearDown' };
    const [waits, blocks] = [poolOfJobs(options), poolOfJobs(options)];
    await failureOf(waits.pool.run(STARTED, { name: 'never', timeout: 1 }));
    await failureOf(blocks.pool.run({ started: STARTED, gate: GATE }, { name: 'block', timeout: 1 }));
    await Promise.all([waits.pool.close(), blocks.pool.close()]);
    expect(count(waits.counters, Counter.teardowns) + waits.errors.length).toBe(1);
    expect(blocks.errors).toMatchObject([{ message: expect.stringMatching(/without its teardown/) }]);
  });

  test.each(['SIGTERM', 0, null, new Event('abort'), new Error('why')])('ignores the argument %s', async (argument) => {
    const { pool, jobs } = poolOfJobs();
    const job = jobs.echo('done');
    await pool.close(argument);
    expect(await job).toBe('done');
  });
});

describe('ready', () => {
  test('resolves once every first thread has loaded, though a job holds one', async () => {
    const { pool, jobs, counters } = poolOfJobs({ threads: 2 });
    const job = jobs.block({ started: STARTED, gate: GATE });
    await pool.ready();
    expect(count(counters, Counter.loads)).toBe(2);
    bump(counters, GATE);
    await job;
  });

  test.each([
    [{ filename: fixture('absent.js') }, /was not found/],
    [{ teardown: 'absent' }, /exports no function as "absent"/],
  ])('rejects for %j, which is then no news to onError', async (options, message) => {
    const { pool, errors } = poolOfJobs(options);
    expect((await failureOf(pool.ready())).message).toMatch(message);
    await pool.close();
    expect(errors).toEqual([]);
  });

  test('resolves if the last thread that it waits for is killed, and needs no successor', async () => {
    const workers = recordWorkers();
    const counters = makeCounters();
    const workerData = { counters, how: 'hang', from: 2 };
    const pool = makePool({ filename: fixture('files/fickle.js'), workerData, threads: 2, minThreads: 1 });
    const ready = pool.ready();
    const [thread] = await Promise.all([pool.run('thread'), pool.run(1)]);
    await workers.find(({ threadId }) => threadId !== thread).terminate();
    await ready;
    expect(pool.stats().threads).toBe(1);
  });

  test('rejects if the pool is destroyed first', async () => {
    const { pool } = poolOfJobs();
    const [error] = await Promise.all([failureOf(pool.ready()), pool.destroy()]);
    expect(error.code).toBe('ERR_QUEUE_DESTROYED');
  });
});

describe('onError', () => {
  test("gets an idle thread's crash, and the pool carries on", async () => {
    const { jobs, counters, reports } = poolOfJobs();
    const thread = await jobs.crashLater(GATE);
    bump(counters, GATE);
    expect(await reports()).toMatchObject([{ code: 'ERR_WORKER_DIED', cause: { message: 'background write failed' } }]);
    expect(await jobs.thread()).not.toBe(thread);
  });

  test('gets a failure to load that no job is there to hear', async () => {
    const { reports } = poolOfJobs({ filename: fixture('absent.js') });
    expect((await reports())[0].message).toMatch(/absent\.js was not found/);
  });

  test('is by default a warning, with the stack of the crash', async () => {
    const { jobs, counters } = poolOfJobs({ onError: undefined });
    await jobs.crashLater(GATE);
    bump(counters, GATE);
    const [warning] = await once(process, 'warning');
    expect([warning.message, warning.detail]).toEqual([
      expect.stringMatching(/crashed \(background write failed\)/),
      expect.stringMatching(/jobs\.js/),
    ]);
  });
});

test('argv reaches the threads', async () => {
  expect(await poolOfJobs({ argv: ['--fast', 5] }).jobs.argv()).toEqual(['--fast', '5']);
});

test('a pool of many threads raises no warning, and an elastic one lets the process exit', async () => {
  const { stdout, stderr } = await runProgram(`
    const pool = new Pool({ filename: jobs, threads: 12, minThreads: 0, onAbort: 'signal' });
    await Promise.all(Array.from({ length: 12 }, () => pool.run(1, { name: 'echo' })));
    pool.stream(5, { name: 'upTo' });
    console.log(await pool.run(0, { name: 'poll', timeout: 1 }).catch((error) => error.name));`);
  expect([stdout, stderr]).toEqual([expect.stringMatching(/Error\n$/), '']);
});
