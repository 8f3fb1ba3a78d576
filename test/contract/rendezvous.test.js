import { attach, MpmcQueue, select, trySelect } from 'sabq';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BOUNDED, where } from '../support/flavours.js';
import { POPS, WAITING_PUSHES } from '../support/forms.js';
import {
  ABORTED,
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

describe.each(where(BOUNDED, ({ locks, lanes }) => !locks && !lanes))('a rendezvous %s', (_, { make, item, items }) => {
  const meeting = (options) => make({ capacity: 0, ...options });

  it('completes a push only when a pop takes it, in every form of pop', async () => {
    const queue = meeting();
    for (const [n, [name, pop]] of POPS.entries()) {
      const pushed = queue.push(item(n));
      expect(await isPending(pushed), name).toBe(true);
      expect(await pop(queue), name).toEqual(item(n));
      await pushed;
    }
    expect(queue.stats()).toMatchObject({ size: 0, capacity: 0, pushed: POPS.length, popped: POPS.length });
  });

  it('holds nothing, even while a push waits', async () => {
    const queue = meeting();
    const pushed = queue.push(item(0));
    expect([queue.size, queue.capacity, queue.remaining, queue.isEmpty, queue.isFull]).toEqual([0, 0, 0, true, true]);
    expect([queue.peek(), queue.peekLast(), queue.toArray()]).toEqual([undefined, undefined, []]);
    expect(await queue.pop()).toEqual(item(0));
    await pushed;
  });

  it('refuses try pushes, even while a pop waits', async () => {
    const queue = meeting();
    const popped = queue.pop();
    expect([queue.tryPush(item(0)), queue.tryPushMany(items(0, 2))]).toEqual([false, 0]);
    expect(() => queue.tryPush('bad')).toThrow(BAD_VALUE);
    await queue.push(item(1));
    expect(await popped).toEqual(item(1));
  });

  it('hands over pending pushes and batches in call order', async () => {
    const queue = meeting();
    const values = collect(attach(queue.handle));
    await Promise.all([queue.push(item(0)), queue.pushMany(items(1, 5)), queue.push(item(5))]);
    queue.close();
    expect(await values).toEqual(items(0, 6));
  });

  it('never delivers a push that timed out or was cancelled', async () => {
    const queue = meeting();
    for (const [name, push] of WAITING_PUSHES) {
      expect(await reasonOf(push(queue, item(0), { timeout: 1 })), name).toEqual(TIMEOUT);
      expect(queue.tryPop(), name).toBeUndefined();
    }
    const controller = new AbortController();
    const cancelled = reasonOf(queue.push(item(1), { signal: controller.signal }));
    controller.abort();
    expect([queue.tryPop(), await cancelled, queue.stats().pushed]).toEqual([undefined, ABORTED, 0]);
  });

  it('resolves a push that was taken, though it is cancelled or closed before it hears of it', async () => {
    const queue = meeting();
    const controller = new AbortController();
    const pushed = queue.push(item(0), { signal: controller.signal });
    expect(await isPending(pushed)).toBe(true);
    expect(queue.tryPop()).toEqual(item(0));
    controller.abort();
    queue.close();
    await pushed;
  });

  it('fails a waiting push on close, and never delivers it', async () => {
    const queue = meeting();
    const failure = reasonOf(queue.push(item(0)));
    expect(await isPending(failure)).toBe(true);
    queue.close();
    expect([queue.tryPop(), await queue.pop(), queue.isDone]).toEqual([undefined, undefined, true]);
    expect(await failure).toEqual(CLOSED);
    expect(() => queue.tryPush(item(1))).toThrow(CLOSED);
  });

  it('fails a waiting push on destroy', async () => {
    const queue = meeting();
    const failure = reasonOf(queue.push(item(0)));
    queue.destroy('gave up');
    expect(await failure).toEqual(queueError('ERR_QUEUE_DESTROYED', 'gave up'));
  });

  it('hands nothing over while paused', async () => {
    const queue = meeting();
    queue.pause();
    const calls = [queue.pop(), queue.push(item(0))];
    expect(await isPending(Promise.race(calls))).toBe(true);
    queue.resume();
    expect((await Promise.all(calls))[0]).toEqual(item(0));
  });

  it('is joined once what was handed over is done', async () => {
    const queue = meeting();
    await Promise.all([queue.push(item(0)), queue.pop()]);
    expect(() => queue.joinSync({ timeout: 0 })).toThrow(TIMEOUT);
    queue.taskDone();
    await queue.join();
  });

  it('can be popped by select, but not pushed', async () => {
    const queue = meeting();
    const [selected] = await Promise.all([select([make(), queue]), queue.push(item(0))]);
    expect(selected).toEqual({ index: 1, value: item(0) });
    expect(() => trySelect([{ push: queue, value: item(1) }])).toThrow(BAD_OPTION);
  });

  it('refuses overflow, maxCapacity and resize', () => {
    expect(() => meeting({ overflow: 'drop-oldest' })).toThrow(queueError('ERR_QUEUE_OPTION', 'overflow'));
    expect(() => meeting({ maxCapacity: 4 })).toThrow(queueError('ERR_QUEUE_OPTION', 'maxCapacity'));
    expect(() => meeting().resize(1)).toThrow(BAD_OPTION);
  });

  it('blocks a pushing thread until the pop', async () => {
    const queue = meeting();
    const { result } = await otherThread().park(({ queue, value }) => queue.pushSync(value), { queue, value: item(0) });
    expect(await isPending(result)).toBe(true);
    expect(queue.tryPop()).toEqual(item(0));
    await result;
  });

  it('goes on after a thread dies waiting to push', async () => {
    const queue = meeting();
    const thread = otherThread();
    queue.watch(thread.worker);
    await thread.park(({ queue, value }) => queue.pushSync(value), { queue, value: item(0) });
    await thread.terminate();
    expect((await Promise.all([queue.pop(), queue.push(item(1))]))[0]).toEqual(item(1));
  });
});

it.each(['push', 'pushSync'])('%s succeeds if its record is taken just before a close', async (form) => {
  const STATE_WORD = 16;
  const queue = new MpmcQueue('u8', { capacity: 0 });
  const consumer = attach(queue.handle);
  const { load } = Atomics;
  let taken;
  // The consumer acts between the push's look at its offer and its look at the state.
  const spy = vi.spyOn(Atomics, 'load').mockImplementation((words, at) => {
    if (at !== STATE_WORD) return load(words, at);
    spy.mockRestore();
    taken = consumer.tryPop();
    consumer.close();
    return load(words, at);
  });
  onTestFinished(() => spy.mockRestore());
  await queue[form](7);
  expect(taken).toBe(7);
});
