import { inspect } from 'node:util';
import { move } from 'piscina';
import { describe, expect, test } from 'vitest';
import { collect, failureOf, fixture, makePool, poolOfJobs, range, STARTED } from './helpers.js';

describe('name', () => {
  test('picks the export of each job, and a missing one fails only the jobs that need it', async () => {
    const { pool, errors } = poolOfJobs();
    await pool.ready();
    const names = ['echo', 'absent', 'promised', 'notAFunction', undefined, 'constructor', 'echo'];
    const outcomes = await Promise.all(names.map((name) => pool.run(1, { name }).catch(({ code }) => code)));
    const missing = 'ERR_QUEUE_OPTION';
    expect(outcomes).toEqual([1, missing, 2, missing, missing, missing, 1]);
    expect((await failureOf(pool.run(1, { name: 'ecko' }))).message).toMatch(/no function as "ecko".*"echo"/);
    expect([pool.stats().threads, errors]).toEqual([1, []]);
  });

  test('works for more names than the table of names holds', async () => {
    const { pool, jobs } = poolOfJobs();
    const unknown = range(80).map((n) => failureOf(pool.run(1, { name: `${n}é😀`.padEnd(500, 'x') })));
    for (const [n, { message }] of (await Promise.all(unknown)).entries()) expect(message).toContain(`as "${n}é😀`);
    await Promise.all(range(2000).map((n) => failureOf(pool.run(1, { name: `${n}` }))));
    expect([await jobs.add(1, 2), await jobs.echo([5]), await jobs.gather()]).toEqual([3, [5], []]);
    expect(await collect(pool.stream(2, { name: 'upTo' }))).toEqual([0, 1]);
  });

  test("leaves the declared types to the pool's own export, however that is called", async () => {
    const { pool, jobs } = poolOfJobs({ name: 'echo', input: 'u8', output: 'f32' });
    expect(await jobs.gather('text', 0.1)).toEqual(['text', 0.1]);
    expect(await collect(pool.map([0.1], { name: 'gather' }))).toEqual([[0.1]]);
    const misfits = [pool.run(300), pool.run(300, { name: 'echo' }), jobs.echo(300), jobs.echo(1, 2), jobs.echo()];
    for (const error of await Promise.all([...misfits, pool.broadcast(300)].map(failureOf))) {
      expect(error.code).toBe('ERR_QUEUE_VALUE');
    }
    expect([await jobs.echo(7), await pool.broadcast(7)]).toEqual([7, [7]]);
  });

  test('gives a method of a CommonJS export its object', async () => {
    const pool = makePool({ filename: fixture('files/methods.cjs') });
    expect(await pool.proxy().twice(4)).toBe(8);
  });
});

describe('a proxy', () => {
  test('passes any number of arguments, and an array as one', async () => {
    const { jobs } = poolOfJobs();
    const lists = [[], [undefined], [[1, 2]], [1, undefined], [new Date(5), 'b', null], range(1000)];
    for (const list of lists) expect(await jobs.gather(...list)).toStrictEqual(list);
    const { add } = jobs;
    expect(await add(1, 2)).toBe(3);
  });

  test('moves each argument that is marked', async () => {
    const { jobs } = poolOfJobs();
    const [moved, copied] = [Uint8Array.of(1), Uint8Array.of(2)];
    expect(await jobs.gather(copied, move(moved))).toEqual([Uint8Array.of(2), Uint8Array.of(1)]);
    expect([moved.length, copied.length]).toEqual([0, 1]);
  });

  test('is no thenable, and runs no job when it is awaited, printed or serialized', async () => {
    const { pool, jobs } = poolOfJobs();
    expect((await jobs) === jobs).toBe(true);
    expect([inspect(jobs), JSON.stringify({ jobs })]).toEqual([expect.any(String), '{"jobs":{}}']);
    expect(pool.stats()).toMatchObject({ queued: 0, running: 0, failed: 0 });
  });

  test('gives its timeout and its signal to each call', async () => {
    const { pool } = poolOfJobs({ concurrency: 2 });
    expect((await failureOf(pool.proxy({ timeout: 1 }).never(STARTED))).code).toBe('ERR_QUEUE_TIMEOUT');
    const controller = new AbortController();
    const jobs = pool.proxy({ signal: controller.signal });
    expect(await jobs.echo(1)).toBe(1);
    controller.abort();
    expect((await failureOf(jobs.echo(2))).name).toBe('AbortError');
  });

  test('says to stream a generator', async () => {
    expect((await failureOf(poolOfJobs().jobs.upTo(1))).message).toMatch(/generator.*Use stream/);
  });
});

test.each([true, false])("with ordered: %s, a map's error has the index of its input", async (ordered) => {
  const pool = makePool({ threads: 2 });
  const error = await failureOf(collect(pool.map([5, 6, 13, 7], { name: 'failAt13', ordered })));
  expect(error).toMatchObject({ code: 'E_13', index: 2 });
  const unsendable = await failureOf(collect(pool.map([1, Symbol.iterator], { name: 'echo', ordered })));
  expect(unsendable).toMatchObject({ code: 'ERR_QUEUE_VALUE', index: 1 });
});

test("a map's index is not put on an error that other jobs share, or on a thrown primitive", async () => {
  const broken = makePool({ filename: fixture('absent.js') });
  const [mapped, run] = await Promise.all([collect(broken.map([1])), broken.run(1)].map(failureOf));
  expect([mapped.index, mapped.message, mapped.cause, run.index]).toEqual([0, run.message, run.cause, undefined]);
  expect(await failureOf(collect(poolOfJobs().pool.map(['text'], { name: 'fail' })))).toBe('text');
});
