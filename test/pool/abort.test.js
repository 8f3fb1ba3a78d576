import { getEventListeners, once } from 'node:events';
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
  recordWorkers,
  STARTED,
  until,
} from './helpers.js';

test('a signal that is aborted already rejects with its reason as the cause', async () => {
  const error = await failureOf(makePool().run({}, { signal: AbortSignal.abort('why') }));
  expect(error).toMatchObject({ name: 'AbortError', code: 'ABORT_ERR', cause: 'why' });
});

test('an aborted job that is queued, within the capacity or past it, never starts and harms no thread', async () => {
  const { pool, counters } = poolWithCounters({ capacity: 4 });
  const first = pool.run({ started: STARTED, gate: GATE });
  await until(counters, STARTED);
  // Each round leaves stale hints behind, until they fill the job queue.
  for (let round = 0; round < 5; round++) {
    const controller = new AbortController();
    const jobs = range(20).map(() => failureOf(pool.run({ started: OTHER }, { signal: controller.signal })));
    controller.abort();
    for (const error of await Promise.all(jobs)) expect(error.name).toBe('AbortError');
  }
  const last = pool.run({});
  bump(counters, GATE);
  expect(await last).toBe(await first);
  expect(count(counters, OTHER)).toBe(0);
  expect(pool.stats()).toEqual({ threads: 1, queued: 0, running: 0, completed: 2, failed: 100 });
});

test('an aborted job that is running loses its thread, is not retried, and holds up no other', async () => {
  const workers = recordWorkers();
  const { pool, counters } = poolWithCounters({ retries: 2 });
  const controller = new AbortController();
  const job = failureOf(pool.run({ started: STARTED, gate: GATE }, { signal: controller.signal }));
  const next = pool.run({});
  await until(counters, STARTED);
  const { threadId } = workers[0];
  const exit = once(workers[0], 'exit');
  controller.abort();
  expect((await job).name).toBe('AbortError');
  await exit;
  expect(await next).not.toBe(threadId);
  expect(count(counters, STARTED)).toBe(1);
});

test('a thread that finishes an aborted job before it is terminated takes no other', async () => {
  const workers = recordWorkers();
  const { pool, counters } = poolWithCounters();
  const controller = new AbortController();
  const job = failureOf(
    pool.run({ started: STARTED, gate: GATE, action: 'bumpAfterTwoTurns', value: 4 }, { signal: controller.signal }),
  );
  const next = pool.run({ started: OTHER, value: 'unharmed' });
  await until(counters, STARTED);

  const [worker] = workers;
  worker.terminate = () => {};
  controller.abort();
  bump(counters, GATE);
  await until(counters, 4);
  expect(count(counters, OTHER)).toBe(0);
  delete worker.terminate;
  worker.terminate();
  expect(await next).toBe('unharmed');
  expect((await job).name).toBe('AbortError');
});

test('aborting a job that its thread has finished spares the job which that thread runs now', async () => {
  const { pool, counters } = poolWithCounters();
  const controller = new AbortController();
  const finished = failureOf(pool.run({ action: 'throwError' }, { signal: controller.signal }));
  const running = pool.run({ started: STARTED, gate: GATE, value: 'spared' });
  // Blocking, so that the first job's outcome stays unread.
  Atomics.wait(counters, STARTED, 0, 50_000);
  controller.abort();
  bump(counters, GATE);
  expect((await finished).name).toBe('AbortError');
  expect(await running).toBe('spared');
  // The aborted job's parcel is not mistaken for a later one's.
  expect(await pool.run({ value: new Set([1]) })).toEqual(new Set([1]));
});

test('jobs that share a signal put one listener on it, and leave none', async () => {
  const pool = makePool({ name: 'double' });
  const { signal } = new AbortController();
  const jobs = range(50).map((n) => pool.run(n, { signal }));
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  await Promise.all(jobs);
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
});

test("a job and a map heed a signal's state, whatever its other listeners do with its events", async () => {
  const { pool, counters } = poolWithCounters();
  const controller = new AbortController();
  const { signal } = controller;
  signal.addEventListener('abort', (event) => signal.aborted && event.stopImmediatePropagation());
  const calls = [pool.run({ started: STARTED, gate: GATE }, { signal }), pool.map([{}], { signal }).next()];
  const failures = Promise.all(calls.map(failureOf));
  await until(counters, STARTED);
  signal.dispatchEvent(new Event('abort'));
  expect(pool.stats().failed).toBe(0);
  controller.abort();
  expect(await failures).toMatchObject([{ code: 'ABORT_ERR' }, { code: 'ABORT_ERR' }]);
});

test('a map that is aborted by its own source, or its own onProgress, holds up no other job', async () => {
  const pool = makePool({ name: 'double', capacity: 2 });
  for (const place of ['next', 'finally', 'onProgress']) {
    const controller = new AbortController();
    const at = (here) => here === place && controller.abort();
    function* source() {
      try {
        yield* [1, 2];
        at('next');
        yield* [3, Symbol.iterator, 4];
      } finally {
        at('finally');
      }
    }
    const results = pool.map(source(), { signal: controller.signal, onProgress: () => at('onProgress') });
    const failure = failureOf(collect(results));
    expect(await Promise.all(range(5).map((n) => pool.run(n)))).toEqual([0, 2, 4, 6, 8]);
    expect((await failure).code).toMatch(/ABORT_ERR|ERR_QUEUE_VALUE/);
    expect(controller.signal.aborted).toBe(true);
  }
});
