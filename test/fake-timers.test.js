import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { mock } from 'node:test';
import { compileFunction } from 'node:vm';
import * as loadedBefore from 'sabq';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Header, LockBit, Locked } from '../src/layout/words.ts';
import { casesFor } from './support/fake-clock-cases.js';
import { TIMEOUT, thrownBy } from './support/outcomes.js';
import { otherThread } from './support/thread.js';

const run = compileFunction(readFileSync(createRequire(import.meta.url).resolve('sabq'), 'utf8'), ['module']);

function loadAgain() {
  const module = {};
  run(module);
  return module.exports;
}

const TIMERS = ['setTimeout', 'setInterval', 'setImmediate'];
const withClears = (names) => [...names, ...names.map((name) => name.replace('set', 'clear'))];

const vitestClock = (toFake) => ({
  Date: toFake.includes('Date'),
  realDate: !toFake.includes('Date'),
  install: () => vi.useFakeTimers({ toFake, now: 0 }),
  restore: () => vi.useRealTimers(),
  advance: (ms) => vi.advanceTimersByTime(ms),
  runAll: () => vi.runAllTimers(),
  count: () => vi.getTimerCount(),
  setTime: toFake.includes('Date') && ((ms) => vi.setSystemTime(ms)),
});

const nodeClock = (apis) => ({
  Date: apis.includes('Date'),
  realDate: !apis.includes('Date'),
  install: () => mock.timers.enable({ apis }),
  restore: () => mock.timers.reset(),
  advance: (ms) => mock.timers.tick(ms),
  runAll: () => mock.timers.runAll(),
});

/** Vitest refuses to fake `nextTick` in a process of its own. */
const EVERYTHING = [...withClears(TIMERS), 'Date', 'performance', 'hrtime', 'queueMicrotask'];

afterEach(() => {
  vi.useRealTimers();
  mock.timers.reset();
});

describe.each([
  ['Vitest fakes everything', vitestClock(EVERYTHING)],
  ['Vitest fakes setTimeout', vitestClock(withClears(['setTimeout']))],
  ['node:test fakes everything', nodeClock([...TIMERS, 'Date'])],
  ['node:test fakes setTimeout', nodeClock(['setTimeout'])],
])('where %s', (_, clock) => {
  describe.each([
    ['after', () => loadedBefore],
    ['before', loadAgain],
  ])('%s sabq loads', (_, load) => {
    it.each(casesFor(clock).map(({ name, run }) => [name, run]))('%s', async (_, run) => {
      clock.install();
      await run(load(), clock);
    });
  });
});

it('a delayed record follows a fake Date where the timers are real', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: 0 });
  const queue = new loadedBefore.DelayQueue('f64');
  queue.tryPush(1e9);
  const pop = queue.pop();
  await new Promise(setImmediate);
  vi.setSystemTime(1e9);
  expect(await pop).toBe(1e9);
});

it('another thread is waited for', async () => {
  const queue = new loadedBefore.MpmcQueue('u8');
  const thread = otherThread();
  await thread.run(() => {});
  vi.useFakeTimers({ toFake: EVERYTHING });
  const pop = loadAgain().attach(queue.handle).pop({ timeout: 1 });
  await thread.run(({ queue }) => queue.tryPush(7), { queue });
  expect(await pop).toBe(7);
});

it('a call gives up on a lock that is never released', () => {
  vi.useFakeTimers({ toFake: EVERYTHING });
  const deque = new (loadAgain().Deque)('u8');
  const words = new Int32Array(deque.handle.buffer);
  words[words[Header.StoreOffset] / 4 + Locked.Lock] = 999 << LockBit.ThreadShift;
  expect(thrownBy(() => deque.toArray())).toEqual(TIMEOUT);
});
