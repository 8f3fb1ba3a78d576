// The user's code may run in the middle of a call, and use any queue there, the same object too.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MpmcQueue, select, selectSync, trySelect } from 'sabq';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../workers/random.js';
import { CARRIERS } from '../support/flavours.js';
import { PUSHES } from '../support/forms.js';
import { BAD_VALUE } from '../support/outcomes.js';
import { carriersOf, WATCHED, watch } from '../support/watched-values.js';

const SEED = Number(process.env.SEED ?? 1);
const AT_ONCE = { timeout: 0 };

const range = (length) => Array.from({ length }, (_, n) => n);
const ascending = (a, b) => a - b;

describe.each(WATCHED)('%s', (title, { type, memory, plain, watched }) => {
  it.each(carriersOf(title))(
    'pushes to the %s that is reading it, and that record comes first',
    async (_, { make, wrap }) => {
      const queue = make(type, { capacity: 32, ...memory });
      for (const [name, push] of PUSHES) {
        const nested = (n) => wrap(n === 0 ? plain(0) : watched(n, () => queue.tryPush(nested(n - 1))));
        await push(queue, nested(3));
        assert.deepEqual(queue.takeAll(), range(4).map(plain).map(wrap), name);
      }
    },
  );

  it('runs once, and may push, when its shape has come so often that it has code of its own', () => {
    const queue = new MpmcQueue(type, { capacity: 4, overflow: 'drop-oldest', ...memory });
    const usual = plain(2);
    for (let n = 0; n < 5000; n++) queue.tryPush(usual);
    queue.clear();
    queue.tryPushMany([1, 2].map((n) => watched(n, () => queue.tryPush(plain(n + 2)))));
    assert.deepEqual(queue.takeAll(), [3, 1, 4, 2].map(plain));
  });

  it('survives a push of its own that is refused', () => {
    const queue = new MpmcQueue(type, memory);
    const bad = watched(3, () => assert.fail('bad getter'));
    const refusals = () => {
      expect(() => queue.tryPush(bad)).toThrow('bad getter');
      expect(() => queue.tryPushMany([() => {}])).toThrow(BAD_VALUE);
    };
    queue.tryPushMany([plain(0), watched(1, refusals), plain(2)]);
    assert.deepEqual(queue.takeAll(), range(3).map(plain));
  });

  it('closes the queue that is reading it, and then is not pushed', async () => {
    for (const [name, push] of PUSHES) {
      const queue = new MpmcQueue(type, memory);
      const pushed = push(
        queue,
        watched(1, () => queue.close()),
      );
      await expect(pushed, name).rejects.toMatchObject({ code: 'ERR_QUEUE_CLOSED' });
      expect(queue.stats(), name).toMatchObject({ size: 0, bytes: 0 });
    }
  });
});

it('pushes may nest a hundred deep', () => {
  const queue = new MpmcQueue('json');
  const nested = (n) => ({ toJSON: () => (n === 0 || queue.tryPush(nested(n - 1))) && n });
  queue.tryPush(nested(100));
  expect(queue.takeAll()).toEqual(range(101));
});

it.each([
  ['getters', (at) => Object.defineProperties([], Object.fromEntries(range(3).map((n) => [n, { get: () => at(n) }])))],
  ['a Proxy', (at) => new Proxy(range(3), { get: (list, key) => (/^\d/.test(String(key)) ? at(+key) : list[key]) })],
])('a batch of %s may give each value in the same buffer', (_, listOf) => {
  for (const length of [10, 1000]) {
    const queue = new MpmcQueue('bytes');
    const buffer = new Uint8Array(length);
    queue.tryPushMany(listOf((n) => buffer.fill(n)));
    expect(queue.takeAll()).toEqual(range(3).map((n) => new Uint8Array(length).fill(n)));
  }
});

/** Random calls on two queues, each of which makes more such calls from every place where the user's code can run. */
class Tangle {
  accepted = [];
  received = [];
  deepest = 0;
  #depth = 0;
  #callsLeft = 80;
  #lastNumber = 0;
  #pushes = new Set();
  #pops = [];

  /** `values` has `plain(n)`, `watched(n, onRead)` and `numberOf(value)`. */
  constructor(makeQueue, options, values, random) {
    const onDrop = (value) => {
      // A value that is refused is handed back as it was given, so it is not read again here.
      if (options.overflow === 'drop-newest') this.received.push(values.numberOf(value));
      else this.#receive([value]);
      this.#meddle();
    };
    this.isLossy = options.overflow !== undefined;
    this.canSelectPush = options.capacity > 0;
    this.queues = range(2).map(() => makeQueue(this.isLossy ? { ...options, onDrop } : options));
    this.values = values;
    this.random = random;
  }

  async run() {
    while (this.#callsLeft > 0) {
      this.#meddle();
      if (this.random.below(8) === 0) await nextTurn();
    }
    for (; this.#pushes.size > 0; await nextTurn())
      for (const queue of this.queues) this.#receive(queue.tryPopMany(99));
    for (const queue of this.queues) queue.close();
    await Promise.all(this.#pops);
    for (const queue of this.queues) this.#receive(queue.takeAll());
  }

  #meddle = () => {
    if (this.#depth === 5) return;
    this.deepest = Math.max(this.deepest, ++this.#depth);
    for (let calls = this.random.below(3); calls > 0 && this.#callsLeft-- > 0; calls--) {
      this.random.pick(this.#calls)(this.random.pick(this.queues));
    }
    this.#depth--;
  };

  #receive(values) {
    for (const value of values) if (value !== undefined) this.received.push(this.#check(value));
  }

  #check(value) {
    const n = this.values.numberOf(value);
    assert.deepEqual(value, this.values.plain(n));
    return n;
  }

  /** `push` gets an array of new values, and gives how many went in: nothing for all of them, or a promise. */
  #offer(count, push) {
    const numbers = range(count).map(() => ++this.#lastNumber);
    const values = numbers.map((n) => this.values.watched(n, this.#meddle));
    const accept = (pushed) => this.accepted.push(...numbers.slice(0, this.isLossy ? count : pushed));
    try {
      const result = push(count > 1 ? this.#watchedArray(values) : values);
      if (!(result instanceof Promise)) return accept(Number(result ?? count));
      this.#pushes.add(result);
      this.#pops.push(result.finally(() => this.#pushes.delete(result)).then(() => accept(count)));
    } catch (error) {
      if (error.code !== 'ERR_QUEUE_TIMEOUT') throw error;
      accept(error.pushed ?? 0);
    }
  }

  #watchedArray(values) {
    const get = (target, key) => {
      this.#meddle();
      return target[key];
    };
    return this.random.below(2) ? watch(values, 1, this.#meddle) : new Proxy(values, { get });
  }

  *#iterate(values) {
    for (const value of values) {
      this.#meddle();
      yield value;
    }
  }

  /** `pop` gives a count or a promise of one. */
  #popInto(pop) {
    const set = (target, key, value) => {
      this.#meddle();
      return Reflect.set(target, key, value);
    };
    const old = range(3).map(() => this.values.plain(0));
    const target = old.map((value) => (typeof value === 'object' ? new Proxy(value, { set }) : value));
    const receive = (count) => this.#receive(target.slice(0, count));
    const result = pop(new Proxy(target, { set }));
    if (result instanceof Promise) this.#pops.push(result.then(receive));
    else receive(result);
  }

  #calls = [
    (queue) => this.#offer(1, ([value]) => queue.tryPush(value)),
    (queue) => this.#offer(1, ([value]) => queue.push(value)),
    (queue) => this.#offer(1, ([value]) => queue.pushSync(value, AT_ONCE)),
    (queue) => this.#offer(3, (values) => queue.tryPushMany(values)),
    (queue) => this.#offer(3, (values) => queue.pushMany(values)),
    (queue) => this.#offer(3, (values) => queue.pushManySync(values, AT_ONCE)),
    (queue) => this.#offer(2, (values) => queue.pushMany(this.#iterate(values))),
    (queue) => this.#offer(2, (values) => queue.pushManySync(this.#iterate(values), AT_ONCE)),
    (push) => this.canSelectPush && this.#offer(1, ([value]) => trySelect([{ push, value }]) !== undefined),
    (push) => this.canSelectPush && this.#offer(1, ([value]) => select([{ push, value }])),
    (push) => this.canSelectPush && this.#offer(1, ([value]) => selectSync([{ push, value }], AT_ONCE).index + 1),
    (queue) => this.#receive([queue.tryPop()]),
    (queue) => this.#receive(queue.tryPopMany(3)),
    (queue) => this.#receive(queue.takeAll()),
    (queue) => this.#pops.push(queue.pop().then((value) => this.#receive([value]))),
    (queue) => this.#popInto((target) => queue.tryPopInto(target)),
    (queue) => this.#popInto((target) => queue.tryPopInto(target)),
    (queue) => this.#popInto((target) => queue.popInto(target)),
    () => this.#receive([trySelect(this.queues)?.value]),
    (queue) => [queue.peek(), ...queue.toArray()].map((value) => value === undefined || this.#check(value)),
    (queue) => assert.equal(queue.includes(this.values.watched(0, this.#meddle)), false),
  ];
}

const NUMBERS = ['an element of a batch of numbers', { type: 'u32', plain: (n) => n, watched: (n) => n }];

const SETTINGS = [
  { capacity: 4 },
  { capacity: 40 },
  { capacity: 3, overflow: 'drop-oldest' },
  { capacity: 3, overflow: 'drop-newest' },
  { capacity: 0 },
];

describe.each(CARRIERS)(`calls inside calls on a %s, with seed ${SEED}`, (kind, { make, wrap }) => {
  const random = seededRandom(SEED);
  const settings = SETTINGS.filter(({ capacity }) => capacity > 0 || /^[SM]p/.test(kind));

  const watchedHere = WATCHED.filter(([title]) => carriersOf(title).some(([name]) => name === kind));

  it.each([NUMBERS, ...watchedHere])('lose and repeat nothing: %s', async (_, { type, memory, plain, watched }) => {
    const values = {
      plain: (n) => wrap(plain(n)),
      watched: (n, onRead) => wrap(watched(n, onRead)),
      numberOf: (value) => (value.body ?? value).n ?? value.body ?? value,
    };
    let deepest = 0;
    for (const options of settings) {
      const tangle = new Tangle((all) => make(type, { ...memory, ...all }), options, values, random);
      await tangle.run();
      expect(tangle.received.sort(ascending), JSON.stringify(options)).toEqual(tangle.accepted.sort(ascending));
      deepest = Math.max(deepest, tangle.deepest);
    }
    expect(deepest).toBeGreaterThan(2);
  });
});
