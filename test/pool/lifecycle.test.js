import { createRequire } from 'node:module';
import { describe, expect, test } from 'vitest';
import {
  bump,
  count,
  failureOf,
  GATE,
  makePool,
  OTHER,
  poolWithCounters,
  range,
  recordWorkers,
  runProgram,
  STARTED,
  TASKS,
  until,
  untilSync,
} from './helpers.js';

describe('ending a pool', () => {
  test('close finishes the accepted jobs, retries included, refuses new ones and ends the threads', async () => {
    const workers = recordWorkers();
    const { pool } = poolWithCounters({ threads: 2, capacity: 2, retries: 1 });
    const jobs = range(30).map((value) => pool.run({ value }));
    jobs.push(pool.run({ started: STARTED, action: 'exitUntil', value: 2 }));
    const closing = pool.close();
    expect((await failureOf(pool.run({}))).code).toBe('ERR_QUEUE_CLOSED');
    await Promise.all([closing, pool[Symbol.asyncDispose]()]);
    expect(pool.stats()).toEqual({ threads: 0, queued: 0, running: 0, completed: 31, failed: 0 });
    expect(await Promise.all(jobs)).toEqual([...range(30), 'survived']);
    expect(workers.map(({ threadId }) => threadId)).toEqual([-1, -1, -1]);
  });

  test('destroy rejects running, queued and later jobs, and lets a waiting close finish', async () => {
    const { pool, counters } = poolWithCounters({ capacity: 2 });
    const jobs = range(10).map(() => failureOf(pool.run({ started: STARTED, gate: GATE })));
    await until(counters, STARTED);
    const closing = pool.close();
    await pool.destroy();
    await closing;
    for (const error of await Promise.all(jobs)) expect(error.code).toBe('ERR_QUEUE_DESTROYED');
    expect(count(counters, STARTED)).toBe(1);
    expect(pool.stats()).toEqual({ threads: 0, queued: 0, running: 0, completed: 0, failed: 10 });
  });

  test('a pool can be destroyed before its threads have started', async () => {
    const pool = makePool({ threads: 2 });
    await pool.destroy();
    expect((await failureOf(pool.run({}))).code).toBe('ERR_QUEUE_DESTROYED');
  });

  test('the CommonJS build runs jobs too', async () => {
    const { Pool } = createRequire(import.meta.url)('sabq/pool');
    const pool = new Pool({ filename: TASKS, name: 'double', threads: 1 });
    expect(await pool.run(4)).toBe(8);
    await pool.close();
  });
});

describe('event loops', () => {
  test("a job can use timers and I/O, and an idle thread's timers fire", async () => {
    const { pool, counters } = poolWithCounters();
    expect(await pool.run({ action: 'useEventLoop' })).toBe('//');
    await pool.run({ action: 'armTimer', value: OTHER });
    await until(counters, OTHER);
  });

  test('timers fire in both threads while jobs never stop coming', async () => {
    const { pool, counters } = poolWithCounters();
    const haveFired = () => count(counters, OTHER) > 0 && count(counters, GATE) > 0;
    let jobsLeft = 5_000_000;
    const lane = async () => {
      while (!haveFired() && jobsLeft-- > 0) await pool.run({});
    };
    const lanes = range(512).map(lane);
    await pool.run({ action: 'armTimer', value: OTHER });
    setTimeout(() => bump(counters, GATE), 5);
    await Promise.all(lanes);
    expect(jobsLeft).toBeGreaterThan(0);
  });

  // Tiny jobs do not show this: a thread outruns them, and its timers fire while it waits for more.
  test("a thread's timers fire although its next job is always ready", async () => {
    const { pool, counters } = poolWithCounters();
    const arming = pool.run({ started: STARTED, gate: GATE, action: 'armTimer', value: OTHER });
    const backlog = range(50).map(() => pool.run({ action: 'workThenCount', value: OTHER }));
    await until(counters, STARTED);
    bump(counters, GATE);
    await arming;
    expect((await Promise.all(backlog)).at(-1)).toBe(1);
  });

  test("the caller's timers fire although its next result is always ready", async () => {
    const { pool, counters } = poolWithCounters();
    await pool.run({});
    setTimeout(() => bump(counters, OTHER), 5);
    const followers = [];
    for (let round = 1; round <= 50; round++) {
      const work = pool.run({ action: 'workThenCount', value: OTHER });
      followers.push(pool.run({ started: STARTED }));
      untilSync(counters, STARTED, round); // The follower has started, so the result before it has been sent.
      await work;
    }
    const timersFired = count(counters, OTHER);
    await Promise.all(followers);
    expect(timersFired).toBe(1);
  });
});

describe('a process', () => {
  test('lives until its jobs settle, prints all that they logged, and exits with its pools open', async () => {
    const { stdout, stderr } = await runProgram(`
      new Pool({ filename, threads: 1 });
      const pool = new Pool({ filename, threads: 1 });
      pool.run({ action: 'exit' }).catch(() => {});
      for (const value of [1, 2, 3]) pool.run({ action: 'log', value });
      pool.run({ action: 'useEventLoop' }).then(console.log);`);
    expect(stdout).toBe('out 1\nout 2\nout 3\n//\n');
    expect(stderr).toBe('err 1\nerr 2\nerr 3\n');
  });

  test('exits after its last job is aborted', async () => {
    const { stdout } = await runProgram(`
      const workerData = new Int32Array(new SharedArrayBuffer(8));
      const pool = new Pool({ filename, threads: 1, workerData });
      const controller = new AbortController();
      pool.run({ started: 0, gate: 1 }, { signal: controller.signal }).catch((error) => console.log(error.name));
      await Atomics.waitAsync(workerData, 0, 0).value;
      controller.abort();`);
    expect(stdout).toBe('AbortError\n');
  });

  test('exits quietly after a worker file has failed to load', async () => {
    const { stdout, stderr } = await runProgram(`
      await new Pool({ filename, name: 'absent', threads: 2 }).run(1).catch((error) => console.log(error.code));`);
    expect([stdout, stderr]).toEqual(['ERR_QUEUE_OPTION\n', '']);
  });
});
