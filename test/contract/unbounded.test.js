import { attach } from 'sabq';
import { describe, expect, it } from 'vitest';
import { UNBOUNDED, where } from '../support/flavours.js';
import { BAD_OPTION, isPending } from '../support/outcomes.js';

describe.each(UNBOUNDED)('%s', (_, { make, holding, item, items }) => {
  it('has endless capacity, and cannot be resized', () => {
    const queue = holding(3);
    expect([queue.capacity, queue.remaining, queue.isFull]).toEqual([Infinity, Infinity, false]);
    expect(queue.stats()).toMatchObject({ size: 3, capacity: Infinity });
    expect(() => queue.resize(8)).toThrow(BAD_OPTION);
  });

  it('keeps its order as it grows, for an object that was attached while it was small', () => {
    const queue = holding(1);
    const reader = attach(queue.handle);
    const popped = [];
    for (let first = 1; first < 6000; first += 500) {
      expect(queue.tryPushMany(items(first, first + 499))).toBe(499);
      queue.tryPush(item(first + 499));
      popped.push(reader.tryPop(), ...reader.popManySync(50));
    }
    expect([reader.peek(), reader.peekLast()]).toEqual([item(popped.length), item(6000)]);
    expect([reader.size, reader.toArray().length]).toEqual([6001 - popped.length, 6001 - popped.length]);
    queue.close();
    expect(JSON.stringify([...popped, ...reader.iterSync()])).toBe(JSON.stringify(items(0, 6001)));
  });

  it('is full at maxBytes, and takes a waiting push once it has been drained', async () => {
    const queue = make({ maxBytes: 2 ** 18 });
    let count = 0;
    while (count < 2 ** 18 && queue.tryPush(item(count))) count++;
    expect(count).toSatisfy((records) => records > 50 && records * 8 <= 2 ** 18);
    const pushed = queue.push(item(count));
    expect(await isPending(pushed)).toBe(true);
    expect(queue.clear()).toBe(count);
    await pushed;
    expect(queue.takeAll()).toEqual([item(count)]);
  });
});

describe.each(where(UNBOUNDED, ({ shape }) => shape === 'numbers'))('%s', (_, { make }) => {
  it('reuses what was freed, so that far more than maxBytes can pass through', () => {
    const queue = make({ maxBytes: 2 ** 18 });
    const values = new Float64Array(1500);
    for (let lap = 0; lap < 60; lap++) {
      expect([queue.tryPushMany(values), queue.clear()]).toEqual([1500, 1500]);
    }
  });

  it('starts small', () => {
    const before = process.memoryUsage.rss();
    const queues = Array.from({ length: 20 }, () => make());
    for (const queue of queues) queue.tryPush(1);
    expect((process.memoryUsage.rss() - before) / queues.length).toBeLessThan(2 ** 21);
  });
});
