// Whatever a push accepts, a pop can decode. If a pop fails all the same, it costs that record at the most.
import assert from 'node:assert/strict';
import { createSecretKey } from 'node:crypto';
import { inspect } from 'node:util';
import { MpmcQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { KINDS } from '../../workers/kinds.js';
import { POPS } from '../support/forms.js';
import { BAD_VALUE, reasonOf, thrownBy } from '../support/outcomes.js';
import { newRealm } from '../support/realm.js';

const PADDINGS = ['', 'x'.repeat(5000)];

/** Puts a value in each place where a clone can hold one. */
const PLACES = Object.entries({
  alone: (value) => value,
  'in an object': (value, padding) => ({ padding, value }),
  'in an array': (value, padding) => [padding, [value]],
  'in a Map': (value, padding) => new Map([[padding, value]]),
  'in a Set': (value, padding) => new Set([padding, value]),
  'after a RegExp': (value, padding) => [/a/, padding, value],
  'in an instance': (value, padding) => Object.assign(new (class Holder {})(), { padding, value }),
  'as a cause': (value, padding) => new Error(padding, { cause: value }),
});

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

describe('a clone', () => {
  it.each(
    [
      ['a Proxy of an object', new Proxy({ a: 1 }, {})],
      ['a Proxy of an empty object', new Proxy({}, {})],
      ['a Proxy of an array', new Proxy([1], {})],
      ['a Proxy of a Date', new Proxy(new Date(5), {})],
      ['a Proxy of a Map', new Proxy(new Map(), {})],
      ['a Proxy of a typed array', new Proxy(Uint8Array.of(1), {})],
      ['a revoked Proxy', revoked()],
      ['a WebAssembly.Module', new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0))],
      ['a shared WebAssembly.Memory', new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true })],
      ['a key', createSecretKey(Buffer.from('secret'))],
      ['a WeakRef', new WeakRef({})],
      ['an iterator', new Map().keys()],
      ['a boxed symbol', Object(Symbol('boxed'))],
    ].map(([name, value]) => [name, () => value]),
  )('refuses %s wherever it is, at any size', (_, make) => {
    const queue = new MpmcQueue('clone', { maxBytes: 2 ** 17 });
    for (const [name, place] of PLACES) {
      for (const padding of PADDINGS) expect(() => queue.tryPush(place(make(), padding)), name).toThrow(BAD_VALUE);
    }
    expect(queue.stats()).toMatchObject({ pushed: 0, bytes: 0 });
  });

  it('refuses a Proxy whose keys it has seen many times', () => {
    const queue = new MpmcQueue('clone', { capacity: 1, overflow: 'drop-oldest', maxBytes: 2 ** 17 });
    for (let n = 0; n < 3000; n++) queue.tryPush({ n, inner: { n }, list: [n] });
    const value = { n: 1, inner: { n: 1 }, list: [1] };
    const proxied = ['inner', 'list'].map((key) => ({ ...value, [key]: new Proxy(value[key], {}) }));
    for (const bad of [new Proxy(value, {}), ...proxied]) expect(() => queue.tryPush(bad)).toThrow(BAD_VALUE);
  });

  it.each([
    ['itself', (error) => error, (cause) => cause],
    ['an object', (error) => ({ error }), (cause) => cause.error],
    ['a Map', (error) => new Map([[1, error]]), (cause) => cause.get(1)],
    ['another error', (error) => new TypeError('inner', { cause: error }), (cause) => cause.cause],
  ])('carries an error whose cause leads back to it through %s', (_, lead, follow) => {
    const queue = new MpmcQueue('clone', { maxBytes: 2 ** 17 });
    const error = new RangeError('round', { cause: null });
    error.cause = lead(error);
    queue.tryPushMany(['before', error, 'after']);
    const [before, popped, after] = queue.tryPopMany(9);
    expect([before, popped.message, popped.stack, after]).toEqual(['before', 'round', error.stack, 'after']);
    expect([popped instanceof RangeError, follow(popped.cause) === popped]).toEqual([true, true]);
  });
});

/** A sabq whose constructors throw while `faults` says so. They are replaced before it loads, in a realm of its own. */
const faults = { undecodableTime: undefined, mostBytes: Infinity };
const realm = newRealm();
realm.evaluate((faults) => {
  const guard = (name, check) => {
    const construct = (Class, args, Derived) => {
      check(args[0], Class);
      return Reflect.construct(Class, args, Derived === globalThis[name] ? Class : Derived);
    };
    globalThis[name] = new Proxy(globalThis[name], { construct });
  };
  guard('Date', (time) => {
    if (time === faults.undecodableTime) throw new RangeError('No such time');
  });
  for (const name of ['ArrayBuffer', 'Uint8Array', 'Int32Array', 'Float64Array']) {
    guard(name, (length, { BYTES_PER_ELEMENT = 1 }) => {
      const isTooMuch = typeof length === 'number' && length * BYTES_PER_ELEMENT > faults.mostBytes;
      if (isTooMuch) throw new RangeError('Array buffer allocation failed');
    });
  }
}, faults);
const faulty = realm.load('sabq');

async function during(fault, action) {
  const healthy = { ...faults };
  Object.assign(faults, fault);
  try {
    return await action();
  } finally {
    Object.assign(faults, healthy);
  }
}

const BATCH_POPS = Object.entries({
  tryPopMany: (queue) => queue.tryPopMany(99),
  popManySync: (queue) => queue.popManySync(99),
  popMany: (queue) => queue.popMany(99),
  takeAll: (queue) => queue.takeAll(),
  tryPopInto(queue) {
    const target = new Array(99);
    return target.slice(0, queue.tryPopInto(target));
  },
  async popInto(queue) {
    const target = new Array(99);
    return target.slice(0, await queue.popInto(target));
  },
});

const SINGLE_POPS = [...POPS, ['select', async (queue) => (await faulty.select([queue])).value]];

const numbersOf = (records) => Array.from(records, ({ n }) => n);

describe.each(Object.values(KINDS).map(({ Kind, keyed }) => [Kind.name, keyed]))('a %s', (kind, keyed) => {
  const make = (body, options) =>
    new faulty[kind]({ n: 'f64', body }, { capacity: 64, maxBytes: 2 ** 21, key: keyed ? 'n' : undefined, ...options });

  describe.each([
    ['short', PADDINGS[0]],
    ['long', PADDINGS[1]],
  ])('that holds a %s record which cannot be decoded', (_, padding) => {
    const BAD = { undecodableTime: 13 };
    const record = (n, isBad) => ({ n, body: { padding, at: new Date(isBad ? 13 : 0), after: `${n}` } });

    function holding(count, bad, options) {
      const queue = make('clone', options);
      for (let n = 0; n < count; n++) queue.tryPush(record(n, bad.includes(n)));
      return queue;
    }

    function expectAllDone(queue, delivered) {
      queue.taskDone(delivered);
      queue.joinSync({ timeout: 0 });
      expect(queue.stats()).toMatchObject({ size: 0, bytes: 0 });
    }

    it('loses that record alone to a single pop', async () => {
      const queue = make('clone');
      for (const [name, pop] of SINGLE_POPS) {
        queue.tryPushMany([record(0, true), record(1)]);
        const error = await during(BAD, () => reasonOf(pop(queue)));
        expect([error, error.cause?.message], name).toEqual([BAD_VALUE, 'No such time']);
        assert.equal(inspect(await pop(queue)), inspect(record(1)), name);
        expectAllDone(queue, 1);
      }
    });

    it.each(BATCH_POPS)('gives %s the others, and the error to the next pop', async (_, pop) => {
      const queue = make('clone');
      for (const bad of [[0], [2], [4], [1, 2]]) {
        for (let n = 0; n < 5; n++) queue.tryPush(record(n, bad.includes(n)));
        const [delivered, errors] = [[], []];
        await during(BAD, async () => {
          while (!queue.isEmpty)
            await (async () => delivered.push(...(await pop(queue))))().catch((e) => errors.push(e));
        });
        if (errors.length === 0) errors.push(thrownBy(() => queue.tryPop()));
        const good = [0, 1, 2, 3, 4].filter((n) => !bad.includes(n));
        assert.equal(inspect(delivered), inspect(good.map((n) => record(n))));
        expect(errors[0]).toEqual(BAD_VALUE);
        expectAllDone(queue, good.length);
      }
    });

    it('keeps it, and all the others, through a look', async () => {
      const queue = holding(3, [0]);
      await during(BAD, () => {
        for (const look of ['peek', 'toArray']) expect(() => queue[look](), look).toThrow(BAD_VALUE);
      });
      expect(numbersOf(queue.takeAll())).toEqual([0, 1, 2]);
    });

    it('stores the value of a push that drops it', async () => {
      const dropped = [];
      const queue = holding(2, [0], { capacity: 2, overflow: 'drop-oldest', onDrop: (value) => dropped.push(value) });
      await during(BAD, () => reasonOf((async () => queue.tryPush(record(2)))()));
      expect([dropped, queue.stats().dropped, numbersOf(queue.toArray())]).toEqual([[], 1, [1, 2]]);
    });
  });

  describe.each([
    ['bytes', (length) => new Uint8Array(length).fill(7)],
    ['clone', (length) => ({ samples: new Uint8Array(length).fill(7) })],
  ])('of %s, when there is no memory to copy a record to,', (type, bodyOf) => {
    const SHORT_OF_MEMORY = { mostBytes: 300_000 };
    const record = (n, isLarge) => ({ n, body: bodyOf(isLarge ? 400_000 : 10) });

    /** The reader is an object of its own, so it has no memory left from an earlier record. */
    function holding(large) {
      const queue = make(type);
      for (const n of [0, 1, 2]) queue.tryPush(record(n, n === large));
      return faulty.attach(queue.handle);
    }

    it('keeps the record, and holds no lock', async () => {
      for (const [name, pop] of [...SINGLE_POPS, ['peek', async (queue) => queue.peek()]]) {
        const queue = holding(0);
        const error = await during(SHORT_OF_MEMORY, () => reasonOf(pop(queue)));
        expect(error.message, name).toContain('allocation failed');
        expect(faulty.attach(queue.handle).tryPush(record(3)), name).toBe(true);
        expect(numbersOf(queue.takeAll()), name).toEqual([0, 1, 2, 3]);
      }
    });

    it('gives a batch what it had before that record', async () => {
      for (const [name, pop] of BATCH_POPS) {
        const queue = holding(1);
        expect(numbersOf(await during(SHORT_OF_MEMORY, () => pop(queue))), name).toEqual([0]);
        expect(numbersOf(await pop(queue)), name).toEqual([1, 2]);
        expect(queue.stats().bytes).toBe(0);
      }
    });
  });
});
