import { attach } from 'sabq';
import { describe, expect, it } from 'vitest';
import { BOUNDED, EACH_KIND, EVERY } from '../support/flavours.js';
import { ABORTED, BAD_OPTION, CLOSED, isPending, queueError, reasonOf, TIMEOUT } from '../support/outcomes.js';

describe.each(EVERY)('%s', (_, { make, holding, item, items }) => {
  it('moves nothing for try calls while paused', () => {
    const queue = holding(3);
    queue.tryPop();
    attach(queue.handle).pause();
    expect(queue.isPaused).toBe(true);
    expect([queue.tryPush(item(3)), queue.tryPushMany(items(3, 5))]).toEqual([false, 0]);
    expect([queue.tryPop(), queue.tryPopMany(2), queue.tryPopInto([undefined])]).toEqual([undefined, [], 0]);
    expect([queue.size, queue.peek()]).toEqual([2, item(1)]);
    queue.resume();
    expect([queue.isPaused, queue.tryPush(item(3)), queue.tryPop()]).toEqual([false, true, item(1)]);
  });

  it('holds waiting calls at both ends until one resume, however many pauses came before', async () => {
    const queue = holding(1);
    queue.pause();
    queue.pause();
    expect(() => queue.popSync({ timeout: 0 })).toThrow(TIMEOUT);
    expect(() => queue.pushSync(item(9), { timeout: 0 })).toThrow(TIMEOUT);
    const calls = [queue.pop(), queue.push(item(1))];
    expect(await isPending(Promise.race(calls))).toBe(true);
    queue.resume();
    expect((await Promise.all(calls))[0]).toEqual(item(0));
    expect(queue.takeAll()).toEqual([item(1)]);
  });

  it('ends a pause on close, and cannot be paused afterwards', async () => {
    const queue = holding(2);
    queue.pause();
    const calls = [queue.pop(), reasonOf(queue.push(item(2)))];
    queue.close();
    expect(queue.isPaused).toBe(false);
    expect(await Promise.all(calls)).toEqual([item(0), CLOSED]);
    queue.pause();
    expect(queue.tryPop()).toEqual(item(1));
  });

  it('joins at once when nothing is unfinished', async () => {
    const queue = make();
    expect([queue.joinSync({ timeout: 0 }), await queue.join({ timeout: 0 })]).toEqual([undefined, undefined]);
  });

  it('joins only when every pushed record is marked done, and can be joined again', async () => {
    const queue = make();
    for (const round of [0, 3]) {
      queue.tryPushMany(items(round, round + 3));
      const joined = Promise.all([queue.join(), queue.join()]);
      queue.takeAll();
      queue.taskDone(2);
      expect(await isPending(joined)).toBe(true);
      expect(() => queue.joinSync({ timeout: 0 })).toThrow(TIMEOUT);
      attach(queue.handle).taskDone();
      await joined;
    }
  });

  it('counts cleared records as done', async () => {
    const queue = holding(3);
    queue.tryPop();
    queue.taskDone();
    const joined = queue.join();
    expect(await isPending(joined)).toBe(true);
    queue.clear();
    await joined;
    expect(() => queue.taskDone()).toThrow(BAD_OPTION);
  });

  it('refuses more taskDone calls than there were records, and counts none of the refused', () => {
    const queue = holding(2);
    queue.takeAll();
    expect(() => queue.taskDone(3)).toThrow(BAD_OPTION);
    expect(() => queue.joinSync({ timeout: 0 })).toThrow(TIMEOUT);
    queue.taskDone(2);
    expect(() => queue.taskDone()).toThrow(BAD_OPTION);
    queue.joinSync({ timeout: 0 });
  });
});

describe.each(BOUNDED)('%s', (_, { holding, item, items }) => {
  it('grows to exactly the new capacity, and wakes a waiting push', async () => {
    const queue = holding(2, { capacity: 2, maxCapacity: 10 });
    const pushed = queue.push(item(2));
    expect(await isPending(pushed)).toBe(true);
    attach(queue.handle).resize(7);
    await pushed;
    expect(queue.tryPushMany(items(3, 20))).toBe(4);
    expect([queue.capacity, queue.stats().capacity, queue.isFull]).toEqual([7, 7, true]);
    expect(queue.takeAll()).toEqual(items(0, 7));
  });

  it('loses nothing when it shrinks below its size, and makes pushes wait until it is below the new one', () => {
    const queue = holding(5, { capacity: 8 });
    attach(queue.handle).resize(2);
    expect([queue.size, queue.capacity, queue.remaining, queue.isFull]).toEqual([5, 2, 0, true]);
    for (let n = 0; n < 4; n++) {
      expect(queue.tryPush(item(5))).toBe(false);
      expect(queue.tryPop()).toEqual(item(n));
    }
    expect(queue.tryPushMany(items(5, 9))).toBe(1);
    queue.resize(8);
    expect(queue.tryPushMany(items(6, 20))).toBe(6);
    expect(queue.takeAll()).toEqual(items(4, 12));
  });
});

describe.each(EACH_KIND)('%s', (_, { make, holding }) => {
  it('refuses a capacity that is past maxCapacity or no capacity at all', () => {
    const queue = make({ capacity: 4, maxCapacity: 8 });
    expect(() => queue.resize(9)).toThrow(queueError('ERR_QUEUE_OPTION', 9, 8));
    for (const bad of [0, -1, 2.5, Number.NaN, Infinity, '5', undefined]) {
      expect(() => queue.resize(bad), `${bad}`).toThrow(BAD_OPTION);
    }
    expect(queue.capacity).toBe(4);
    expect(() => make({ capacity: 4 }).resize(5)).toThrow(queueError('ERR_QUEUE_OPTION', 'maxCapacity'));
  });

  it('refuses a bad count for taskDone', () => {
    const queue = holding(5);
    queue.takeAll();
    for (const bad of [-1, 1.5, Number.NaN, '1', null, 2 ** 32]) {
      expect(() => queue.taskDone(bad), `${bad}`).toThrow(BAD_OPTION);
    }
    queue.taskDone(5);
  });

  it('times out or cancels a join', async () => {
    const queue = holding(1);
    const controller = new AbortController();
    const joins = [queue.join({ timeout: 1 }), queue.join({ signal: controller.signal })].map(reasonOf);
    controller.abort();
    expect(await Promise.all(joins)).toEqual([TIMEOUT, ABORTED]);
  });

  it('keeps a join waiting through close, and fails it on destroy', async () => {
    const queue = holding(1);
    const failure = reasonOf(queue.join());
    queue.close();
    expect(await isPending(failure)).toBe(true);
    queue.destroy('gave up');
    expect(await failure).toEqual(queueError('ERR_QUEUE_DESTROYED', 'gave up'));
  });

  it('fails the calls that a pause was holding on destroy', async () => {
    const queue = holding(1);
    queue.pause();
    const failure = reasonOf(queue.pop());
    queue.destroy();
    expect(await failure).toEqual(queueError('ERR_QUEUE_DESTROYED'));
  });
});
