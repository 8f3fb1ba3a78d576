import { attach, DelayQueue, Deque, PriorityQueue, select, selectSync } from 'sabq';
import { describe, expect, it } from 'vitest';
import { EVERY, where } from '../support/flavours.js';
import { WAITING_POPS } from '../support/forms.js';
import {
  BAD_OPTION,
  BAD_VALUE,
  CLOSED,
  collect,
  isPending,
  queueError,
  reasonOf,
  TIMEOUT,
} from '../support/outcomes.js';
import { otherThread } from '../support/thread.js';

const HOUR = 3_600_000;

function filled(queue, values) {
  queue.pushManySync(values, { timeout: 0 });
  return queue;
}

describe('PriorityQueue', () => {
  it.each([
    ['f64', [-Infinity, -1.5, 0, 5e-324, 2 ** 53, Infinity]],
    ['f32', [-2.5, -1, 0.5, 3]],
    ['i8', [-128, -1, 0, 127]],
    ['u16', [0, 1, 2 ** 15, 65_535]],
    ['i32', [-(2 ** 31), -1, 0, 2 ** 31 - 1]],
    ['u32', [0, 1, 2 ** 31, 2 ** 32 - 1]],
    ['i64', [-(2n ** 63n), -(2n ** 62n) - 1n, -(2n ** 62n), -1n, 2n ** 62n, 2n ** 62n + 1n]],
    ['u64', [0n, 2n ** 31n, 2n ** 32n, 2n ** 63n, 2n ** 64n - 2n, 2n ** 64n - 1n]],
  ])('orders %s keys exactly, up or down', (type, rising) => {
    const falling = rising.toReversed();
    expect(filled(new PriorityQueue(type), falling).takeAll()).toEqual(rising);
    expect(filled(new PriorityQueue(type, { order: 'desc' }), rising).takeAll()).toEqual(falling);
  });

  it.each([
    ['asc', 'bdfacg'],
    ['desc', 'acgbdf'],
  ])('keeps ties in FIFO order when %j, with 0 and -0 a tie', (order, expected) => {
    const jobs = Object.entries({ a: 1, b: 0, c: 1, d: -0, f: 0, g: 1 }).map(([name, rank]) => ({ name, rank }));
    const queue = filled(new PriorityQueue({ name: 'string', rank: 'f64' }, { key: 'rank', order }), jobs);
    const names = (records) => records.map(({ name }) => name).join('');
    expect(names([queue.peek(), queue.peekLast()])).toBe(expected[0] + expected.at(-1));
    expect([names(queue.toArray()), names(attach(queue.handle).tryPopMany(9))]).toEqual([expected, expected]);
  });

  it("drops the record that was pushed first, not the most urgent, under 'drop-oldest'", () => {
    const queue = filled(new PriorityQueue('u8', { capacity: 3, overflow: 'drop-oldest' }), [5, 1, 9, 7]);
    expect(queue.takeAll()).toEqual([1, 7, 9]);
  });

  it('refuses a bad order', () => {
    expect(() => new PriorityQueue('u8', { order: 'up' })).toThrow(queueError('ERR_QUEUE_OPTION', 'order', 'up'));
  });
});

describe.each([PriorityQueue, DelayQueue].map((Kind) => [Kind.name, Kind]))('%s', (_, Kind) => {
  it('refuses a NaN key, even when full', () => {
    expect(() => filled(new Kind('f64', { capacity: 1 }), [1]).pushSync(Number.NaN, { timeout: 0 })).toThrow(BAD_VALUE);
    const queue = new Kind({ rank: 'f64', other: 'f64' }, { key: 'rank' });
    expect(() => queue.tryPush({ rank: Number.NaN, other: 1 })).toThrow(queueError('ERR_QUEUE_VALUE', 'rank', 'NaN'));
    expect(() => new Kind('f64').tryPushMany(Float64Array.of(Number.NaN))).toThrow(BAD_VALUE);
    expect([queue.tryPush({ rank: 1, other: Number.NaN }), queue.size]).toEqual([true, 1]);
  });

  it('refuses a key that is missing, unknown or not a number', () => {
    const type = { n: 'f64', name: 'string(4)', flag: 'bool', list: 'f64[2]', inner: { n: 'f64' } };
    for (const key of [undefined, 'nope', 'name', 'flag', 'list', 'inner', 'toString', 0, (job) => job.n]) {
      expect(() => new Kind(type, { key }), `${key}`).toThrow(queueError('ERR_QUEUE_OPTION', 'key'));
    }
    expect(() => new Kind('string')).toThrow(BAD_OPTION);
    expect(() => new Kind('f64', { key: 'n' })).toThrow(BAD_OPTION);
  });
});

describe('DelayQueue', () => {
  it('needs a key of 64 bits, and rising order', () => {
    for (const type of ['u32', 'i32', 'f32']) expect(() => new DelayQueue(type)).toThrow(BAD_OPTION);
    expect(() => new DelayQueue('f64', { order: 'desc' })).toThrow(BAD_OPTION);
  });

  it.each([
    ['f64', Number],
    ['i64', BigInt],
    ['u64', BigInt],
  ])('counts a record with a %s key at once, and gives it up only when it is due', (type, as) => {
    const [late, early, future] = [-1, -HOUR, HOUR].map((offset) => as(Date.now() + offset));
    const queue = filled(new DelayQueue(type), [late, future, early]);
    expect([queue.size, queue.tryPopMany(9), queue.tryPop()]).toEqual([3, [early, late], undefined]);
    expect(() => queue.popSync({ timeout: 1 })).toThrow(TIMEOUT);
    expect([queue.size, queue.isEmpty, queue.peek(), queue.takeAll()]).toEqual([1, false, future, [future]]);
  });

  it('wakes every form of waiting pop when the head falls due, and not before', async () => {
    const selects = [
      ['select', async (queue) => (await select([queue])).value],
      ['selectSync', (queue) => selectSync([new Deque('u8'), queue]).value],
    ];
    for (const [name, pop] of [...WAITING_POPS, ...selects]) {
      const due = Date.now() + 5;
      expect(await pop(filled(new DelayQueue('f64'), [due + HOUR, due])), name).toBe(due);
      expect(Date.now(), name).toBeGreaterThanOrEqual(due);
    }
  });

  it.each([HOUR, 2 ** 32, Infinity])('wakes sleepers for a record earlier than one due in %d ms', async (delay) => {
    const queue = filled(new DelayQueue('f64'), [Date.now() + delay]);
    const { result } = await otherThread().park(({ queue }) => queue.popSync(), { queue });
    const popped = queue.pop();
    expect(await isPending(popped)).toBe(true);
    const due = Date.now() + 3;
    queue.tryPushMany([due, due]);
    expect(await Promise.all([popped, result])).toEqual([due, due]);
  });

  it('still waits for its records after close', async () => {
    const due = Date.now() + 10;
    const queue = filled(new DelayQueue('f64'), [due + 2, due]);
    queue.close();
    expect(queue.isDone).toBe(false);
    expect(await collect(queue)).toEqual([due, due + 2]);
    expect(Date.now()).toBeGreaterThanOrEqual(due + 2);
  });

  it.each([
    ['remove', (queue) => queue.remove(() => true)],
    ['clear', (queue) => queue.clear()],
  ])('ends a waiting pop when %s takes the last record of a closed queue', async (_, empty) => {
    const queue = filled(new DelayQueue('f64'), [Date.now() + HOUR]);
    queue.close();
    const popped = queue.pop();
    expect(await isPending(popped)).toBe(true);
    empty(queue);
    expect(await popped).toBeUndefined();
  });
});

describe.each(where(EVERY, ({ kind }) => kind === 'deque'))('%s', (_, { make, holding, item, items }) => {
  it('pushes and pops at both ends, in every form', async () => {
    const queue = make();
    queue.tryPush(item(3));
    expect(queue.tryPushFront(item(2))).toBe(true);
    queue.pushFrontSync(item(1));
    await queue.pushFront(item(0));
    expect(queue.toArray()).toEqual(items(0, 4));
    const popped = [queue.tryPopBack(), queue.popBackSync(), await queue.popBack(), queue.tryPop(), queue.tryPopBack()];
    expect(popped).toEqual([item(3), item(2), item(1), item(0), undefined]);
    expect(queue.stats()).toMatchObject({ pushed: 4, popped: 4 });
  });

  it('waits, times out, pauses and closes at the other ends as at the usual ones', async () => {
    const queue = make();
    expect(() => queue.popBackSync({ timeout: 0 })).toThrow(TIMEOUT);
    const pops = [queue.popBack(), queue.popBack()];
    queue.pause();
    expect(queue.tryPushFront(item(0))).toBe(false);
    queue.resume();
    await queue.pushFront(item(1));
    queue.close();
    expect(await Promise.all(pops)).toEqual([item(1), undefined]);
    expect(() => queue.tryPushFront(item(2))).toThrow(CLOSED);
    expect(await reasonOf(make().pushFront('bad'))).toEqual(BAD_VALUE);
  });

  it('reads and removes by index, from the back if it is negative', () => {
    const queue = holding(5);
    expect([0, 4, -1, -5].map((index) => queue.at(index))).toEqual([0, 4, 4, 0].map(item));
    expect([queue.removeAt(1), queue.removeAt(-2)]).toEqual([item(1), item(3)]);
    expect(queue.takeAll()).toEqual([0, 2, 4].map(item));
  });

  it('refuses an index that is not an integer', () => {
    const queue = holding(2);
    for (const index of [0.5, Number.NaN, '0', undefined]) {
      expect(() => queue.at(index)).toThrow(BAD_OPTION);
      expect(() => queue.removeAt(index)).toThrow(BAD_OPTION);
    }
    expect(queue.size).toBe(2);
  });
});

describe('Deque', () => {
  it('makes a push to the front wait for room, which removeAt gives', async () => {
    const queue = filled(new Deque('u8', { capacity: 2 }), [1, 2]);
    expect(queue.tryPushFront(0)).toBe(false);
    const pushed = queue.pushFront(0);
    expect(await isPending(pushed)).toBe(true);
    queue.removeAt(1);
    await pushed;
    expect(queue.takeAll()).toEqual([0, 1]);
  });
});

describe.each(where(EVERY, ({ locks }) => locks))('%s', (_, { holding, item, items }) => {
  const numberOf = (value) => value.n ?? value;

  it('takes out and returns the records that match, and counts them as done', () => {
    const queue = holding(6);
    expect(queue.remove(() => false)).toEqual([]);
    expect(queue.remove((value) => numberOf(value) % 2 === 1)).toEqual([1, 3, 5].map(item));
    expect(queue.takeAll()).toEqual([0, 2, 4].map(item));
    queue.taskDone(3);
    queue.joinSync({ timeout: 0 });
  });

  it('removes nothing when the predicate throws or is not a function', () => {
    const queue = holding(3);
    expect(() => queue.remove((value) => numberOf(value) < 2 || expect.unreachable('broke'))).toThrow('broke');
    expect(() => queue.remove(item(1))).toThrow(BAD_OPTION);
    expect(queue.takeAll()).toEqual(items(0, 3));
  });

  it('lets the predicate use the queue, and does not return what it popped', () => {
    const queue = holding(3);
    let popped;
    const removed = queue.remove(() => {
      popped ??= queue.tryPop();
      return true;
    });
    expect([popped, ...removed]).toEqual(items(0, 3));
  });
});
