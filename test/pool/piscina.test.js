// Checks what src/pool/shared/piscina.ts says that sabq assumes of Piscina, point by point.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Piscina } from 'piscina';
import { expect, onTestFinished, test, vi } from 'vitest';
import { count, failureOf, makeCounters, OTHER, runProgram, STARTED, TASKS, until, untilSync } from './helpers.js';

function makePiscina() {
  const counters = makeCounters();
  const piscina = new Piscina({
    filename: TASKS,
    minThreads: 1,
    maxThreads: 1,
    atomics: 'disabled',
    workerData: counters,
  });
  onTestFinished(() => piscina.destroy());
  return { piscina, counters };
}

test('the only version that the package allows is the one that is tested', () => {
  const { dependencies } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  expect(dependencies.piscina).toBe(Piscina.version);
});

test('1. a new Piscina lists its thread at once, and gives it a task while the caller blocks', async () => {
  const { piscina, counters } = makePiscina();
  const { threadId } = piscina.threads[0];
  const task = piscina.run({ started: STARTED });
  untilSync(counters, STARTED);
  expect(await task).toBe(threadId);
});

test("2. a dead thread is out of the list by its 'exit' event", async () => {
  const { piscina } = makePiscina();
  const [worker] = piscina.threads;
  const listed = new Promise((resolve) => worker.once('exit', () => resolve(piscina.threads)));
  await failureOf(piscina.run({ action: 'exit' }));
  expect((await listed).map((thread) => thread === worker)).toEqual([false]);
});

test('3. a Piscina keeps the process alive while a task runs, and not otherwise', async () => {
  const { stdout } = await runProgram(`
    const { Piscina } = await import('piscina');
    const options = { filename: filename.href, minThreads: 1, maxThreads: 1, atomics: 'disabled' };
    new Piscina(options);
    new Piscina(options).run({ action: 'useEventLoop' }).then(console.log);`);
  expect(stdout).toBe('//\n');
});

test("4. a thread's event loop runs between tasks", async () => {
  const { piscina, counters } = makePiscina();
  await piscina.run({ action: 'armTimer', value: OTHER });
  await until(counters, OTHER);
  expect(count(counters, OTHER)).toBe(1);
});

test('5. destroy terminates the thread before it returns, and starts no other', async () => {
  const { piscina } = makePiscina();
  const terminate = vi.spyOn(piscina.threads[0], 'terminate');
  const ending = piscina.destroy();
  expect(terminate).toHaveBeenCalledOnce();
  await ending;
  expect(piscina.threads).toEqual([]);
});

test('6. move marks its result with known symbols', () => {
  const bytes = new Uint8Array(1);
  const moved = Piscina.move(bytes);
  expect(moved[Symbol.for('Piscina.valueOf')]).toBe(bytes);
  expect(moved[Symbol.for('Piscina.transferable')]).toBe(bytes.buffer);
  expect(Object.getOwnPropertySymbols(moved).map(({ description }) => description)).toEqual(['Piscina.kMovable']);
});

test('7. workerData and isWorkerThread are properties of the class, which the ES module reads', () => {
  const program = `
    for (const name of ['workerData', 'isWorkerThread']) Object.defineProperty(require('piscina'), name, { value: name });
    import('piscina').then(({ workerData, isWorkerThread }) => console.log(workerData, isWorkerThread));`;
  const options = { cwd: import.meta.dirname, encoding: 'utf8' };
  expect(execFileSync(process.execPath, ['--eval', program], options)).toBe('workerData isWorkerThread\n');
});
