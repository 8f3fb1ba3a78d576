// How much work the variable types do, and that each of their short cuts gives what the long way does.
import assert from 'node:assert/strict';
import { attach, MpmcQueue } from 'sabq';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { queueError } from '../support/outcomes.js';

const ORACLES = { json: (value) => JSON.parse(JSON.stringify(value)), clone: structuredClone };

/** Keys too long for a record to hold. So a message takes some of the heap just if it carries them. */
const wordy = (name) => Object.fromEntries([1, 2, 3].map((n) => [`${name} ${n} `.padEnd(100, '.'), n]));

function carriesKeys(queue, value) {
  queue.tryPush(0);
  const inline = queue.stats().bytes;
  queue.clear();
  queue.tryPush(value);
  const { bytes } = queue.stats();
  assert.deepEqual(queue.tryPop(), value);
  return bytes > inline;
}

function repeat(queue, value, times) {
  for (let i = 0; i < times; i++) {
    queue.tryPush(value);
    queue.clear();
  }
}

afterEach(() => vi.restoreAllMocks());

describe.each(Object.entries(ORACLES))('the shapes of %s', (type, oracle) => {
  it('are sent with their keys until they recur, and then read by an object that was never told', () => {
    const queue = new MpmcQueue(type);
    const value = wordy(`recurring ${type}`);
    expect(carriesKeys(queue, value)).toBe(true);
    repeat(queue, value, 100);
    expect(carriesKeys(queue, value)).toBe(false);
    queue.tryPush(value);
    assert.deepEqual(attach(queue.handle).tryPop(), value);
  });

  it('keep their own ids in each of two queues that are used in turn', () => {
    const queues = [new MpmcQueue(type), new MpmcQueue(type, { maxBytes: 2 ** 16 })];
    for (let i = 0; i < 400; i++) {
      const [queue, value] = [queues[i % 2], { [`key ${i % 7}`]: i }];
      queue.tryPush(value);
      assert.deepEqual(queue.tryPop(), value);
    }
  });

  it('are learned whole though arrays have been given a toJSON', () => {
    const queue = new MpmcQueue(type);
    const value = wordy(`beside toJSON ${type}`);
    Object.defineProperty(Array.prototype, 'toJSON', { value: () => 'changed', configurable: true });
    try {
      repeat(queue, value, 100);
    } finally {
      delete Array.prototype.toJSON;
    }
    expect(carriesKeys(queue, value)).toBe(false);
  });

  it('that recur a few times leave room for one that recurs for ever', () => {
    const queue = new MpmcQueue(type, { capacity: 4, maxBytes: 2 ** 20 });
    for (let i = 0; i < 1000; i++) repeat(queue, { [`passing ${i}`]: i }, 20);
    const value = wordy(`lasting ${type}`);
    repeat(queue, value, 200);
    expect(carriesKeys(queue, value)).toBe(false);
  });

  it('that are expected do not make a Proxy of another answer twice', () => {
    const queue = new MpmcQueue(type);
    const asked = [];
    const proxy = new Proxy({ other: 1 }, { get: (target, key) => asked.push(key) && target[key] });
    const push = () => queue.tryPush([...Array.from({ length: 5000 }, (_, expected) => ({ expected })), proxy]);
    if (type === 'clone') expect(push).toThrow(queueError('ERR_QUEUE_VALUE', 'Proxy'));
    else push();
    expect(asked).toEqual(type === 'clone' ? [] : ['toJSON', 'other']);
  });

  it('that have code of their own give what the others do', () => {
    const keys = ['7', '__proto__', '"; throw 1; //', '\u2028\\', '', 'constructor', 'last'];
    const make = (value) => Object.fromEntries(keys.map((key, i) => [key, i % 2 ? value : i]));
    const queue = new MpmcQueue(type);
    queue.tryPush(Array.from({ length: 5000 }, (_, i) => make(i)));
    queue.tryPop();
    const numbers = [0, -0, -1, 175, 176, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), -(2 ** 31) - 1, 0.5, Number.NaN, -Infinity];
    const others = [true, false, null, undefined, '', 'é', '語', 'x'.repeat(5000), [1], make(1), new Date(5)];
    for (const value of [...numbers, ...others].map(make)) {
      queue.tryPush(value);
      const popped = queue.tryPop();
      assert.deepEqual(Object.entries(popped), Object.entries(oracle(value)));
    }
    const deleting = () => Object.defineProperty(make(1), '', { get: dropLast });
    function dropLast() {
      return delete this.last;
    }
    queue.tryPush(deleting());
    assert.deepEqual(Object.entries(queue.tryPop()), Object.entries(oracle(deleting())));
  });
});

describe('text', () => {
  const spyOnAll = (...names) => names.map((name) => vi.spyOn(Buffer.prototype, name));

  it.each([
    ['string', (text) => text],
    ['json', (text) => ({ id: 1, text })],
    ['clone', (text) => [new Date(0), text]],
    [{ id: 'u32', text: 'string' }, (text) => ({ id: 1, text })],
  ])('that is long goes straight to and from shared memory, as %j', (type, wrap) => {
    for (const text of ['a', 'é', '語', '\ud800'].map((unit) => unit.repeat(300_000))) {
      const queue = new MpmcQueue(type);
      const spies = spyOnAll('latin1Write', 'ucs2Write', 'latin1Slice', 'ucs2Slice', 'utf8Write', 'utf8Slice');
      queue.tryPush(wrap(text));
      const popped = queue.tryPop();
      const isShared = spies.flatMap(({ mock }) => mock.contexts).map(({ buffer }) => buffer === queue.handle.buffer);
      vi.restoreAllMocks();
      expect(isShared).toEqual([true, true]);
      assert.deepEqual(popped, wrap(text));
    }
  });

  it('in many strings takes few calls, and no string is cut from more than 1,024 characters', () => {
    const value = Array.from({ length: 2000 }, (_, i) => `string number ${i}`.padEnd(20, i % 500 ? '.' : '語'));
    const queue = new MpmcQueue('json');
    queue.tryPush(value);
    const spies = spyOnAll('latin1Slice', 'ucs2Slice');
    const popped = queue.tryPop();
    const lengths = spies.flatMap(({ mock }) => mock.results).map((result) => result.value.length);
    expect([lengths.length, Math.max(...lengths)]).toEqual([40, 1020]);
    expect(popped).toEqual(value);
  });
});

describe('maxMessageBytes', () => {
  const options = { maxBytes: 2 ** 16 };
  const limit = new MpmcQueue('json', options).maxMessageBytes;

  it.each([
    ['string', (size) => `語${'a'.repeat(size - 3)}`],
    ['string', (size) => `\ud800${'a'.repeat(size - 3)}`],
    ['json', (size) => `😀${'a'.repeat(size - 6)}`],
    ['json', (size) => [...new Array((size >> 2) - 2).fill(0.5), 'a'.repeat(4 + (size & 3))]],
    [{ a: 'string', b: 'bytes', c: 'string' }, (size) => ({ a: 'a', b: new Uint8Array(3), c: 'c'.repeat(size - 4) })],
  ])('is counted in UTF-8 and JSON text where the quick form is longer, for %j', (type, make) => {
    const queue = new MpmcQueue(type, options);
    expect(queue.tryPush(make(limit))).toBe(true);
    assert.deepEqual(queue.tryPop(), make(limit));
    expect(() => queue.tryPush(make(limit + 1))).toThrow(queueError('ERR_QUEUE_TOO_LARGE', limit + 1, limit));
  });

  it.each(['json', 'clone'])('ends the reading of a %s that goes on for ever', (type) => {
    let reads = 0;
    const branch = (depth) => ({
      get left() {
        reads++;
        return depth === 0 ? 0.5 : branch(depth - 1);
      },
      get right() {
        return this.left;
      },
    });
    expect(() => new MpmcQueue(type, options).tryPush(branch(50))).toThrow(queueError('ERR_QUEUE_TOO_LARGE', limit));
    expect(reads).toBeLessThan(limit);
  });
});
