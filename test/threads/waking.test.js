import { MpmcQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { BOUNDED, EACH_KIND, UNBOUNDED, where } from '../support/flavours.js';
import { ABORTED, CLOSED, isPending, queueError, reasonOf } from '../support/outcomes.js';
import { otherThread } from '../support/thread.js';

const call = ({ queue, method, args = [] }) => queue[method](...args);

/** A thread asleep in `queue[method](...args)`. */
async function sleeper(queue, method, ...args) {
  const thread = otherThread();
  return { thread, ...(await thread.park(call, { queue, method, args })) };
}

const numbers = ({ shape }) => shape === 'numbers';

describe.each([...EACH_KIND, ...where(UNBOUNDED, numbers)])('%s', (_, { make, holding }) => {
  describe.each(['pop', 'popSync'])('wakes a thread asleep in %s', (method) => {
    it.each([
      ['a push', (queue) => queue.tryPush(1), 1],
      ['a batch', (queue) => queue.tryPushMany([1, 2]), 1],
      ['close', (queue) => queue.close(), undefined],
      ['destroy', (queue) => queue.destroy(new Error('gave up')), queueError('ERR_QUEUE_DESTROYED', 'gave up')],
    ])('on %s', async (_, act, expected) => {
      const queue = make();
      const { result } = await sleeper(queue, method);
      act(queue);
      expect(await result.catch((error) => error)).toEqual(expected);
    });

    it('on resume', async () => {
      const queue = holding(1);
      queue.pause();
      const { result } = await sleeper(queue, method);
      queue.resume();
      expect(await result).toBe(0);
    });
  });

  it.each(['join', 'joinSync'])('wakes a thread asleep in %s on the last taskDone, from a third', async (method) => {
    const queue = holding(2);
    const { result } = await sleeper(queue, method);
    queue.taskDone(queue.takeAll().length - 1);
    expect(await isPending(result)).toBe(true);
    await otherThread().run(call, { queue, method: 'taskDone' });
    await result;
  });

  it('sleeps through a wait and does not poll', async () => {
    const waits = await otherThread().run(
      async ({ queue, selectSync, waits }) => {
        const options = { timeout: 15 };
        const calls = [() => queue.popSync(options), () => queue.pop(options), () => selectSync([queue], options)];
        for (const wait of calls) await (async () => wait())().catch(() => {});
        return waits();
      },
      { queue: make() },
    );
    // One each, and perhaps another for a last fraction of a millisecond.
    expect(waits).toBeLessThanOrEqual(6);
  });
});

describe.each(where(BOUNDED, ({ shape }) => shape !== 'records'))('%s', (_, { holding, item }) => {
  describe.each(['push', 'pushSync'])('wakes a thread asleep in %s', (method) => {
    it.each([
      ['a pop', (queue) => queue.tryPop(), undefined],
      ['a batch pop', (queue) => queue.tryPopMany(4), undefined],
      ['resize', (queue) => queue.resize(2), undefined],
      ['close', (queue) => queue.close(), CLOSED],
      ['destroy', (queue) => queue.destroy(), queueError('ERR_QUEUE_DESTROYED')],
    ])('on %s', async (_, act, expected) => {
      const queue = holding(1, { capacity: 1, maxCapacity: 2 });
      queue.release();
      const { result } = await sleeper(queue, method, item(1));
      act(queue);
      expect(await result.catch((error) => error)).toEqual(expected);
      expect(queue.stats().pushed).toBe(expected === undefined ? 2 : 1);
    });
  });
});

describe.each(where(EACH_KIND, ({ oneConsumer }) => !oneConsumer))('%s', (_, { make }) => {
  it('serves blocking and promise waiters that share it, one push each', async () => {
    const queue = make();
    const results = [queue.pop()];
    for (const method of ['popSync', 'pop', 'popSync']) results.push((await sleeper(queue, method)).result);
    for (const value of [0, 1, 2, 3]) queue.tryPush(value);
    expect((await Promise.all(results)).sort()).toEqual([0, 1, 2, 3]);
  });

  it('strands no waiter when one that came earlier is cancelled', async () => {
    const queue = make();
    const controller = new AbortController();
    const cancelled = reasonOf(queue.pop({ signal: controller.signal }));
    expect(await isPending(cancelled)).toBe(true);
    const { result } = await sleeper(queue, 'popSync');
    controller.abort();
    queue.tryPush(1);
    expect(await Promise.all([cancelled, result])).toEqual([ABORTED, 1]);
  });

  it('strands no waiter when one that came earlier is in a thread that is blocked', async () => {
    const [queue, gate] = [make(), make()];
    const blocked = otherThread().run(
      async ({ queue, gate }) => {
        const popped = queue.pop();
        await new Promise(setImmediate);
        gate.pushSync(1);
        gate.joinSync();
        return popped;
      },
      { queue, gate },
    );
    await gate.pop();
    const { result } = await sleeper(queue, 'popSync');
    queue.tryPush(1);
    expect(await result).toBe(1);
    queue.tryPush(2);
    gate.taskDone();
    expect(await blocked).toBe(2);
  });

  it.each(['pop', 'popSync'])('loses no wake-up to a sleeper that was terminated in %s, unwatched', async (method) => {
    const queue = make();
    const [doomed, survivor] = [await sleeper(queue, method), await sleeper(queue, method)];
    await doomed.thread.terminate();
    queue.tryPush(1);
    expect(await survivor.result).toBe(1);
  });
});

describe.each(EACH_KIND)('%s', (_, { make }) => {
  it.each([
    ['popSync', 'popSync'],
    ['pop', 'popSync'],
    ['pop', 'pop'],
  ])('loses no wake-up in a rally between %s and %s', async (near, far) => {
    const [there, back] = [make({ capacity: 1 }), make({ capacity: 1 })];
    const echo = otherThread().run(
      async ({ there, back, far }) => {
        for (let value = await there[far](); value !== undefined; value = await there[far]()) back.pushSync(value);
      },
      { there, back, far },
    );
    for (let n = 0; n < 400; n++) {
      // Pauses of up to 100 µs land the push before, on and after the moment that the other thread goes to sleep.
      for (const until = performance.now() + (n % 50) / 500; performance.now() < until; );
      there.pushSync(n);
      expect(await back[near]({ timeout: 30_000 })).toBe(n);
    }
    there.close();
    await echo;
  });
});

describe('select across threads', () => {
  it('takes each record once when blocking and promise selects compete', async () => {
    const [evens, odds] = [new MpmcQueue('u32', { capacity: 2 }), new MpmcQueue('u32', { capacity: 2 })];
    async function drain(scope) {
      const values = [];
      const next = () => scope[scope.form]([scope.evens, scope.odds]);
      for (let taken = await next(); taken; taken = await next()) values.push(taken.value);
      return values;
    }
    const draining = ['select', 'selectSync'].map((form) => otherThread().run(drain, { evens, odds, form }));
    const sent = Array.from({ length: 3000 }, (_, n) => n);
    for (const n of sent) (n % 2 ? odds : evens).pushSync(n, { timeout: 30_000 });
    evens.close();
    odds.close();
    expect((await Promise.all(draining)).flat().sort((a, b) => a - b)).toEqual(sent);
  });
});
