// The checks of values, which `npm test` runs once and `npm run fuzz` runs over and over with new seeds. Each takes a
// type and a seeded source of choices, and throws at the first difference from the oracle.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { attach, MpmcQueue, SpscQueue } from 'sabq';
import { deepNesting, everySize } from './limits.js';
import { field, ODDITIES } from './oddities.js';
import { assertArrived, expectation } from './oracle.js';
import { Route, WHOLE } from './route.js';
import { anyText, FORMS, ODD_KEYS, SCRIPTS, textIn } from './text.js';
import { anyRecipe, make, PLACES, recipeOfMessage } from './values.js';

/**
 * Enough uses of one shape for the codec to learn it and then to generate a reader and a writer for it. That holds for a
 * thread's first 128 writers, which is about seven rounds. So many short runs try more generated code than one long one.
 */
const HOT = 4200;

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** The queues that live as long as the process, and so come to have full tables. */
const veterans = new Map();
function veteran(type, random) {
  if (!veterans.has(type)) veterans.set(type, new Route(type, random));
  return veterans.get(type);
}

function checkRecipes(route, recipes) {
  try {
    return route.check(recipes.map((recipe) => (interrupt) => make(recipe, interrupt)));
  } catch (error) {
    veterans.clear(); // it may have records left in it
    throw new Error(`${error.message}\nin one of ${JSON.stringify(recipes)}`, { cause: error });
  }
}

/** One shape with several contents. */
const variantsOf = (recipe, count, random) => times(count, () => ({ ...recipe, content: random.below(2 ** 32) }));

/** Makes the shapes in a value hot, without the cost of checking each copy. */
function heat(route, value, uses = HOT) {
  const records = Array(8).fill(route.layout.wrap(value));
  for (let left = uses; left > 0; ) {
    const [writer, reader] = route.ends.reverse(); // each has its own memory of the table
    const count = writer.tryPushMany(records);
    assert.equal(reader.tryPopMany(count).length, count);
    left -= count;
  }
}

function everyOddity(type, random) {
  const route = new Route(type, random);
  // These are the keys of the places, and of the oddities that have getters.
  heat(
    route,
    PLACES.field([{ first: 0, a: 0, b: 0, c: 0 }, { a: 0 }, { id: 0 }, { before: 0, during: 0 }, { value: 0 }]),
  );
  for (const oddity of Object.keys(ODDITIES)) {
    for (const place of Object.keys(PLACES)) {
      checkRecipes(
        route,
        times(2, () => ({ ...anyRecipe(random), oddness: 0, size: 2, oddity, place })),
      );
    }
  }
}

function randomValues(type, random) {
  let accepted = 0;
  for (let round = 0; round < 4; round++) {
    const route = round % 2 ? veteran(type, random) : new Route(type, random);
    for (let i = 0; i < 40; i++) accepted += checkRecipes(route, variantsOf(anyRecipe(random), 1 + (i % 4), random));
  }
  assert.ok(accepted > 100, `Only ${accepted} of 400 values could be sent`);
}

function recurringShapes(type, random) {
  const route = new Route(type, random);
  for (let i = 0; i < 5; i++) {
    const recipe = { ...anyRecipe(random), size: 10 };
    // A toJSON or a getter may give something else the second time, which the queue may refuse.
    const { value } = make(recipe);
    if (checkRecipes(route, [recipe]) && times(3, () => expectation(type, { value })).every(Boolean))
      heat(route, value);
    for (let batch = 0; batch < 5; batch++) checkRecipes(route, variantsOf(recipe, 4, random));
  }
}

/** A generated writer has a case of its own for each kind of number, and counts on room for them all. */
function hotFields(type, random) {
  const route = new Route(type, random);
  const rowOf = (leaf) => Object.fromEntries(times(20, (i) => [`field${i}`, leaf()]));
  heat(
    route,
    rowOf(() => 0),
  );
  for (let i = 0; i < 50; i++) {
    const leaf = () => make({ ...anyRecipe(random), size: 0 }).value;
    route.checkValues(
      rowOf(leaf),
      times(random.below(9), () => rowOf(leaf)),
    );
  }
  // A new queue's private memory grows as this is written, at a different point of a row each time.
  new Route(type, random).checkValues(times(300, () => rowOf(() => random.below(1000) / 7)));
}

/** Objects that differ least from a hot one must not be taken for it. */
function oddKeys(type, random) {
  const route = new Route(type, random);
  const objectOf = (...keys) => Object.fromEntries(keys.map((key, i) => [key, i % 2 ? `text ${i}` : { n: i }]));
  for (const [index, key] of ODD_KEYS.entries()) {
    const first = `first${index}`; // of its own, to keep clear of the fault that `anyKey` tells of
    route.checkValues(...times(4, () => objectOf(first, key, 'z')));
    heat(route, objectOf(first, key, 'z'));
    route.checkValues(
      objectOf(first, key, 'z'),
      objectOf(first, 'z', key),
      objectOf(first, key),
      objectOf(first, key, 'z', 'more'),
      objectOf(first + key, 'z'),
      { ...objectOf(first, key, 'z'), [key]: undefined },
      Object.setPrototypeOf(objectOf(first, key), { z: 1 }),
      Object.defineProperty(objectOf(first, key, 'z'), key, { enumerable: false }),
    );
  }
}

/** A writer learns a list of keys one key at a time, and only if the list, its keys and its entry are short enough. */
function largeShapes(type, random) {
  const near = (edge) => edge + random.below(3) - 1;
  const sizes = [
    [near(512), 4],
    [near(96), 4],
    [2, near(128)],
    [near(64), 125],
    [near(32), 125, '語'],
  ];
  for (const [count, keyLength, filler = 'k'] of sizes) {
    const route = new Route(type, random);
    const value = Object.fromEntries(times(count, (i) => [`k${i}`.padEnd(keyLength, filler), i % 3 ? i : `v${i}`]));
    heat(route, value, count + (count < 100 ? HOT : 200));
    route.checkValues(
      value,
      { ...value, more: 1 },
      [value, value],
      Object.fromEntries(Object.entries(value).slice(0, -1)),
    );
  }
}

/** So many new keys that the writer forgets all its shapes, in the middle of an object of one that it knew. */
function forgottenShapes(type, random) {
  const route = new Route(type, random);
  const around = (middle) => ({ first: 1, middle, last: { first: 2, middle: 3, last: 4 } });
  heat(route, around(0));
  const salt = random.below(2 ** 32);
  route.checkValues(around(times(17_000, (i) => ({ [`${salt}-${i}`]: i }))));
  for (let i = 0; i < 3; i++) route.checkValues(...times(4, around));
}

/** Strings are written in place, joined into segments, or kept aside, by their lengths and their order. */
function mixedStrings(type, random) {
  const route = new Route(type, random);
  const lengths = [0, 1, 12, 13, 16, 28, 100, 255, 256, 257, 511, 512, 513, 1023, 1024, 1025];
  const strings = () => times(random.below(10), () => anyText(random, random.pick(lengths)));
  for (let i = 0; i < 30; i++) {
    const keyed = Object.fromEntries(strings().map((key) => [key.replaceAll('\\', '/'), strings()[0]]));
    route.checkValues(strings(), [strings(), Uint8Array.of(i), keyed, strings()], ...strings().slice(0, 5));
  }
}

/** A long batch is encoded and moved in several runs, in which short and long records alternate. */
function longBatches(type, random) {
  const queue = new (random.pick([MpmcQueue, SpscQueue]))(type, { capacity: 1024, maxBytes: 2 ** 26 });
  const first = random.below(2 ** 32);
  const recipes = times(600, (i) => ({ shape: first + (i % 40), content: i, oddness: 5, size: 10 }));
  const cases = recipes.map((recipe) => ({ ...make(recipe), expected: expectation(type, make(recipe)) }));
  const accepted = cases.filter(({ expected }) => expected);
  assert.equal(queue.tryPushMany(accepted.map(({ value }) => value)), accepted.length);
  const reader = attach(queue.handle);
  while (accepted.length > 0) {
    for (const value of reader.popManySync(1 + random.below(400), { timeout: 0 })) {
      assertArrived(value, accepted.shift().expected);
    }
  }
}

function everyScript(type, random) {
  const route = new Route(type, random);
  const edges = times(9, (i) => 2 ** (8 + i)).flatMap((edge) => [edge, edge / 2 + edge / 4, Math.floor(edge / 3)]);
  const lengths = [...times(280, (i) => i), ...edges.map((edge) => edge + random.below(5) - 2)];
  for (const length of lengths) {
    const texts = Object.values(SCRIPTS).map((script) => {
      const [ascii, at] = [textIn(SCRIPTS.ascii, length, random), random.pick([0, random.below(length), length - 1])];
      const text = random.below(2)
        ? textIn(script, length, random)
        : ascii.slice(0, at) + script(random) + ascii.slice(at + 1);
      return random.pick(FORMS)(text);
    });
    if (type === 'string') for (const text of texts) route.checkValues(text);
    // The halves of a pair must stay apart, though strings are joined.
    else route.checkValues(random.pick(texts), texts, { a: `${texts[0]}\ud83d`, b: `\ude00${random.pick(texts)}` });
  }
}

/** Programs do these things, and both the oracle and the queue must go on as before or change alike. */
function changedPrototypes(type, random) {
  const fail = () => assert.fail('A setter on a prototype ran');
  const hidden = (value) => ({ ...field(value), enumerable: false });
  const changes = [
    [BigInt.prototype, 'toJSON', hidden((key) => `bigint at ${key}`)],
    [Date.prototype, 'toJSON', hidden((key) => `date at ${key}`)],
    [Date.prototype, 'toISOString', hidden(() => 'some day')],
    [Map.prototype, 'toJSON', hidden(() => ['a map'])],
    [Array.prototype, 'toJSON', hidden((key) => `array at ${key}`)],
    [Object.prototype, 'toJSON', hidden((key) => `object at ${key}`)],
    [String.prototype, 'toJSON', hidden(() => 'only for a boxed string')],
    [Object.prototype, 'polluted', field(1)],
    [Array.prototype, 'polluted', field(1)],
    [Object.prototype, 'guarded', { set: fail, configurable: true }],
    [Object.prototype, 'frozen', { value: 0, configurable: true }],
  ];
  const values = [
    { id: 1, tags: ['a', Object('b')], at: new Date(5), map: new Map([[1, { tags: 2 }]]) },
    { id: 1, tags: [1n, { id: 2n }] },
    { id: 1, polluted: 2 },
    { id: 1 },
  ];
  const warm = new Route(type, random, WHOLE);
  for (const value of values) if (warm.checkValues(value)) heat(warm, value);
  for (const [prototype, key, descriptor] of changes) {
    const queues = [warm.ends[0], new MpmcQueue(type, { capacity: 1, maxBytes: 4096 })];
    const before = Object.getOwnPropertyDescriptor(prototype, key);
    Object.defineProperty(prototype, key, descriptor);
    try {
      for (const queue of queues) {
        // A reader looks for inherited names when it learns a shape, so this shape comes only after the change.
        for (const value of times(4, () => [...values, { [key]: 1, shadows: true }]).flat()) {
          const [expected, push] = [expectation(type, { value }), () => queue.tryPush(value)];
          if (!expected) assert.throws(push, { code: 'ERR_QUEUE_VALUE' });
          else assertArrived(push() && queue.tryPop(), expected);
        }
      }
    } finally {
      if (before) Object.defineProperty(prototype, key, before);
      else delete prototype[key];
    }
  }
}

/** Two threads race to teach a queue the same shapes, and have both ended before this one reads a record. */
async function otherThreads(type, random) {
  const count = 1500;
  const queue = new MpmcQueue(
    { writer: 'u32', serial: 'u32', value: type },
    { capacity: 2 * count, maxBytes: 2 ** 28 },
  );
  const seed = random.below(2 ** 32);
  const start = new Int32Array(new SharedArrayBuffer(4));
  const run = (writer) => {
    const workerData = { handle: queue.handle, start, seed, writer, count };
    return once(new Worker(new URL('./writer-thread.js', import.meta.url), { workerData }), 'exit');
  };
  await Promise.all([run(0), run(1)]);
  const records = queue.tryPopMany(2 * count);
  for (const writer of [0, 1]) {
    const own = records.filter((record) => record.writer === writer);
    for (let serial = 0; serial < count; serial++) {
      const expected = expectation(type, make(recipeOfMessage(seed, writer, serial)));
      if (expected) assertArrived(own.shift().value, expected);
    }
    assert.equal(own.length, 0);
  }
}

const VALUES = ['json', 'clone'];

/** `{ name, run(random) }` for each check and each type that it is for. */
export const CHECKS = [
  [everyOddity, VALUES],
  [randomValues, VALUES],
  [recurringShapes, VALUES],
  [hotFields, VALUES],
  [oddKeys, VALUES],
  [largeShapes, VALUES],
  [forgottenShapes, VALUES],
  [mixedStrings, VALUES],
  [longBatches, VALUES],
  [everyScript, [...VALUES, 'string']],
  [changedPrototypes, VALUES],
  [otherThreads, VALUES],
  [everySize, [...VALUES, 'string']],
  [deepNesting, VALUES],
].flatMap(([check, types]) =>
  types.map((type) => ({ name: `${check.name}:${type}`, run: (random) => check(type, random) })),
);
