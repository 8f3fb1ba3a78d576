// A call reads its value once, as postMessage does, whatever the value's size and however long the call waits.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Deque, MpmcQueue, SpscQueue, select, selectSync, trySelect } from 'sabq';
import { describe, expect, it } from 'vitest';
import { CARRIERS } from '../support/flavours.js';
import { PUSHES } from '../support/forms.js';
import { BAD_VALUE, isPending, reasonOf, TIMEOUT } from '../support/outcomes.js';
import { carriersOf, WATCHED, watch } from '../support/watched-values.js';

const range = (length) => Array.from({ length }, (_, n) => n);

async function* stream(values) {
  yield* values;
}

const WAITING_BY_PROMISE = Object.entries({
  push: (queue, value) => queue.push(value),
  'an array': (queue, value) => queue.pushMany([value]),
  'an iterable': (queue, value) => queue.pushMany(new Set([value])),
  'a stream': (queue, value) => queue.pushMany(stream([value])),
  select: (queue, value) => select([{ push: queue, value }]),
});

const BLOCKING = Object.entries({
  pushSync: (queue, value, options) => queue.pushSync(value, options),
  'a blocking array': (queue, value, options) => queue.pushManySync([value], options),
  'a blocking iterable': (queue, value, options) => queue.pushManySync(new Set([value]), options),
  selectSync: (queue, value, options) => selectSync([{ push: queue, value }], options),
});

const EVERY_PUSH = [
  ...PUSHES,
  ...WAITING_BY_PROMISE.slice(2),
  ...BLOCKING.slice(2),
  ['trySelect', (queue, value) => trySelect([{ push: queue, value }])],
];

/** Makes values, and lists their numbers as they are read. */
function counting(watched) {
  const reads = [];
  return { reads, counted: (n) => watched(n, () => reads.push(n)) };
}

async function popEach(queue, count) {
  const values = [];
  while (values.length < count) values.push(await queue.pop());
  return values;
}

describe.each(WATCHED)('%s is read once', (title, { type, memory, plain, watched }) => {
  describe.each(carriersOf(title))('by a %s', (_, { make, wrap }) => {
    const plainRecords = (numbers) => numbers.map((n) => wrap(plain(n)));

    it('in every form of push, lossy or not, and in includes', async () => {
      for (const overflow of ['wait', 'drop-oldest', 'drop-newest']) {
        const { reads, counted } = counting(watched);
        const lossy =
          overflow === 'wait' ? {} : { capacity: 2, overflow, onDrop: () => queue.includes(wrap(plain(0))) };
        const queue = make(type, { capacity: 32, ...memory, ...lossy });
        let n = 0;
        for (const [, push] of EVERY_PUSH) for (const _ of range(2)) await push(queue, wrap(counted(n++)));
        const kept = { wait: range(n), 'drop-oldest': [n - 2, n - 1], 'drop-newest': [0, 1] }[overflow];
        expect(queue.includes(wrap(counted(kept[1])))).toBe(true);
        assert.deepEqual([reads, queue.takeAll()], [[...range(n), kept[1]], plainRecords(kept)], overflow);
      }
    });

    it('while its push waits, first in line or behind others', async () => {
      for (const [name, push] of WAITING_BY_PROMISE) {
        const { reads, counted } = counting(watched);
        const queue = make(type, { capacity: 1, ...memory });
        const pushes = range(4).map((n) => push(queue, wrap(counted(n))));
        await nextTurn();
        const popped = (await popEach(queue, 4)).sort((a, b) => (a.body ?? a).n - (b.body ?? b).n);
        await Promise.all(pushes);
        assert.deepEqual([reads, popped], [range(4), plainRecords(range(4))], name);
      }
    });

    it('in a batch that goes in a little at a time', async () => {
      for (const source of [(values) => values, (values) => values.values(), stream]) {
        const { reads, counted } = counting(watched);
        const queue = make(type, { capacity: 3, ...memory });
        const pushed = queue.pushMany(source(range(10).map((n) => wrap(counted(n)))));
        const [popped] = await Promise.all([popEach(queue, 10), pushed]);
        assert.deepEqual([reads, popped], [range(10), plainRecords(range(10))]);
      }
    });

    it('in a batch that has a bad value further on', async () => {
      for (const form of ['tryPushMany', 'pushManySync', 'pushMany']) {
        const { reads, counted } = counting(watched);
        const queue = make(type, { capacity: 64, ...memory });
        const values = [...range(3).map((n) => wrap(counted(n))), wrap(() => {})];
        const error = await reasonOf((async () => queue[form](watch(values, 3, () => reads.push('bad'))))());
        expect([error, error.pushed], form).toEqual([BAD_VALUE, 3]);
        assert.deepEqual([reads, queue.takeAll()], [[0, 1, 2, 'bad'], plainRecords(range(3))], form);
      }
    });
  });

  it.each([
    ['full', (queue) => queue.tryPush(plain(0))],
    ['paused', (queue) => queue.pause()],
  ])('by a call that blocks on a %s queue until it times out', (_, obstruct) => {
    const queue = new MpmcQueue(type, { capacity: 1, ...memory });
    obstruct(queue);
    for (const [name, push] of BLOCKING) {
      const { reads, counted } = counting(watched);
      expect(() => push(queue, counted(1), { timeout: 1 }), name).toThrow(TIMEOUT);
      expect(reads, name).toEqual([1]);
    }
  });

  it('by a rendezvous', async () => {
    for (const [name, push] of WAITING_BY_PROMISE.filter(([name]) => name !== 'select')) {
      const { reads, counted } = counting(watched);
      const queue = new SpscQueue(type, { capacity: 0, ...memory });
      const pushes = range(3).map((n) => push(queue, counted(n)));
      await nextTurn();
      const [popped] = await Promise.all([popEach(queue, 3), ...pushes]);
      assert.deepEqual([reads, popped], [range(3), range(3).map(plain)], name);
    }
  });

  it('at the front of a deque', async () => {
    const { reads, counted } = counting(watched);
    const queue = new Deque(type, { capacity: 2, ...memory });
    queue.tryPushFront(counted(0));
    queue.pushFrontSync(counted(1));
    const pushed = queue.pushFront(counted(2));
    const popped = [queue.tryPopBack(), await pushed.then(() => queue.tryPopBack()), queue.tryPopBack()];
    assert.deepEqual([reads, popped], [range(3), range(3).map(plain)]);
  });

  it('for each case of a select, at the call', async () => {
    const { reads, counted } = counting(watched);
    const queue = new MpmcQueue(type, { capacity: 1, ...memory });
    queue.tryPush(plain(0));
    const chosen = select([1, 2].map((n) => ({ push: queue, value: counted(n) })));
    expect(reads).toEqual([1, 2]);
    queue.tryPop();
    const { index } = await chosen;
    assert.deepEqual([reads, queue.takeAll()], [[1, 2], [plain(index + 1)]]);
  });
});

describe.each(CARRIERS)('a %s', (_, { make, wrap }) => {
  it.each(['json', 'clone'])('reads a %s value once while it waits for the heap, pop after pop', async (type) => {
    const queue = make(type, { maxBytes: 2 ** 16 });
    while (queue.tryPush(wrap('x'.repeat(2000))));
    let reads = 0;
    const text = 'y'.repeat(queue.maxMessageBytes - 200);
    const pushed = queue.push(wrap(watch({ text }, 'text', () => reads++)));
    let pops = 0;
    for (; await isPending(pushed); pops++) queue.tryPop();
    expect([pops > 5, reads, queue.peekLast()]).toEqual([true, 1, wrap({ text })]);
  });

  it('sends a waiting value as it was at the call', async () => {
    const queue = make({ bytes: 'bytes', doc: 'clone' }, { capacity: 1, maxBytes: 2 ** 17 });
    const messageOf = (n) => ({ bytes: new Uint8Array(n % 2 ? 9000 : 9).fill(n), doc: [new Uint8Array(9000).fill(n)] });
    const pushes = range(4).map((n) => {
      const message = messageOf(n);
      const pushed = queue.push(wrap(message));
      for (const bytes of [message.bytes, message.doc.pop()]) bytes.fill(99);
      return pushed;
    });
    const [popped] = await Promise.all([popEach(queue, 4), ...pushes]);
    assert.deepEqual(popped, range(4).map(messageOf).map(wrap));
  });
});

it.each(['u32', 'string'])('a waiting batch reads each %s of its array once', async (type) => {
  const reads = [];
  const values = range(20).map((n) => (type === 'string' ? `${n}`.repeat(300 * (n % 3)) : n));
  const expected = [...values];
  for (const n of range(20)) watch(values, n, () => reads.push(n));
  const queue = new MpmcQueue(type, { capacity: 3 });
  const [, popped] = await Promise.all([queue.pushMany(values), popEach(queue, 20)]);
  expect([reads, popped]).toEqual([range(20), expected]);
});
