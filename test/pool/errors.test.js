import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { MpmcQueue } from 'sabq';
import { stage } from 'sabq/pool';
import { describe, expect, test } from 'vitest';
import { failureOf, fixture, makeCounters, makePool, recordWorkers, runProgram } from './helpers.js';

const ERRORS = fixture('errors.js');
const throwers = (options) => makePool({ filename: ERRORS, ...options }).proxy();

function follow(start, key) {
  let [end, steps] = [start, 0];
  for (; end[key] !== undefined; steps++) end = end[key];
  return { end, steps };
}

describe('an error arrives', () => {
  test('with the members of an AggregateError, at any depth', async () => {
    const error = await failureOf(throwers().aggregate());
    expect(error).toBeInstanceOf(AggregateError);
    expect(error.errors[1]).toBeInstanceOf(AggregateError);
    const [first, { errors }] = error.errors;
    expect([error.cause.code, first.code, errors[0].code, errors[1]]).toEqual(['E_WHY', 'E_FIRST', 'E_DEEP', 'text']);
    expect(Object.keys(error)).toEqual([]);
  });

  test('with its nested data, less only what cannot be sent', async () => {
    const { response, data, parsed } = await failureOf(throwers().details());
    expect(response).toStrictEqual({ status: 503, at: new Date(5) });
    expect([...data.list]).toEqual([1, undefined, response]);
    expect(data.list[2]).toBe(response);
    expect([[...data.headers.keys()], [...data.headers.get('a')][0].code]).toEqual([['a'], 'E_SET']);
    expect([data.bytes, data.key.export().toString(), Object.keys(parsed)]).toEqual([
      Uint8Array.of(7),
      'k',
      ['__proto__'],
    ]);
  });

  test('inside a thrown object that is no error', async () => {
    const { error, ...rest } = await failureOf(throwers().plain());
    expect([rest, error.code, error instanceof Error]).toEqual([{ status: 404 }, 'E_INSIDE', true]);
  });

  test('with a chain of causes or a record of any length', async () => {
    const jobs = throwers();
    expect(follow(await failureOf(jobs.causes(2000)), 'cause')).toMatchObject({ steps: 2000, end: { code: 'E_ROOT' } });
    expect(follow(await failureOf(jobs.deep(50_000)), 'record')).toEqual({ steps: 50_001, end: { leaf: true } });
  });

  test('with its cycles, each part being read once', async () => {
    const reads = makeCounters();
    const error = await failureOf(throwers().tangle({ size: 200, reads }));
    expect([reads[0], error.all[0] === error, error.all[199].all === error.all]).toEqual([200, true, true]);
  });

  test('from a stage too', async () => {
    const from = new MpmcQueue('u32');
    from.tryPush(20_000);
    const error = await failureOf(stage({ filename: ERRORS, name: 'deep', from, threads: 1 }).done);
    expect([error.message, follow(error, 'record').steps]).toEqual(['invalid', 20_001]);
  });
});

test('no odd value, thrown, inside an error or returned, harms more than its own job', async () => {
  const workers = recordWorkers();
  const jobs = throwers();
  for (const name of await jobs.oddities()) {
    expect((await failureOf(jobs.holding(name))).code, name).toBe('E_ODD');
    const [thrown, returned] = await Promise.allSettled([jobs.throwing(name), jobs.returning(name)]);
    expect([thrown.status, returned.status], name).toEqual(['rejected', name === 'sparse' ? 'fulfilled' : 'rejected']);
  }
  expect(workers).toHaveLength(1);
});

test.each(['revoked', 'hostile', 'symbol'])('a stage whose function throws the odd value %s fails', async (name) => {
  const from = new MpmcQueue('string');
  from.tryPush(name);
  await failureOf(stage({ filename: ERRORS, name: 'throwing', from, threads: 1 }).done);
  expect(() => from.tryPop()).toThrow(/destroyed/);
});

test("jobs that log go on when the process's stdout has closed", async () => {
  const program = `
    process.stdout.on('error', () => {});
    const pool = new Pool({ filename, threads: 1, maxJobsPerThread: 300 });
    for (let value = 0; value < 900; value++) await pool.run({ action: 'log', value });
    await pool.close();
    console.error('all settled');`;
  const child = spawn(process.execPath, [fixture('program.js'), program], { timeout: 50_000 });
  child.stdout.once('data', () => child.stdout.destroy());
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  expect([code, stderr.trim().split('\n').at(-1)]).toEqual([0, 'all settled']);
});

test.each([
  ['corked', 'process.stdout.cork(); process.stdout.write(" ".repeat(1e5));'],
  ['under a fake nextTick', 'process.nextTick = () => {};'],
])("jobs that log go on when the process's stdout is %s", async (_, stall) => {
  const { stderr } = await runProgram(`
    const pool = new Pool({ filename, threads: 1 });
    ${stall}
    for (let n = 0; n < 300; n++) await pool.run({ action: 'log', value: 'x'.repeat(500) });
    await pool.close();
    process.getBuiltinModule('node:fs').writeSync(2, 'all settled');
    process.exit();`);
  expect(stderr).toContain('all settled');
});

test('all that jobs logged is printed, however long the caller was blocked meanwhile', async () => {
  const { stdout } = await runProgram(`
    const workerData = new Int32Array(new SharedArrayBuffer(8));
    const job = new Pool({ filename, threads: 1, workerData }).run({ started: 0, action: 'logMany', value: 50 });
    Atomics.wait(workerData, 0, 0);
    Atomics.wait(workerData, 1, 0, 800); // Longer than the thread's patience.
    await job;
    process.stdout.write('', () => process.exit());`);
  expect(stdout.trim().split('\n')).toHaveLength(50);
});
