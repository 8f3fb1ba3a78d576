import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Pool } from 'sabq/pool';
import { describe, expect, test } from 'vitest';
import { collect, failureOf, fixture, makePool, runProgram, TASKS } from './helpers.js';

describe("Piscina's worker files", () => {
  test.each([
    ['a CommonJS function, by a relative path', relative('.', fixture('files/whole.cjs'))],
    ['a named async CommonJS export, by URL', pathToFileURL(fixture('files/named.cjs')), 'increment'],
    ['a transpiled default export, by URL string', pathToFileURL(fixture('files/transpiled.cjs')).href],
    ['a promised export after top-level await, with no extension', fixture('files/promised')],
  ])('work unchanged: %s', async (_, filename, name) => {
    expect(await makePool({ filename, name }).run(1)).toBe(2);
  });

  test('see workerData, env, execArgv and resourceLimits', async () => {
    const pool = makePool({
      filename: fixture('files/settings.cjs'),
      workerData: { n: 1 },
      env: { COLOUR: 'red' },
      execArgv: ['--no-deprecation'],
      resourceLimits: { maxOldGenerationSizeMb: 64 },
    });
    expect(await pool.run()).toEqual({
      piscina: { n: 1 },
      isWorkerThread: true,
      node: { n: 1 },
      env: 'red',
      execArgv: ['--no-deprecation'],
      heap: 64,
    });
  });

  test.each([
    [{ filename: fixture('absent.js') }, /absent\.js was not found/],
    [{ name: 'absent' }, /tasks\.js exports no function as "absent".*"asyncDouble"/],
    [{ name: 'toString' }, /exports no function as "toString"/],
  ])('get a clear error when missing or without the export: %j', async (options, message) => {
    const error = await failureOf(makePool(options).run(1));
    expect(error).toMatchObject({ code: 'ERR_QUEUE_OPTION', message: expect.stringMatching(message) });
  });
});

describe('TypeScript worker files', () => {
  const program = (name) => `
    const pool = new Pool({ filename: ${JSON.stringify(fixture(name))}, threads: 1, workerData: 3 });
    console.log(await pool.run({ n: 2 }).catch((error) => error.message));`;

  test.each(['files/typed.ts', 'files/typed-await.ts'])('run under tsx: %s', async (name) => {
    expect((await runProgram(program(name), ['--import', 'tsx'])).stdout).toBe('6\n');
  });

  test('run with no loader where Node strips types, and otherwise get advice', async () => {
    const { stdout } = await runProgram(program('files/typed.ts'));
    expect(stdout).toMatch(process.features.typescript ? /^6\n$/ : /--import tsx/);
  });
});

describe('bad options', () => {
  const refusal = (message) =>
    expect.objectContaining({ code: 'ERR_QUEUE_OPTION', message: expect.stringMatching(message) });

  test.each([
    [{ filename: undefined }, /filename must be a path or a file: URL/],
    [{ filename: new URL('data:text/javascript,') }, /filename .*data:/],
    [{ name: 5 }, /name must be/],
    [{ threads: 0 }, /threads must be an integer from 1/],
    [{ capacity: Infinity }, /capacity must be/],
    [{ retries: -1 }, /retries must be/],
    [{ input: 'f65' }, /"f65" is not a type/],
    [{ output: null }, /null is not a type/],
    [{ maxThreads: 2 }, /"maxThreads" is not an option of Pool.*threads/],
    [{ concurrentTasksPerWorker: 2 }, /"concurrentTasksPerWorker" is not an option.*Use concurrency/],
    [{ closeTimeout: 5 }, /"closeTimeout" is not an option.*close\(\{ timeout/],
    [{ atomics: 'disabled' }, /"atomics" is not an option.*Leave it out/],
    [{ maxQueue: 'auto', threads: 3 }, /maxQueue must be a number.*here 9/],
    [{ maxQueue: -1 }, /maxQueue .*must be an integer from 0/],
    [{ maxJobsPerThread: 0 }, /maxJobsPerThread .*must be an integer from 1/],
    [{ concurrency: 0 }, /concurrency must be an integer from 1/],
    [{ minThreads: 2 }, /minThreads \(2\) can't be more than threads \(1\)/],
    [{ minThreads: 0.5 }, /minThreads must be an integer/],
    [{ idleTimeout: Number.NaN }, /idleTimeout must be a number of milliseconds/],
    [{ onAbort: 'kill' }, /onAbort must be one of "terminate", "signal"/],
    [{ teardown() {} }, /teardown must be the name of an export/],
    [{ onError: 'log' }, /onError must be a function/],
    [{ argv: 'a' }, /argv must be an array/],
    [{ minThreads: 0, env: 'A=1' }, /env must be an object/],
    [{ minThreads: 0, workerData: () => {} }, /could not be started.*workerData/],
    [{ workerData: () => {} }, /could not be started.*cloned/],
    [{ execArgv: ['--no-such-flag'] }, /could not be started.*--no-such-flag/],
    [{ resourceLimits: 5 }, /resourceLimits must be an object/],
  ])('make the constructor throw: %j', (options, message) => {
    expect(() => new Pool({ filename: TASKS, threads: 1, ...options })).toThrow(refusal(message));
  });

  test('make run reject and map throw', async () => {
    const pool = makePool();
    await expect(pool.run(1, { nam: 'other' })).rejects.toEqual(refusal(/"nam" is not an option of run/));
    await expect(pool.run(1, { transferList: 1 })).rejects.toEqual(refusal(/transferList must be an array/));
    await expect(pool.run(1, { filename: TASKS })).rejects.toEqual(refusal(/"filename" is not an option.*use name/));
    await expect(pool.run(1, { timeout: '5' })).rejects.toEqual(refusal(/timeout must be a number/));
    await expect(pool.run(1, { name: 5 })).rejects.toEqual(refusal(/name must be/));
    await expect(pool.broadcast(1, { replay: 1 })).rejects.toEqual(refusal(/replay must be true or false/));
    await expect(pool.close({ froce: true })).rejects.toEqual(refusal(/"froce" is not an option of close/));
    await expect(pool.close({ timeout: -1 })).rejects.toEqual(refusal(/timeout must be/));
    await expect(collect(pool.stream(1, { ordered: true }))).rejects.toEqual(refusal(/not an option of stream/));
    expect(() => pool.proxy({ name: 'echo' })).toThrow(refusal(/"name" is not an option of proxy/));
    await expect(pool.run(1, { signal: {} })).rejects.toEqual(refusal(/signal must be an AbortSignal/));
    await expect(pool.run(1, AbortSignal.abort())).rejects.toEqual(refusal(/signal|option/));
    await expect(collect(pool.map(5))).rejects.toEqual(refusal(/must be an iterable/));
    await expect(collect(pool.map([], { ordered: 'no' }))).rejects.toEqual(refusal(/ordered must be true or false/));
    await expect(collect(pool.map([], { onProgress: 1 }))).rejects.toEqual(refusal(/onProgress must be a function/));
  });
});
