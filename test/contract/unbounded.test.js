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

  /** A record that is not 0 shows in any page that it has passed through. */
  function pagesInUse({ handle }) {
    const bytes = Buffer.from(handle.buffer);
    const blank = Buffer.alloc(4096);
    let pages = 0;
    for (let at = 0; at + 4096 <= bytes.length; at += 4096) if (!blank.equals(bytes.subarray(at, at + 4096))) pages++;
    return pages;
  }

  it.each([0, 1, 300])(
    'keeps to the pages of a burst under light traffic, with %i records always queued',
    (backlog) => {
      const queue = make({ maxBytes: 2 ** 24 });
      let [pushed, popped] = [0, 0];
      const target = new Float64Array(200);
      const push = () => (pushed += queue.tryPushMany(target.map((_, i) => pushed + i + 1)));
      function popDownTo(size) {
        while (pushed - popped > size) {
          const count = queue.tryPopInto(target.subarray(0, pushed - popped - size));
          if (target[0] !== popped + 1 || target[count - 1] !== popped + count)
            throw new Error(`Record ${popped} is wrong`);
          popped += count;
        }
      }
      for (const burst of [45_000, 70_000]) {
        for (let turn = 0; turn < burst / 200; turn++) push();
        expect(queue.size).toBe(pushed - popped);
        popDownTo(backlog);
        const before = pagesInUse(queue);
        for (let turn = 0; turn < 400; turn++) {
          push();
          popDownTo(backlog);
        }
        // To walk on through unused slots would take 300 pages. A ring's order has up to twice the entries that filling it uses.
        expect(pagesInUse(queue) - before).toBeLessThan(24);
      }
      expect(queue.stats()).toMatchObject({ size: backlog, pushed, popped });
    },
  );

  it('holds as much after a burst has drained as before it', () => {
    const queue = make({ maxBytes: 2 ** 21 });
    const values = new Float64Array(4096);
    const sizes = [1, 2, 3].map(() => {
      while (queue.tryPushMany(values) > 0);
      return queue.clear();
    });
    expect(sizes).toEqual([sizes[0], sizes[0], sizes[0]]);
  });

  it('holds as much if a burst comes before the last has quite drained', () => {
    const maxBytes = 2 ** 20;
    const queue = make({ maxBytes });
    let [pushed, popped] = [0, 0];
    const numbers = (first, length) => Float64Array.from({ length }, (_, i) => first + i);
    const push = (count) => (pushed += queue.tryPushMany(numbers(pushed, count)));
    function pop(count) {
      const target = new Float64Array(count);
      expect(queue.tryPopInto(target)).toBe(count);
      expect(target.every((value, i) => value === popped + i)).toBe(true);
      popped += count;
    }
    const most = push(maxBytes / 16);
    // At which turn the queue moves out of its largest buffer is its own affair, so the second burst comes after many.
    for (let turns = 1; turns <= 12; turns += 2) {
      pop(most - 500);
      for (let turn = 0; turn < turns; turn++) {
        push(200);
        pop(200);
      }
      expect(push(most) - popped).toBe(most);
      expect([queue.size, queue.peek(), queue.peekLast()]).toEqual([most, popped, pushed - 1]);
    }
  });

  it('starts small', () => {
    const before = process.memoryUsage.rss();
    const queues = Array.from({ length: 20 }, () => make());
    for (const queue of queues) queue.tryPush(1);
    expect((process.memoryUsage.rss() - before) / queues.length).toBeLessThan(2 ** 21);
  });
});
