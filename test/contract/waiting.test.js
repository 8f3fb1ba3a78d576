import { getEventListeners } from 'node:events';
import { MpmcQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { BOUNDED, EACH_KIND, EVERY } from '../support/flavours.js';
import { PROMISED_POPS, PROMISED_PUSHES, WAITING_POPS, WAITING_PUSHES } from '../support/forms.js';
import { ABORTED, BAD_OPTION, BAD_VALUE, isPending, reasonOf, TIMEOUT } from '../support/outcomes.js';

describe.each(EVERY)('%s', (_, { make, holding, item, items }) => {
  it('serves pending pops in call order, whatever their form', async () => {
    const queue = make();
    const target = [undefined];
    const pops = [queue.pop(), queue.popMany(1), queue.popInto(target), queue.pop()];
    expect(await isPending(Promise.race(pops))).toBe(true);
    queue.tryPushMany(items(0, 5));
    // This one finds records waiting, but so do those before it.
    pops.push(queue.pop());
    expect(await Promise.all(pops)).toEqual([item(0), [item(1)], 1, item(3), item(4)]);
    expect(target).toEqual([item(2)]);
  });

  it('tries once more before a pop times out', async () => {
    for (const [name, pop] of WAITING_POPS) expect(await pop(holding(1), { timeout: 0 }), name).toEqual(item(0));
  });

  it('takes nothing for a pop that was cancelled, and serves the one behind it', async () => {
    for (const [name, pop] of PROMISED_POPS) {
      const queue = make();
      const controller = new AbortController();
      const cancelled = reasonOf(pop(queue, { signal: controller.signal }));
      const patient = queue.pop();
      controller.abort('enough');
      queue.tryPushMany(items(0, 2));
      expect(await cancelled, name).toMatchObject({ name: 'AbortError', code: 'ABORT_ERR', cause: 'enough' });
      expect([await patient, queue.takeAll()], name).toEqual([item(0), [item(1)]]);
    }
  });
});

describe.each(BOUNDED)('%s', (_, { holding, item, items }) => {
  it('serves pending pushes in call order, awaited or not', async () => {
    const queue = holding(2, { capacity: 2 });
    const pushes = [queue.push(item(2)), queue.pushMany(items(3, 8)), queue.push(item(8))];
    const popped = [queue.tryPop()];
    // This one finds room, but must not take it from those before it.
    pushes.push(queue.push(item(9)));
    while (popped.length < 10) popped.push(await queue.pop());
    await Promise.all(pushes);
    expect(popped).toEqual(items(0, 10));
  });

  it('delivers nothing for a push that was cancelled, and serves the one behind it', async () => {
    for (const [name, push] of PROMISED_PUSHES) {
      const queue = holding(1, { capacity: 1 });
      const controller = new AbortController();
      const cancelled = reasonOf(push(queue, item(1), { signal: controller.signal }));
      const patient = queue.push(item(2));
      expect(await isPending(Promise.race([cancelled, patient])), name).toBe(true);
      controller.abort();
      expect(queue.tryPop()).toEqual(item(0));
      expect(await cancelled, name).toEqual(ABORTED);
      await patient;
      expect(queue.takeAll(), name).toEqual([item(2)]);
    }
  });

  it('refuses a bad value before it waits, even behind other pushes', async () => {
    const queue = holding(1, { capacity: 1 });
    const waiting = queue.push(item(1));
    for (const [name, push] of WAITING_PUSHES) {
      expect(await reasonOf(push(queue, 'bad', { timeout: 100 })), name).toEqual(BAD_VALUE);
    }
    expect(queue.tryPop()).toEqual(item(0));
    await waiting;
    expect(queue.takeAll()).toEqual([item(1)]);
  });
});

describe.each(EACH_KIND)('%s', (_, { make, holding }) => {
  async function timed(call) {
    const start = performance.now();
    const error = await reasonOf(call());
    return { error, elapsed: performance.now() - start };
  }

  it.each([0, 0.4, 3.5])('throws after a timeout of %d ms, never early, having moved nothing', async (timeout) => {
    const [empty, full] = [make(), holding(1, { capacity: 1 })];
    const calls = [
      ...WAITING_POPS.map(([name, pop]) => [name, () => pop(empty, { timeout })]),
      ...WAITING_PUSHES.map(([name, push]) => [name, () => push(full, 9, { timeout })]),
    ];
    for (const [name, call] of calls) {
      const { error, elapsed } = await timed(call);
      expect(error, name).toEqual(TIMEOUT);
      expect(elapsed, name).toBeGreaterThanOrEqual(timeout);
    }
    expect(full.takeAll()).toEqual([0]);
    await empty.push(1);
    expect([full.size, empty.takeAll()]).toEqual([0, [1]]);
  });

  it('prefers a record that came in time to a timeout that is noticed late', async () => {
    const queue = make();
    const popped = queue.pop({ timeout: 1 });
    queue.tryPush(5);
    expect(() => make().popSync({ timeout: 3 })).toThrow(TIMEOUT);
    expect(await popped).toBe(5);
  });

  it('times out a call in the middle of the line without disturbing the others', async () => {
    const queue = make();
    const [first, hasty, last] = [queue.pop(), reasonOf(queue.pop({ timeout: 1 })), queue.pop()];
    expect(await hasty).toEqual(TIMEOUT);
    queue.tryPushMany([1, 2]);
    expect(await Promise.all([first, last])).toEqual([1, 2]);
  });

  it.each([2 ** 31, 2 ** 53, Infinity])('waits when the timeout is %d ms, more than a timer holds', async (timeout) => {
    const queue = make();
    const popped = queue.pop({ timeout });
    expect(await reasonOf(make().pop({ timeout: 3 }))).toEqual(TIMEOUT);
    queue.tryPush(1);
    expect(await popped).toBe(1);
  });

  it('moves nothing for a signal that is already aborted, though it could', async () => {
    const queue = holding(1);
    const signal = AbortSignal.abort();
    for (const [name, pop] of PROMISED_POPS) expect(await reasonOf(pop(queue, { signal })), name).toEqual(ABORTED);
    for (const [name, push] of PROMISED_PUSHES) {
      expect(await reasonOf(push(queue, 1, { signal })), name).toEqual(ABORTED);
    }
    expect(queue.takeAll()).toEqual([0]);
  });

  it('cancels a batch whose async source is silent', async () => {
    const [queue, source] = [make(), holding(2)];
    const controller = new AbortController();
    const failure = reasonOf(queue.pushMany(source, { signal: controller.signal }));
    expect([await queue.pop(), await queue.pop()]).toEqual([0, 1]);
    controller.abort();
    expect(await failure).toMatchObject({ code: 'ABORT_ERR', pushed: 2 });
  });

  it('leaves no listener on a signal once the call has settled', async () => {
    const queue = make();
    const { signal } = new AbortController();
    const calls = [queue.pop({ signal }), reasonOf(queue.pop({ signal, timeout: 0 }))];
    await queue.pushMany([1], { signal });
    await Promise.all(calls);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  it.each([
    [{ timeout: -1 }],
    [{ timeout: Number.NaN }],
    [{ timeout: '5' }],
    [{ signal: {} }],
    [{ timeOut: 5 }],
    [500],
  ])('refuses the options %j at once, though it need not wait', async (options) => {
    const queue = holding(1);
    for (const [name, pop] of WAITING_POPS) expect(await reasonOf(pop(queue, options)), name).toEqual(BAD_OPTION);
    for (const [name, push] of WAITING_PUSHES) {
      expect(await reasonOf(push(queue, 1, options)), name).toEqual(BAD_OPTION);
    }
    expect(queue.takeAll()).toEqual([0]);
  });

  it('refuses a signal on a blocking call, which could never hear it', () => {
    const { signal } = new AbortController();
    expect(() => holding(1).popSync({ signal })).toThrow(BAD_OPTION);
    expect(() => make().pushSync(1, { signal })).toThrow(BAD_OPTION);
  });

  it('rejects and never throws in the promise forms', async () => {
    const queue = make();
    queue.destroy();
    const promises = [
      ...PROMISED_POPS.flatMap(([, pop]) => [pop(queue), pop(make(), { timeout: -1 })]),
      ...PROMISED_PUSHES.flatMap(([, push]) => [push(queue, 1), push(make(), 'bad'), push(make(), 1, 'bad')]),
      queue.join('bad'),
    ];
    for (const { status } of await Promise.allSettled(promises)) expect(status).toBe('rejected');
  });

  const busyLoops = {
    async 'for await'(queue, isOver) {
      for await (const value of queue) {
        if (isOver()) return;
        queue.tryPush(value);
      }
    },
    async pop(queue, isOver) {
      while (!isOver()) queue.tryPush(await queue.pop());
    },
    async popMany(queue, isOver) {
      while (!isOver()) queue.tryPushMany(await queue.popMany(2));
    },
    async push(queue, isOver) {
      while (!isOver()) await queue.push(queue.tryPop());
    },
    async pushMany(queue, isOver) {
      function* source() {
        while (!isOver()) {
          queue.clear();
          yield 1;
        }
      }
      await queue.pushMany(source());
    },
  };

  it.each(Object.entries(busyLoops))('lets a timer fire during a busy loop of %s', async (_, loop) => {
    let turns = 0;
    let hasFired = false;
    setTimeout(() => {
      hasFired = true;
    });
    await loop(holding(1), () => hasFired || ++turns === 5e6);
    expect(hasFired).toBe(true);
  });
});

describe('a batch that ends in the middle of an attempt', () => {
  it.each([
    ['a bad value', 3, BAD_VALUE],
    ['a bad value', 1100, BAD_VALUE],
    ['its own source aborting it', 3, ABORTED],
    ['its own source aborting it', 1100, ABORTED],
  ])('by %s, after %i values, stops there and closes the source', async (_, count, expected) => {
    const queue = new MpmcQueue('u32', { capacity: 4096 });
    const controller = new AbortController();
    let isClosed = false;
    function* source() {
      try {
        for (let n = 0; n < 4000; n++) {
          if (n === count && expected === ABORTED) controller.abort();
          yield n === count && expected === BAD_VALUE ? 'bad' : n;
        }
      } finally {
        isClosed = true;
      }
    }
    const error = await reasonOf(queue.pushMany(source(), { signal: controller.signal }));
    expect([error, error.pushed, queue.size, isClosed]).toEqual([expected, count, count, true]);
  });

  it('by onDrop aborting it, stops there', async () => {
    const controller = new AbortController();
    const queue = new MpmcQueue('u8', { capacity: 1, overflow: 'drop-oldest', onDrop: () => controller.abort() });
    const error = await reasonOf(queue.pushMany([1, 2, 3], { signal: controller.signal }));
    expect([error, error.pushed, queue.toArray()]).toEqual([ABORTED, 2, [2]]);
  });
});
