// What only several lanes show. A queue with one lane goes through the contract suite.
import { attach, DelayQueue, Deque, MpmcQueue, MpscQueue, PriorityQueue, SpscQueue, selectSync, trySelect } from 'sabq';
import { describe, expect, it, vi } from 'vitest';
import { startNear, wrapPoints } from '../cursors.js';
import { BAD_VALUE, CLOSED, isPending, queueError, reasonOf, TIMEOUT } from '../support/outcomes.js';
import { steppedRealm } from '../support/stepped-realm.js';
import { otherThread } from '../support/thread.js';

const KINDS = { SpscQueue, MpscQueue, MpmcQueue, PriorityQueue, DelayQueue, Deque };

const range = (first, length) => Array.from({ length }, (_, index) => first + index);
const call = ({ queue, method, args }) => queue[method](...args);

/** Another thread. Each of its calls goes through a new queue object. */
function producerOf(queue) {
  const thread = otherThread();
  return {
    thread,
    push: (...values) => thread.run(call, { queue, method: 'tryPushMany', args: [values] }),
    release: () => thread.run(call, { queue, method: 'release', args: [] }),
  };
}

describe('the lanes option', () => {
  it.each([
    ...[0, -1, 1.5, Number.NaN, Infinity, '2', null, true, 1025].map((lanes) => [
      'MpmcQueue',
      { capacity: 4096, lanes },
      'lanes must be an integer from 1 to 1024',
    ]),
    ['MpscQueue', { capacity: 3, lanes: 4 }, 'too small for 4 lanes'],
    ['MpscQueue', { capacity: 3, maxCapacity: 8, lanes: 4 }, 'too small for 4 lanes'],
    ['MpmcQueue', { capacity: 0, lanes: 1 }, 'lanes does not apply to capacity 0'],
    ['MpmcQueue', { capacity: Infinity, lanes: 2 }, 'lanes does not apply to capacity Infinity'],
    ...['SpscQueue', 'PriorityQueue', 'DelayQueue', 'Deque'].map((kind) => [
      kind,
      { lanes: 1 },
      `lanes does not apply to ${kind}`,
    ]),
  ])('is refused on %s with %o', (kind, options, message) => {
    expect(() => new KINDS[kind]('f64', options)).toThrow(queueError('ERR_QUEUE_OPTION', message));
  });

  it('allows as many lanes as records, up to the limit', () => {
    const queue = new MpmcQueue('string', { lanes: 1024 });
    expect([queue.tryPushMany(['a', 'b']), queue.toArray(), queue.tryPop()]).toEqual([1, ['a'], 'a']);
  });

  it('shares out exactly the capacity, and again after a resize', async () => {
    const queue = new MpscQueue('u32', { lanes: 3, maxCapacity: 2000 });
    const producers = range(0, 3).map(() => producerOf(queue));
    const fill = async () => {
      const counts = [];
      for (const { push } of producers) counts.push(await push(...range(0, 1000)));
      return counts;
    };
    expect(await fill()).toEqual([342, 341, 341]);
    expect([queue.size, queue.capacity, queue.remaining, queue.isFull]).toEqual([1024, 1024, 0, true]);
    queue.resize(2000);
    expect(await fill()).toEqual([325, 326, 325]);
    expect(() => queue.resize(2)).toThrow(queueError('ERR_QUEUE_OPTION', 'too small for 3 lanes'));
    queue.resize(4);
    expect([await fill(), queue.clear(), await fill()]).toEqual([[0, 0, 0], 2000, [2, 1, 1]]);
    expect(queue.stats()).toMatchObject({ size: 4, pushed: 2004, popped: 2000, bytes: 16 });
  });

  it('counts the whole queue in isFull and remaining, though a push waits for its own lane', () => {
    const queue = new MpmcQueue('u8', { capacity: 4, lanes: 2 });
    expect([queue.tryPushMany([1, 2, 3]), queue.isFull, queue.remaining]).toEqual([2, false, 2]);
    expect(() => queue.pushSync(3, { timeout: 0 })).toThrow(TIMEOUT);
  });
});

describe('a lane', () => {
  it("is shared by a thread's objects, and any of them can release it", async () => {
    const queue = new MpmcQueue('u8', { capacity: 3, lanes: 1 });
    const twin = attach(queue.handle);
    expect([queue.tryPush(1), twin.tryPush(2), queue.tryPush(3), twin.tryPush(4)]).toEqual([true, true, true, false]);
    twin.release();
    expect(queue.tryPop()).toBe(1);
    expect(await producerOf(queue).push(5, 6)).toBe(1);
    expect(() => queue.tryPush(7)).toThrow(queueError('ERR_QUEUE_ROLE', 'one lane'));
    expect(queue.takeAll()).toEqual([2, 3, 5]);
  });

  it.each(['wait', 'drop-oldest', 'drop-newest'])('is refused to one thread too many, under %s', async (overflow) => {
    const queue = new MpmcQueue('string', { lanes: 2, overflow });
    for (const text of ['a', 'b']) await producerOf(queue).push(text);
    const refusal = queueError('ERR_QUEUE_ROLE', 'all 2 lanes', 'release()', 'watch()');
    const long = 'x'.repeat(5000);
    expect(() => queue.tryPush('c')).toThrow(refusal);
    expect(() => queue.pushManySync([long, long])).toThrow(refusal);
    expect(() => trySelect([{ push: queue, value: long }])).toThrow(refusal);
    await expect(queue.push(long)).rejects.toEqual(refusal);
    expect([queue.takeAll(), queue.stats().bytes, queue.stats().dropped]).toEqual([['a', 'b'], 0, 0]);
  });

  it('is not taken by calls that push nothing', async () => {
    const queue = new MpmcQueue('u8', { lanes: 1 });
    expect([queue.tryPushMany([]), queue.tryPop(), queue.isFull, trySelect([queue])]).toEqual([
      0,
      undefined,
      false,
      undefined,
    ]);
    expect(() => queue.tryPush('one')).toThrow(BAD_VALUE);
    queue.pause();
    expect([queue.tryPush(1), trySelect([{ push: queue, value: 1 }])]).toEqual([false, undefined]);
    queue.resume();
    expect(await producerOf(queue).push(1)).toBe(1);
  });

  it('is freed with its records when a watched thread dies waiting for room', async () => {
    const queue = new MpscQueue('u8', { capacity: 2, lanes: 1 });
    const thread = otherThread();
    queue.watch(thread.worker);
    await thread.park(call, { queue, method: 'pushManySync', args: [[1, 2, 3]] });
    await thread.terminate();
    expect([queue.tryPush(4), queue.tryPop(), queue.tryPush(4), queue.takeAll()]).toEqual([false, 1, true, [2, 4]]);
  });

  it('is an empty one for a new producer, and its old one for a producer that has records there', async () => {
    const queue = new MpmcQueue('u8', { capacity: 6, lanes: 3 });
    queue.tryPush(1);
    queue.release();
    expect(await producerOf(queue).push(2, 3, 4)).toBe(2);
    expect(queue.tryPushMany([5, 6])).toBe(1);
  });

  it('is taken again by a push that was waiting when its thread released it', async () => {
    const queue = new MpmcQueue('u8', { capacity: 1, lanes: 1 });
    queue.tryPush(1);
    const pushing = queue.push(2);
    expect(await isPending(pushing)).toBe(true);
    queue.release();
    expect(await otherThread().run(call, { queue, method: 'tryPop', args: [] })).toBe(1);
    await pushing;
    expect(queue.tryPop()).toBe(2);
  });
});

describe.each([0, 2 ** 32 - 2])('a thread that finds its old lane taken, after %i records', (start) => {
  /** The length of the index of two lanes of four slots. */
  const GATES_AND_MARKS = 2 * (4 * 4 + 2);

  /** Lane 0 has 10 and 11 of another thread's. Lane 1 has this thread's 1, and then 20 of a third, which holds it. */
  async function displaced(options) {
    const queue = startNear(new MpmcQueue('u8', { capacity: 8, lanes: 2, ...options }), start);
    const other = producerOf(queue);
    await other.push(10, 11);
    queue.tryPush(1);
    queue.release();
    await producerOf(queue).push(20);
    await other.release();
    expect(attach(queue.handle).tryPushMany([2, 3])).toBe(2);
    return queue;
  }

  it.each([
    ['tryPop', (queue) => range(0, 6).map(() => queue.tryPop())],
    ['a new object for each pop', (queue) => range(0, 6).map(() => attach(queue.handle).tryPop())],
    ['a batch', (queue) => queue.tryPopMany(6)],
    ['toArray', (queue) => queue.toArray()],
    ['takeAll', (queue) => queue.takeAll()],
    ['peek', (queue) => range(0, 6).map(() => [queue.peek(), queue.tryPop()][0])],
  ])('need not wait, and keeps its order for %s', async (_, read) => {
    const values = read(await displaced());
    expect(values.toSorted((a, b) => a - b)).toEqual([1, 2, 3, 10, 11, 20]);
    expect(values.filter((value) => value < 10)).toEqual([1, 2, 3]);
  });

  it('costs later batches no look for gates', async () => {
    const queue = await displaced();
    queue.takeAll();
    const loads = [1, 4].map((count) => {
      queue.tryPushMany(range(0, count));
      const load = vi.spyOn(Atomics, 'load');
      queue.tryPopMany(4);
      const { length } = load.mock.calls.filter(([words]) => words.length === GATES_AND_MARKS);
      load.mockRestore();
      return length;
    });
    expect(loads).toEqual([0, 0]);
  });

  it('drops its oldest record first, though that is in the old lane', async () => {
    const dropped = [];
    const queue = await displaced({ overflow: 'drop-oldest', onDrop: (value) => dropped.push(value) });
    queue.tryPushMany([4, 5, 6]);
    expect([dropped, queue.takeAll().toSorted()]).toEqual([
      [10, 11, 1, 2],
      [20, 3, 4, 5, 6],
    ]);
  });
});

describe('no lane starves beside a busy one, for', () => {
  const single = (queue) => [queue.tryPop()];

  it.each([
    ['single pops', 1, single],
    ['batches', 1, (queue) => queue.tryPopMany(100)],
    ['several consumers', 3, single],
    ['a new object for each pop', 1, (queue) => single(attach(queue.handle))],
  ])('%s', async (_, count, pop) => {
    const queue = new MpmcQueue('u8', { capacity: 1024, lanes: 4 });
    const consumers = range(0, count).map(() => attach(queue.handle));
    const busy = new Uint8Array(256);
    queue.tryPushMany(busy);
    for (const consumer of consumers) pop(consumer);
    for (const value of [1, 2]) await producerOf(queue).push(value);
    const popped = [];
    for (let turn = 0; popped.length < 100 + 32; turn++) {
      queue.tryPushMany(busy);
      popped.push(...pop(consumers[turn % count]));
    }
    expect(popped.filter((value) => value > 0).sort()).toEqual([1, 2]);
  });
});

describe('beside a lane that is refilled at every step', () => {
  it.each(['takeAll', 'clear'])('%s leaves no earlier record in another lane', async (method) => {
    const { observed, stepThrough } = steppedRealm();
    const queue = new MpmcQueue('u8', { capacity: 1024, lanes: 3 });
    queue.tryPush(0);
    for (const value of [1, 2]) await producerOf(queue).push(value, value);
    const consumer = observed.attach(queue.handle);
    stepThrough(
      () => consumer[method](),
      () => queue.tryPush(0),
    );
    expect(queue.toArray().filter((value) => value > 0)).toEqual([]);
  });

  it('size is never more than the capacity', () => {
    const { observed, stepThrough } = steppedRealm();
    const queue = new MpmcQueue('u8', { capacity: 2, maxCapacity: 6, lanes: 1, overflow: 'drop-oldest' });
    queue.tryPushMany([0, 0]);
    const reader = observed.attach(queue.handle);
    for (let lap = 0; lap < 8; lap++) {
      stepThrough(
        () => expect(reader.size).toBeOneOf([0, 1, 2]),
        () => queue.tryPushMany(new Uint8Array(1 + lap)),
      );
    }
  });
});

it('drop-oldest gives up a message that other lanes leave no pages for, however busy they are', async () => {
  const { observed, stepThrough } = steppedRealm();
  const queue = new MpmcQueue('bytes', { capacity: 4096, lanes: 2, maxBytes: 2 ** 16, overflow: 'drop-oldest' });
  const short = new Uint8Array(0);
  const long = new Uint8Array(queue.maxMessageBytes);
  const rounds = 2000;
  await producerOf(queue).push(...new Array(rounds).fill(short), long);
  const producer = observed.attach(queue.handle);
  const steps = stepThrough(
    () => expect(producer.tryPush(long)).toBe(false),
    (step) => step < rounds && queue.tryPop(),
  );
  expect(steps).toBeLessThan(rounds / 4);
});

describe('with several lanes', () => {
  it('a consumer that was idle while the cursors went right round takes no record twice', () => {
    const queue = new MpmcQueue('u8', { capacity: 8, lanes: 2 });
    queue.tryPushMany([1, 2, 3]);
    expect(queue.tryPop()).toBe(1);
    startNear(queue, wrapPoints(queue)[1] + 1);
    expect([queue.peek(), queue.tryPop()]).toEqual([undefined, undefined]);
  });

  it('looking goes lane by lane, from the record that would be popped next', async () => {
    const queue = new MpmcQueue('string', { capacity: 9, lanes: 3 });
    const long = 'b'.repeat(5000);
    queue.tryPush('a1');
    await producerOf(queue).push(long, 'b2');
    expect(queue.tryPop()).toBe('a1');
    queue.tryPush('a2');
    expect([queue.peek(), queue.peekLast(), queue.includes('b2')]).toEqual([long, 'a2', true]);
    expect([queue.toArray(), queue.takeAll()]).toEqual(new Array(2).fill([long, 'b2', 'a2']));
  });

  it.each([
    ['drop-oldest', [1, 2, 4, 5]],
    ['drop-newest', [1, 2, 3, 4]],
  ])("%s drops from the producer's own lane", async (overflow, kept) => {
    const queue = new MpscQueue('u8', { capacity: 6, lanes: 3, overflow });
    await producerOf(queue).push(1, 2);
    queue.tryPushMany([3, 4, 5]);
    expect([queue.takeAll(), queue.stats().dropped]).toEqual([kept, 1]);
  });

  it('join waits for the records of every lane', async () => {
    const queue = new MpmcQueue('u8', { lanes: 2 });
    queue.tryPush(1);
    await producerOf(queue).push(2);
    queue.taskDone(queue.takeAll().length - 1);
    expect(() => queue.joinSync({ timeout: 0 })).toThrow(TIMEOUT);
    queue.taskDone();
    await queue.join();
  });

  const WAITS = {
    pushSync: ({ queue, value, waits }) => queue.pushSync(value) ?? waits(),
    push: ({ queue, value, waits }) => queue.push(value).then(waits),
    selectSync: ({ queue, value, waits, selectSync }) => selectSync([{ push: queue, value }]) && waits(),
    select: ({ queue, value, waits, select }) => select([{ push: queue, value }]).then(waits),
  };

  /** Two threads, each asleep in a push to its full lane. */
  async function sleepers(queue, action, value) {
    const results = [];
    for (const { thread, push } of [producerOf(queue), producerOf(queue)]) {
      await push(value);
      results.push((await thread.park(action, { queue, value })).result);
    }
    return results;
  }

  it.each(Object.entries(WAITS))('a pop wakes the %s of its own lane, and close the rest', async (_, action) => {
    const queue = new MpmcQueue('u8', { capacity: 2, lanes: 2 });
    const [first, second] = await sleepers(queue, action, 1);
    selectSync([queue]);
    expect([await first, await isPending(second)]).toEqual([1, true]);
    queue.close();
    expect(await reasonOf(second)).toMatchObject({ code: 'ERR_QUEUE_CLOSED' });
    expect(() => queue.tryPush(1)).toThrow(CLOSED);
    expect([queue.isDone, queue.takeAll(), queue.isDone]).toEqual([false, [1, 1], true]);
  });

  it('a resize wakes every producer', async () => {
    const queue = new MpmcQueue('u8', { capacity: 2, maxCapacity: 4, lanes: 2 });
    const results = await sleepers(queue, WAITS.pushSync, 1);
    queue.resize(4);
    expect(await Promise.all(results)).toEqual([1, 1]);
  });

  it("freed pages wake a producer that has yet to store anything, from another's lane", async () => {
    const queue = new MpmcQueue('bytes', { capacity: 4, lanes: 2, maxBytes: 2 ** 14 });
    const value = new Uint8Array(queue.maxMessageBytes);
    queue.tryPush(value);
    const { result } = await otherThread().park(WAITS.pushSync, { queue, value });
    queue.tryPop();
    await result;
    expect(queue.tryPop()).toHaveLength(value.length);
  });

  it('a producer that has been streaming is woken by a pop that frees just one slot', async () => {
    const [lane, records] = [512, 100_000];
    const queue = new MpscQueue('u32', { capacity: 2 * lane, lanes: 2 });
    const stream = ({ queue, records }) => {
      for (let n = 0; n < records; n++) queue.pushSync(n);
    };
    const pushing = otherThread().run(stream, { queue, records });
    for (let n = 0; n < records - lane; n++) queue.popSync({ timeout: 30_000 });
    await pushing;
    expect(queue.takeAll()).toEqual(range(records - lane, lane));
  });
});
