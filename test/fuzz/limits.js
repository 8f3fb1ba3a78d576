// Checks of values that are as large or as deep as a queue allows.

import assert from 'node:assert/strict';
import { serialize } from 'node:v8';
import { attach, MpmcQueue, SpscQueue } from 'sabq';
import { assertArrived, expectation } from './oracle.js';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

const TEXTS = {
  ASCII: (n) => 'a'.repeat(n),
  'Latin-1': (n) => 'é'.repeat(n),
  Chinese: (n) => '語'.repeat(n),
  'ASCII and an accent': (n) => `${'a'.repeat(n)}é`,
  'ASCII and an emoji': (n) => `${'a'.repeat(n)}😀`,
};

const DATA = {
  ...TEXTS,
  'text in an object': (n) => ({ id: 1, text: 'a'.repeat(n), mark: '語' }),
  digits: (n) => times(n, (i) => i % 10),
  'short fractions': (n) => times(n, (i) => (i % 9) + 0.5),
  integers: (n) => times(n, (i) => 200 + 37 * i),
  booleans: (n) => times(n, (i) => i % 3 === 0),
  'empty things': (n) => times(n, (i) => [{}, [], ''][i % 3]),
  words: (n) => times(n, (i) => (i === 3 ? 'é語' : `w${i}`)),
  rows: (n) => times(n, (i) => ({ a: i % 10, b: 'x' })),
  'rows with keys of their own': (n) => times(n, (i) => ({ [`k${i}`]: 0 })),
  keys: (n) => Object.fromEntries(times(n, (i) => [`k${i}`, 0])),
  'numeric keys': (n) => Object.fromEntries(times(n, (i) => [i, 0])),
  'a long key': (n) => ({ ['k'.repeat(n)]: 0 }),
};

/** For each type, ways to make a value that grows with `n`. */
export const FAMILIES = {
  string: TEXTS,
  json: DATA,
  clone: {
    ...DATA,
    dates: (n) => times(n, (i) => new Date(i)),
    bigints: (n) => times(n, (i) => BigInt(i)),
    'a bigint': (n) => 1n << BigInt(8 * n),
    map: (n) => new Map(times(n, (i) => [i, i % 10])),
    set: (n) => new Set(times(n, (i) => `s${i}`)),
    bytes: (n) => new Uint8Array(n).fill(7),
    buffer: (n) => ({ buffer: new ArrayBuffer(n) }),
    'small views': (n) => times(n, (i) => (i % 2 ? Float64Array.of(i) : Int8Array.of(i))),
    references: (n) => Array(n).fill({ id: 1 }),
    'many shared objects': (n) => times(n, (id) => ({ id })).flatMap((object) => [object, object]),
    holes: (n) =>
      Object.assign(
        times(n, (i) => i % 10),
        { length: 100 * n },
      ),
    regexps: (n) => times(n, () => /a/),
  },
};

/** The size of a value as the platform writes it. */
const SIZES = {
  string: (value) => Buffer.byteLength(value),
  json: (value) => Buffer.byteLength(JSON.stringify(value)),
  clone: (value) => serialize(value).length,
};

/** The greatest `n` that passes, or 0. */
function greatest(passes) {
  let [low, high] = [0, 1];
  while (passes(high)) [low, high] = [high, 2 * high];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (passes(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** Whether an empty queue takes a value. The only other outcome allowed is a refusal for its size. */
function carries(type, queue, value, reader = queue) {
  try {
    assert.ok(queue.tryPush(value), 'An empty queue is full');
  } catch (error) {
    if (error.code !== 'ERR_QUEUE_TOO_LARGE') throw error;
    assert.equal(queue.size, 0);
    return false;
  }
  assertArrived(reader.tryPop(), expectation(type, { value }));
  return true;
}

const anyMaxBytes = (random) => 256 + random.below(random.pick([1, 500, 4000]));

/** Whatever the platform can write in `maxMessageBytes` fits. A record leaves its slot for the heap at about 256. */
export function everySize(type, random) {
  for (const [name, family] of Object.entries(FAMILIES[type])) {
    const maxBytes = anyMaxBytes(random);
    const queue = new (random.pick([MpmcQueue, SpscQueue]))(type, { capacity: 2, maxBytes });
    const twin = attach(queue.handle);
    const most = (bytes) => greatest((n) => SIZES[type](family(n)) <= bytes);
    const [short, limit] = [most(256), most(queue.maxMessageBytes)];
    const sizes = [short >> 1, short, limit].flatMap((n) => times(5, (i) => Math.max(0, n + i - 2)));
    for (const n of [...sizes, 2 * limit, limit]) {
      const fits = carries(type, queue, family(n), twin);
      assert.ok(fits || n > limit, `"${name}" of size ${n} is refused with maxBytes ${maxBytes}`);
    }
    assert.throws(() => queue.tryPush(family(2 * maxBytes)), { code: 'ERR_QUEUE_TOO_LARGE' }, name);
  }
}

/** The largest value of each family that another build of sabq takes, this one takes too. */
export function asRoomyAs(other, type, random) {
  for (const [name, family] of Object.entries(FAMILIES[type])) {
    const options = { capacity: 2, maxBytes: random.below(8) ? anyMaxBytes(random) : 2 ** 16 };
    const theirs = new other.MpmcQueue(type, options);
    const limit = greatest((n) => {
      try {
        return theirs.tryPush(family(n)) && theirs.tryPop() !== undefined;
      } catch {
        return false;
      }
    });
    const fits = carries(type, new MpmcQueue(type, options), family(limit));
    assert.ok(fits, `"${name}" of size ${limit} is refused with maxBytes ${options.maxBytes}`);
  }
}

const LEVELS = {
  json: [(inner) => [inner], (inner) => ({ inner }), (inner) => ({ id: 1, toJSON: () => [inner] })],
  clone: [
    (inner) => [inner],
    (inner) => ({ inner }),
    (inner) => new Map([[1, inner]]),
    (inner) => new Map([[inner, 1]]),
    (inner) => new Set([inner]),
    (inner) => Object.assign([], { inner }),
    (cause) => Object.assign(new Error('e', { cause }), { stack: '' }),
  ],
};

/** 'clone' stops at 1,000 levels. 'json' goes as deep as the platform does, and says so when that gives up. */
export function deepNesting(type, random) {
  const queue = new MpmcQueue(type, { capacity: 1, maxBytes: 2 ** 22 });
  const anyLevel = (inner) => random.pick(LEVELS[type])(inner);
  for (const level of [...LEVELS[type], anyLevel]) {
    const nest = (depth) => times(depth, () => 0).reduce((inner) => level(inner), 'core');
    for (const depth of [random.below(1000), 1000]) assert.ok(carries(type, queue, nest(depth)));
    for (const depth of [1001, 1500, 20_000]) {
      const value = nest(depth);
      if (type === 'json' && expectation(type, { value })) assert.ok(carries(type, queue, value));
      else assert.throws(() => queue.tryPush(value), { code: 'ERR_QUEUE_VALUE' });
    }
  }
}
