import { createSecretKey } from 'node:crypto';
import { move } from 'piscina';
import { list, MpmcQueue, nullable, oneOf, QueueError } from 'sabq';
import { Pool } from 'sabq/pool';
import { describe, expect, test } from 'vitest';
import { ORDER, order } from '../support/composed.js';
import { bump, failureOf, GATE, makePool, OTHER, poolWithCounters, range, STARTED, until } from './helpers.js';

describe('run', () => {
  test('gives each of many jobs its own result, far past the capacity', async () => {
    const pool = makePool({ name: 'double', threads: 2, capacity: 8 });
    const results = await Promise.all(range(5000).map((n) => pool.run(n)));
    expect(results).toEqual(range(5000).map((n) => n * 2));
    expect(pool.stats()).toEqual({ threads: 2, queued: 0, running: 0, completed: 5000, failed: 0 });
  });

  test('starts jobs in the order of their calls, those past the capacity too', async () => {
    const pool = makePool({ name: 'echo', capacity: 1 });
    const order = [];
    await Promise.all(range(200).map((n) => pool.run(n % 3 === 0 ? new Set([n]) : n).then(() => order.push(n))));
    expect(order).toEqual(range(200));
  });

  test('lets other threads take every job behind a slow one, and counts them', async () => {
    const { pool, counters } = poolWithCounters({ threads: 2, capacity: 4 });
    const slow = pool.run({ started: STARTED, gate: GATE, value: 'slow' });
    await until(counters, STARTED);
    await Promise.all(range(100).map((value) => pool.run({ value })));
    const blocked = range(10).map(() => pool.run({ started: OTHER, gate: GATE }));
    await until(counters, OTHER);
    expect(pool.stats()).toEqual({ threads: 2, queued: 9, running: 2, completed: 100, failed: 0 });
    bump(counters, GATE);
    expect(await slow).toBe('slow');
    await Promise.all(blocked);
  });

  test('starts a job while the caller still holds its thread', async () => {
    const { pool, counters } = poolWithCounters();
    const job = pool.run({ started: STARTED });
    expect(Atomics.wait(counters, STARTED, 0, 50_000)).not.toBe('timed-out');
    await job;
  });
});

describe('values with no declared type', () => {
  test('arrive as postMessage would deliver them', async () => {
    const pool = makePool({ name: 'echo' });
    const cycle = { name: 'cycle' };
    cycle.self = cycle;
    const values = [
      ...[undefined, null, 0, -0, Number.NaN, 1.5, 2n ** 70n, true, false, '', 'é\ud800', 'x'.repeat(100_000)],
      ...[{ a: [1, { b: undefined }], c: -0 }, new Array(3), JSON.parse('{"__proto__":1}'), range(10_000), cycle],
      ...[new Map([[1, new Set('ab')]]), new Date(5), /a/g, Buffer.from('text'), new Float32Array([1, 2])],
    ];
    for (const value of values) expect(await pool.run(value)).toStrictEqual(structuredClone(value));
    const key = createSecretKey(Buffer.from('secret'));
    expect((await pool.run(key)).equals(key)).toBe(true);
  });

  test('keep the whole buffer of a view, and share it between views, whether it is small or large', async () => {
    const pool = makePool({ name: 'echo' });
    for (const size of [16, 8192, 2 ** 17]) {
      const { buffer } = new Uint8Array(size).map((_, index) => index);
      const [alone] = await pool.run([new Uint16Array(buffer, 2, 3)]);
      expect([alone.byteOffset, alone.length, alone.buffer]).toEqual([2, 3, buffer]);
      const [first, second] = await pool.run([Buffer.from(buffer, 1, 2), new DataView(buffer, 4, 4)]);
      expect([first, second.getUint8(0), first.buffer === second.buffer]).toStrictEqual([Uint8Array.of(1, 2), 4, true]);
    }
  });

  test('keep an object that appears twice as one object', async () => {
    const twice = {};
    const [first, second] = await makePool({ name: 'echo' }).run([twice, twice]);
    expect(first).toBe(second);
  });

  test('share a view of shared memory, at any depth, rather than copy it', async () => {
    const view = new Int32Array(new SharedArrayBuffer(4));
    const result = await makePool({ name: 'echo' }).run({ list: [{ view }] });
    result.list[0].view[0] = 7;
    expect(view[0]).toBe(7);
  });

  test('include a handle', async () => {
    const queue = new MpmcQueue('u8');
    await makePool({ name: 'pushTo' }).run({ handle: queue.handle, value: 9 });
    expect(queue.tryPop()).toBe(9);
  });

  test('include a 200 MB buffer, both ways', async () => {
    const bytes = new Uint8Array(200e6);
    bytes[199_999_999] = 5;
    const result = await makePool({ name: 'echo' }).run(bytes);
    expect([result.length, result.at(-1)]).toEqual([200e6, 5]);
  });

  test('are transferred where Piscina.move says so', async () => {
    const bytes = new Uint8Array([1, 2]);
    expect(await makePool({ name: 'moveBack' }).run(move(bytes))).toEqual(new Uint8Array([2, 3]));
    expect(bytes.length).toBe(0);
  });

  test('fail their own job alone if they cannot be cloned', async () => {
    const pool = makePool();
    const jobs = [{ value: () => {} }, { action: 'returnFunction' }].map((job) => failureOf(pool.run(job)));
    const [input, result] = await Promise.all(jobs);
    expect(input).toMatchObject({ code: 'ERR_QUEUE_VALUE', message: expect.stringMatching(/input .*cloned/) });
    expect(result).toMatchObject({ code: 'ERR_QUEUE_VALUE', message: expect.stringMatching(/result .*cloned/) });
    expect(result).toBeInstanceOf(QueueError);
    expect(await pool.run({ value: new Set([1]) })).toEqual(new Set([1]));
  });

  test("fail their own job alone if they are too deep for the receiver's stack", async () => {
    const roomy = makePool({ resourceLimits: { stackSizeMb: 64 } });
    const deepResult = await failureOf(roomy.run({ action: 'returnDeep', value: 50_000 }));
    expect(deepResult.code).toBe('ERR_QUEUE_VALUE');
    expect(await roomy.run({ value: new Set([1]) })).toEqual(new Set([1]));

    const cramped = makePool({ resourceLimits: { stackSizeMb: 0.4 } });
    const deepInput = await failureOf(cramped.run({ value: range(1500).reduce((list) => ({ list }), null) }));
    expect(deepInput.code).toBe('ERR_QUEUE_VALUE');
    expect(await cramped.run({ value: new Set([1]) })).toEqual(new Set([1]));
  });
});

describe('declared types', () => {
  test('carry records, and refuse an input that does not fit by naming its field', async () => {
    const type = { id: 'u8', big: 'i64[2]', on: 'bool', tag: 'string(4)', raw: 'bytes', rest: { n: 'u64', j: 'json' } };
    const pool = makePool({ name: 'echo', input: type, output: type });
    const big = new BigInt64Array([1n, -1n]);
    const record = { id: 1, big, on: true, tag: 'é', raw: new Uint8Array([1]), rest: { n: 2n, j: [null] } };
    const error = await failureOf(pool.run({ ...record, id: 300 }));
    expect(error).toMatchObject({ code: 'ERR_QUEUE_VALUE', message: expect.stringMatching(/id.*300/) });
    expect(await pool.run({ ...record, extra: 1 })).toEqual(record);
  });

  test('may be composed, and a refusal gives the path inside the value', async () => {
    const pool = makePool({ name: 'echo', input: list(ORDER), output: list(ORDER) });
    const error = await failureOf(pool.run([order, { ...order, lines: [{ state: 'lost' }] }]));
    expect(error.message).toMatch(/input does not fit.* Element "\[1\]\.lines\[0\]\.state" must/);
    expect(await pool.run([order])).toStrictEqual([order]);
    const tooLarge = { ...order, note: 'x'.repeat(20e6), lines: [{ state: 'open', price: 1, weights: [0.1] }] };
    expect((await pool.run([tooLarge]))[0].lines[0].weights).toStrictEqual(Float32Array.of(0.1));
  });

  test('still carry errors, whatever the result is composed of', async () => {
    const pool = makePool({ output: { ...ORDER, state: oneOf('a'), parent: nullable('u8'), weights: 'f32[]' } });
    expect((await failureOf(pool.run({ action: 'throwError' }))).code).toBe('E_PARSE');
  });

  test('refuse a result that does not fit, and still carry errors', async () => {
    const pool = makePool({ output: 'u8' });
    expect((await failureOf(pool.run({ value: 300 }))).code).toBe('ERR_QUEUE_VALUE');
    expect((await failureOf(pool.run({ action: 'throwError' }))).code).toBe('E_PARSE');
    expect(await pool.run({ value: 255 })).toBe(255);
  });

  test('refuse a clone that is too deep to decode, and harm no other job', async () => {
    const pool = makePool({ input: 'clone', output: 'clone' });
    const deep = failureOf(pool.run({ action: 'returnDeep', value: 3000 }));
    expect(await pool.run({ value: 'next' })).toBe('next');
    expect(await deep).toMatchObject({ code: 'ERR_QUEUE_VALUE', message: expect.stringContaining('deep') });
  });

  test('mean the same for a value too large for the queues', async () => {
    const type = { text: 'string', at: 'json', x: 'f32' };
    const pool = makePool({ name: 'echo', input: type, output: type });
    const text = 'x'.repeat(20e6);
    const { text: echoed, ...rest } = await pool.run({ text, at: new Date(0), x: 0.1, extra() {} });
    expect(echoed === text).toBe(true);
    expect(rest).toEqual({ at: '1970-01-01T00:00:00.000Z', x: Math.fround(0.1) });
    expect((await failureOf(pool.run({ text, at: 1, x: 'no' }))).code).toBe('ERR_QUEUE_VALUE');
  });

  test('wait for room when large values fill the queues by bytes', async () => {
    const pool = makePool({ name: 'echo', input: 'bytes', output: 'bytes', threads: 2 });
    const results = await Promise.all(range(40).map((n) => pool.run(new Uint8Array(2e6).fill(n))));
    expect(results.map((bytes) => [bytes.length, bytes.at(-1)])).toEqual(range(40).map((n) => [2e6, n]));
  });

  test('accept a result wrapped by Piscina.move', async () => {
    const pool = makePool({ name: 'moveBack', input: 'bytes', output: 'bytes' });
    expect(await pool.run(Buffer.from([1, 2]))).toEqual(new Uint8Array([2, 3]));
  });
});

describe('a job that throws', () => {
  test("rejects with the error's class, name, message, stack, code, properties and cause", async () => {
    const pool = makePool({ retries: 3 });
    for (const action of ['throwError', 'reject']) {
      const error = await failureOf(pool.run({ action }));
      expect(error).toBeInstanceOf(TypeError);
      expect(error).toMatchObject({ name: 'ParseError', message: 'bad line', code: 'E_PARSE', line: 4 });
      expect(error.stack).toMatch(/throwError .*tasks\.js/);
      expect(error.cause).toMatchObject({ message: 'inner', code: 'E_INNER' });
    }
    expect(pool.stats()).toMatchObject({ completed: 0, failed: 2 });
  });

  test('rejects with whatever else was thrown, and keeps its thread', async () => {
    const pool = makePool();
    const thread = await pool.run({});
    for (const value of [undefined, null, 'text', { status: 404 }]) {
      expect(await failureOf(pool.run({ action: 'throwValue', value }))).toEqual(value);
    }
    const exception = await failureOf(pool.run({ action: 'throwDomException' }));
    expect(exception).toMatchObject({ name: 'TimeoutError', message: 'too slow', code: 23 });
    expect((await failureOf(pool.run({ action: 'throwCycle' }))).cause.cause.message).toBe('round');
    expect(await pool.run({})).toBe(thread);
  });
});

test('a refusal says whether the input or the result was wrong, in the terms of the declared type', async () => {
  const pool = makePool({ name: 'echo', input: { n: 'u16' }, output: 'u8' });
  expect((await failureOf(pool.run({ n: -1 }))).message).toMatch(/^The job's input does not fit.* Field "n" must/);
  expect((await failureOf(pool.run({ n: 1 }))).message).toMatch(/^The job's result does not fit.* The value must/);
});

test("a Worker's way of naming the file gets advice", () => {
  expect(() => new Pool(new URL(import.meta.url))).toThrow('new Pool({ filename })');
});
