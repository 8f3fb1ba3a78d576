import { attach, MpmcQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { BOUNDED, CARRIERS, EACH_KIND } from '../support/flavours.js';
import { PUSHES } from '../support/forms.js';
import { BAD_OPTION, BAD_VALUE, CLOSED, queueError, TIMEOUT } from '../support/outcomes.js';

describe.each(BOUNDED)('%s', (_, { holding, item, items }) => {
  function full(overflow, options) {
    const dropped = [];
    return {
      dropped,
      queue: holding(3, { capacity: 3, overflow, onDrop: (value) => dropped.push(value), ...options }),
    };
  }

  it("keeps the latest records under 'drop-oldest', in every form of push", async () => {
    const { queue, dropped } = full('drop-oldest');
    let n = 3;
    for (const [, push] of PUSHES) await push(queue, item(n++), { timeout: 0 });
    expect([queue.tryPush(item(n)), queue.tryPushMany(items(n + 1, 20))]).toEqual([true, 19 - n]);
    expect(queue.stats()).toMatchObject({ size: 3, pushed: 20, popped: 0, dropped: 17 });
    expect([dropped, queue.takeAll()]).toEqual([items(0, 17), items(17, 20)]);
  });

  it("keeps the earliest records under 'drop-newest', in every form of push", async () => {
    const { queue, dropped } = full('drop-newest');
    let n = 3;
    for (const [, push] of PUSHES) await push(queue, item(n++), { timeout: 0 });
    expect(queue.tryPush(item(n))).toBe(false);
    expect(queue.stats()).toMatchObject({ size: 3, pushed: n + 1, popped: 0, dropped: n - 2 });
    expect([dropped, queue.takeAll()]).toEqual([items(3, n + 1), items(0, 3)]);
  });

  it("counts in tryPushMany only the values that were kept, under 'drop-newest'", () => {
    const { queue, dropped } = full('drop-newest');
    queue.tryPop();
    expect(queue.tryPushMany(items(3, 7))).toBe(1);
    expect([dropped, queue.takeAll()]).toEqual([items(4, 7), items(1, 4)]);
  });

  describe('a push that has to drop several', () => {
    /** Three records in a capacity of one. */
    function overfull(react) {
      const dropped = [];
      const { queue } = full('drop-oldest', { onDrop: (value) => react(queue, dropped.push(value)) });
      queue.resize(1);
      return { queue, dropped };
    }

    it('reports each before it drops the next', () => {
      const totals = [];
      const { queue, dropped } = overfull((queue) => totals.push(queue.stats().dropped));
      expect(queue.tryPush(item(3))).toBe(true);
      expect([totals, dropped, queue.takeAll()]).toEqual([[1, 2, 3], items(0, 3), [item(3)]]);
    });

    it('stores its own value when onDrop pushes another', () => {
      const { queue, dropped } = overfull((queue, nth) => nth === 1 && queue.tryPush(item(3)));
      expect(queue.tryPush(item(4))).toBe(true);
      expect([dropped, queue.takeAll()]).toEqual([items(0, 4), [item(4)]]);
    });

    it('goes on when onDrop throws, and then throws the first error', () => {
      const { queue, dropped } = overfull((_, nth) => expect.unreachable(`drop ${nth}`));
      const first = expect.objectContaining({ message: expect.stringContaining('drop 1'), pushed: 1 });
      expect(() => queue.tryPushMany(items(3, 5))).toThrow(first);
      expect([dropped, queue.takeAll()]).toEqual([items(0, 3), [item(3)]]);
    });

    it('drops no more once onDrop has paused or closed the queue', () => {
      const paused = overfull((queue) => queue.pause());
      expect(paused.queue.tryPush(item(3))).toBe(false);
      const closed = overfull((queue) => queue.close());
      expect(() => closed.queue.tryPush(item(3))).toThrow(CLOSED);
      for (const { queue, dropped } of [paused, closed]) {
        expect([dropped, queue.takeAll()]).toEqual([[item(0)], items(1, 3)]);
      }
    });
  });

  describe.each(['drop-oldest', 'drop-newest'])('under %j', (overflow) => {
    it('drops nothing for a bad value or a closed queue', () => {
      const { queue, dropped } = full(overflow);
      expect(() => queue.tryPush('bad')).toThrow(BAD_VALUE);
      queue.close();
      expect(() => queue.tryPush(item(3))).toThrow(CLOSED);
      expect([dropped, queue.stats().dropped, queue.takeAll()]).toEqual([[], 0, items(0, 3)]);
    });

    it('drops nothing while paused', () => {
      const { queue, dropped } = full(overflow);
      queue.pause();
      expect(queue.tryPush(item(3))).toBe(false);
      expect([dropped, queue.stats().pushed, queue.takeAll()]).toEqual([[], 3, items(0, 3)]);
    });

    it('counts dropped records as done for join', () => {
      const { queue } = full(overflow);
      queue.pushManySync(items(3, 8));
      queue.taskDone(queue.takeAll().length - 1);
      expect(() => queue.joinSync({ timeout: 0 })).toThrow(TIMEOUT);
      queue.taskDone();
      queue.joinSync({ timeout: 0 });
    });

    it('tells the onDrop of the object that pushed', () => {
      const { queue, dropped } = full(overflow);
      const mine = [];
      attach(queue.handle, { onDrop: (value) => mine.push(value) }).tryPush(item(3));
      attach(queue.handle).tryPush(item(4));
      expect([dropped, mine]).toEqual([[], [item(overflow === 'drop-oldest' ? 0 : 3)]]);
      expect(queue.stats().dropped).toBe(2);
    });

    it('stays whole when onDrop throws', () => {
      const { queue } = full(overflow, { onDrop: () => expect.unreachable('onDrop broke') });
      expect(() => queue.tryPush(item(3))).toThrow('onDrop broke');
      const { size, pushed, dropped } = queue.stats();
      expect([queue.clear(), pushed - dropped]).toEqual([size, size]);
      expect(queue.tryPushMany(items(4, 7))).toBe(3);
    });

    it('stays whole when onDrop uses the queue', () => {
      const seen = [];
      const { queue } = full(overflow, { onDrop: (value) => seen.push(value, queue.tryPop()) });
      queue.tryPush(item(3));
      expect([...seen, ...queue.takeAll()]).toEqual(
        (overflow === 'drop-oldest' ? [0, 1, 2, 3] : [3, 0, 1, 2]).map(item),
      );
    });
  });
});

describe.each(EACH_KIND)('%s', (_, { make }) => {
  it('refuses onDrop in attach when nothing is ever dropped', () => {
    expect(() => attach(make().handle, { onDrop() {} })).toThrow(BAD_OPTION);
  });
});

describe.each(CARRIERS)('%s', (_, { make, wrap }) => {
  it('drops as many of the oldest as a long message needs room for, and none for one that can never fit', () => {
    const dropped = [];
    const queue = make('string', { maxBytes: 2 ** 17, overflow: 'drop-oldest', onDrop: (old) => dropped.push(old) });
    const messages = Array.from({ length: 100 }, (_, n) => wrap(`${n}`.padEnd(3000)));
    messages.push(wrap('x'.repeat(queue.maxMessageBytes)));
    for (const message of messages) expect(queue.tryPush(message)).toBe(true);
    expect(() => queue.tryPush(wrap('x'.repeat(2 ** 18)))).toThrow(queueError('ERR_QUEUE_TOO_LARGE'));
    expect(queue.peekLast()).toEqual(messages.at(-1));
    expect([...dropped, ...queue.takeAll()]).toEqual(messages);
  });
});

it('serializes a long message once, however many records it drops', () => {
  const counts = { dropped: 0, serialized: 0 };
  const queue = new MpmcQueue('json', { maxBytes: 2 ** 17, overflow: 'drop-oldest', onDrop: () => counts.dropped++ });
  queue.pushManySync(new Array(20).fill('x'.repeat(3000)));
  const long = 'y'.repeat(queue.maxMessageBytes - 2);
  queue.tryPush({ toJSON: () => ++counts.serialized && long });
  expect(counts.dropped).toBeGreaterThan(1);
  expect([counts.serialized, queue.peekLast()]).toEqual([1, long]);
});

it.each(['tryPushMany', 'pushManySync', 'pushMany'])('%s counts a value whose push made onDrop throw', async (form) => {
  const onDrop = () => {
    throw new Error('unwelcome');
  };
  const queue = new MpmcQueue('u8', { capacity: 2, overflow: 'drop-oldest', onDrop });
  await expect(async () => queue[form]([1, 2, 3, 4])).rejects.toMatchObject({ message: 'unwelcome', pushed: 3 });
  expect(queue.toArray()).toEqual([2, 3]);
});
