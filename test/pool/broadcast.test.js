import { expect, test } from 'vitest';
import { bump, failureOf, fixture, GATE, poolOfJobs, range, runProgram, STARTED, until } from './helpers.js';

const REPLAY = { name: 'remember', replay: true };

test('a broadcast runs once on every thread, even one that is starting, and gives all the results', async () => {
  const { pool } = poolOfJobs({ threads: 3 });
  expect(new Set(await pool.broadcast(undefined, { name: 'thread' })).size).toBe(3);
  const shared = new Int32Array(new SharedArrayBuffer(4));
  const echoes = await pool.broadcast({ shared, bytes: new Uint8Array(1e5) }, { name: 'echo' });
  for (const echo of echoes) echo.shared[0] += echo.bytes.length;
  expect([shared[0], pool.stats().completed]).toEqual([3e5, 0]);
});

test.each([1, 4])('with concurrency %i, it ends on a thread before any later job starts there', async (concurrency) => {
  const { pool, jobs, counters } = poolOfJobs({ threads: 2, concurrency, capacity: 4 });
  const busy = jobs.block({ started: STARTED, gate: GATE });
  await until(counters, STARTED);
  const done = [
    pool.broadcast({ value: 'a', gate: GATE }, { name: 'rememberAfter' }),
    pool.broadcast('b', { name: 'remember' }),
  ];
  const later = Promise.all(range(50).map(() => jobs.recall()));
  bump(counters, GATE);
  expect(await later).toEqual(range(50).map(() => ['a', 'b']));
  await Promise.all([busy, ...done]);
});

test('the latest replay of each name runs on each later thread, in the order of the calls', async () => {
  const { pool, jobs } = poolOfJobs();
  const setting = { n: 2 };
  await pool.broadcast(1, REPLAY);
  await pool.broadcast('other', { name: 'rememberToo', replay: true });
  await pool.broadcast(setting, REPLAY);
  await pool.broadcast('once', { name: 'remember' });
  setting.n = 'changed';
  await failureOf(jobs.exit());
  expect(await jobs.recall()).toEqual(['other', { n: 2 }]);
});

test('a pool with no threads has no results, and replays to its first', async () => {
  const { pool, jobs } = poolOfJobs({ minThreads: 0, maxJobsPerThread: 1 });
  expect(await pool.broadcast('kept', REPLAY)).toEqual([]);
  expect([await jobs.recall(), await jobs.recall()]).toEqual([['kept'], ['kept']]);
});

test.each([true, false])(
  'with replay: %s, a thread that dies first leaves it to its replacement, once',
  async (replay) => {
    const { pool, jobs, counters } = poolOfJobs();
    const controller = new AbortController();
    const stuck = failureOf(pool.run({ started: STARTED, gate: GATE }, { name: 'block', signal: controller.signal }));
    await until(counters, STARTED);
    const before = pool.broadcast('before', { name: 'remember', replay });
    controller.abort();
    const after = pool.broadcast('after', { name: 'rememberToo', replay });
    expect([await jobs.recall(), await before, await after]).toEqual([['before', 'after'], [1], [2]]);
    await stuck;
  },
);

test('it rejects if a thread fails, and a call that fails everywhere is not replayed', async () => {
  const { pool, jobs, errors } = poolOfJobs({ threads: 2 });
  const options = { name: 'rememberOrFail', replay: true };
  await pool.broadcast('good', options);
  expect((await failureOf(pool.broadcast('bad', options))).message).toBe('bad setting');
  expect((await failureOf(pool.broadcast(0, { name: 'absent', replay: true }))).code).toBe('ERR_QUEUE_OPTION');
  expect((await failureOf(pool.broadcast(0, { name: 'exit' }))).code).toBe('ERR_WORKER_DIED');
  expect([await pool.broadcast(0, { name: 'recall' }), errors]).toEqual([[['good'], ['good']], []]);
  expect(await jobs.echo(1)).toBe(1);
});

test('a thread that starts while a newer call is failing gets the older one', async () => {
  const { pool, jobs, counters } = poolOfJobs();
  const options = { name: 'rememberOrFail', replay: true };
  await pool.broadcast('good', options);
  const died = failureOf(jobs.exitAfter({ started: STARTED, gate: GATE }));
  await until(counters, STARTED);
  const refused = failureOf(pool.broadcast('bad', options));
  bump(counters, GATE);
  await Promise.all([died, refused]);
  expect(await jobs.recall()).toEqual(['good']);
});

test('one that waits behind a cancelled job of a spent thread runs on its successor', async () => {
  const { pool, jobs, counters } = poolOfJobs({ maxJobsPerThread: 1, onAbort: 'signal', teardown: 'tearDownNever' });
  const [first] = await pool.broadcast(0, { name: 'thread' });
  const controller = new AbortController();
  const cancelled = failureOf(pool.proxy({ signal: controller.signal }).never(STARTED));
  await until(counters, STARTED);
  const threads = pool.broadcast(0, { name: 'thread' });
  controller.abort();
  expect(await threads).toEqual([await jobs.thread()]);
  expect([(await threads)[0] === first, (await cancelled).name]).toEqual([false, 'AbortError']);
});

test('close ends although a death is what settles the last one', async () => {
  const { pool, jobs } = poolOfJobs({ minThreads: 0 });
  await jobs.echo();
  const [error] = await Promise.all([failureOf(pool.broadcast(0, { name: 'exit' })), pool.close()]);
  expect(error.code).toBe('ERR_WORKER_DIED');
});

test('a replay that fails goes to onError', async () => {
  const { pool, jobs, reports } = poolOfJobs({ minThreads: 0 });
  await pool.broadcast('bad', { name: 'rememberOrFail', replay: true });
  expect([await jobs.recall(), await reports()]).toMatchObject([[], [{ message: 'bad setting' }]]);
});

test('close waits for it, destroy rejects it, and a file that fails to load does too', async () => {
  const [closed, destroyed, broken] = [{}, {}, { filename: fixture('absent.js') }].map((each) => poolOfJobs(each).pool);
  const outcomes = [closed, destroyed, broken].map((pool) =>
    pool.broadcast(1, { name: 'echo' }).catch(({ code }) => code),
  );
  await Promise.all([closed.close(), destroyed.destroy()]);
  expect(await Promise.all(outcomes)).toEqual([[1], 'ERR_QUEUE_DESTROYED', 'ERR_QUEUE_OPTION']);
  expect((await failureOf(closed.broadcast(1))).code).toBe('ERR_QUEUE_CLOSED');
});

test('it keeps the process alive', async () => {
  const { stdout } = await runProgram(`
    const pool = new Pool({ filename, threads: 2 });
    await pool.ready();
    console.log(await pool.broadcast({ action: 'useEventLoop' }));`);
  expect(stdout).toBe("[ '//', '//' ]\n");
});
