import { once } from 'node:events';
import { move } from 'piscina';
import { describe, expect, test } from 'vitest';
import { stressPool } from '../../workers/pool-stress.js';
import {
  bump,
  count,
  failureOf,
  fixture,
  GATE,
  makeCounters,
  makePool,
  OTHER,
  poolWithCounters,
  range,
  recordWorkers,
  STARTED,
  until,
} from './helpers.js';

describe('a job whose thread dies', () => {
  test.each([
    ['exit', /exited with code 3 while running .*tasks\.js/],
    ['throwFromTimer', /crashed \(from a timer\)/],
    ['rejectUnhandled', /crashed \(unhandled\)/],
    ['exhaustMemory', /crashed .*memory/],
  ])('by %s fails alone, and the thread is replaced', async (action, message) => {
    const pool = makePool({ resourceLimits: { maxOldGenerationSizeMb: 32 } });
    const jobs = range(20).map((value) => (value === 10 ? failureOf(pool.run({ action })) : pool.run({ value })));
    const outcomes = await Promise.all(jobs);
    expect(outcomes[10]).toMatchObject({ code: 'ERR_WORKER_DIED', message: expect.stringMatching(message) });
    expect(outcomes.with(10, 10)).toEqual(range(20));
    expect(pool.stats()).toEqual({ threads: 1, queued: 0, running: 0, completed: 19, failed: 1 });
  });

  test('is run again `retries` times and no more', async () => {
    const { pool, counters } = poolWithCounters({ retries: 2, threads: 2 });
    const lucky = pool.run({ started: STARTED, action: 'exitUntil', value: 3 });
    const poison = failureOf(pool.run({ started: OTHER, action: 'exit' }));
    expect(await lucky).toBe('survived');
    expect((await poison).code).toBe('ERR_WORKER_DIED');
    expect([count(counters, STARTED), count(counters, OTHER)]).toEqual([3, 3]);
  });

  test('gets its input again by port, unless the input was moved', async () => {
    const { pool, counters } = poolWithCounters({ retries: 1 });
    const extra = new Uint8Array(4);
    expect(await pool.run({ started: STARTED, action: 'exitUntil', value: 2, extra })).toBe('survived');
    const movable = {
      [Symbol.for('Piscina.transferable')]: [extra.buffer],
      [Symbol.for('Piscina.valueOf')]: { started: OTHER, action: 'exit', extra },
    };
    expect((await failureOf(pool.run(move(movable)))).code).toBe('ERR_WORKER_DIED');
    expect(count(counters, OTHER)).toBe(1);
  });

  test('leaves the queued jobs as they were when they were queued', async () => {
    const { pool, counters } = poolWithCounters();
    const poison = failureOf(pool.run({ gate: GATE, action: 'exit' }));
    const reused = { value: 0 };
    const jobs = range(5).map((value) => pool.run(Object.assign(reused, { value })));
    bump(counters, GATE);
    await poison;
    expect(await Promise.all(jobs)).toEqual(range(5));
  });

  test('does not count against a job that is waiting for room among large inputs', async () => {
    const pool = makePool({ name: 'exitIfFirstIs13', input: 'bytes', output: 'u8' });
    const run = (first) => pool.run(new Uint8Array(1e6).fill(first, 0, 1));
    const poisons = range(12).map(() => failureOf(run(13)));
    expect(await Promise.all(range(12).map(run))).toEqual(range(12));
    await Promise.all(poisons);
  });

  test('fails alone too if it is decoding its input that kills the thread', async () => {
    const counters = makeCounters();
    const workerData = { counters, deaths: OTHER, poison: 666 };
    const pool = makePool({ filename: fixture('files/dies-decoding.js'), workerData });
    const poison = failureOf(pool.run([new Date(workerData.poison)]));
    expect(await pool.run([1, 2])).toBe(2);
    expect((await poison).code).toBe('ERR_WORKER_DIED');
    expect(count(counters, OTHER)).toBe(1);
  });

  test("fails alone if its input is too large for a thread's heap", async () => {
    const pool = makePool({ name: 'length', input: 'json', resourceLimits: { maxOldGenerationSizeMb: 16 } });
    const poison = failureOf(pool.run(new Array(1_000_000).fill({})));
    expect(await pool.run([1, 2])).toBe(2);
    expect((await poison).code).toBe('ERR_WORKER_DIED');
  });
});

describe('a pool', () => {
  test('replaces a thread that is terminated while it starts or idles', async () => {
    const workers = recordWorkers();
    const pool = makePool({ name: 'double' });
    await once(process, 'worker');
    for (let i = 0; i < 4; i++) await workers.at(-1).terminate();
    expect(await pool.run(1)).toBe(2);
    await workers.at(-1).terminate();
    expect(await pool.run(2)).toBe(4);
    expect(pool.stats().threads).toBe(1);
  });

  test('settles every job exactly once under random kills and aborts, and keeps its threads and capacity', async () => {
    const seed = Number(process.env.SEED ?? 1);
    const { records, kills } = await stressPool({ threads: 3, duration: 3, seed, killRate: 20 });
    expect(records).toBeGreaterThan(0);
    expect(kills).toBeGreaterThan(0);
  });
});

describe('a worker file', () => {
  const fickle = (how, { from, ...options } = {}) => {
    const counters = makeCounters();
    const workerData = { counters, how, from };
    return { pool: makePool({ filename: fixture('files/fickle.js'), workerData, ...options }), counters };
  };

  test.each([
    ['throw', 'ERR_QUEUE_OPTION', /fickle\.js failed to load: no database/],
    ['exit', 'ERR_WORKER_DIED', /exited with code 1 while loading .*fickle\.js/],
    ['crash', 'ERR_WORKER_DIED', /crashed \(no database\) while loading/],
  ])('that fails to load by %s is loaded once a thread, and gives every job one error', async (how, code, message) => {
    const { pool, counters } = fickle(how, { threads: 2, retries: 5 });
    const errors = await Promise.all(range(3).map(() => failureOf(pool.run(1))));
    errors.push(await failureOf(pool.run(1)));
    expect(errors[0]).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(new Set(errors).size).toBe(1);
    await pool.close();
    expect(count(counters, 0)).toBe(2);
  });

  test('that stops loading later leaves the pool its other threads, with a warning', async () => {
    const { pool, counters } = fickle('throw', { threads: 2, from: 3 });
    await until(counters, 0, 2);
    const warning = once(process, 'warning');
    await failureOf(pool.run('exit'));
    expect((await warning)[0].message).toMatch(/a thread short.*no database/);
    expect(await pool.run(5)).toBe(5);
    expect(pool.stats().threads).toBe(1);
  });

  test('that crashes each idle thread is reloaded a bounded number of times, and again for a job', async () => {
    const { pool, counters } = fickle('crash once loaded', { onError() {} });
    while (pool.stats().threads > 0) {
      const [worker] = await once(process, 'worker');
      // The pool has heard of the last exit by the time that Piscina's spare is running.
      await once(worker, 'online');
    }
    expect(count(counters, 0)).toBe(18);
    Atomics.store(counters, 0, -100);
    expect(await pool.run(5)).toBe(5);
  });

  test('that no thread has the memory to load gives an error, not a hang', async () => {
    const pool = makePool({ resourceLimits: { maxOldGenerationSizeMb: 4, maxYoungGenerationSizeMb: 1 } });
    expect((await failureOf(pool.run({}))).message).toMatch(/memory.* while loading/);
  });
});
