// A job's input and result behave the same at every size, whichever way they travel.
import { describe, expect, onTestFinished, test } from 'vitest';
import { newRealm } from '../support/realm.js';
import { WATCHED, watch } from '../support/watched-values.js';
import { failureOf, makePool, range, TASKS } from './helpers.js';

/** Inside a record, in the heap, and too large for any queue of the pool's. */
const PADDINGS = [0, 5000, 2 ** 24].map((length) => 'x'.repeat(length));

describe.each([
  ['no declared type', {}],
  ["the type 'json'", { input: 'json', output: 'json' }],
  ['a record type', { input: { reads: 'u32', padding: 'string' }, output: { reads: 'u32', padding: 'string' } }],
])('with %s', (_, types) => {
  test('an input and a result are each read once, at any size', async () => {
    const pool = makePool({ name: 'countReads', ...types });
    for (const padding of PADDINGS) {
      let reads = 0;
      const result = await pool.run(watch({ reads: 0, padding }, 'reads', () => reads++));
      expect([reads, result.reads, result.padding.length]).toEqual([1, 1, padding.length]);
    }
  });
});

test('an input is read once though it waits for room, and its getter may run a job', async () => {
  const pool = makePool({ name: 'echo', capacity: 2 });
  for (const [name, { plain, watched }] of WATCHED.filter(([name]) => name.includes("'clone'"))) {
    const inner = [];
    const outer = range(8).map((n) => pool.run(watched(n, () => inner.push(pool.run(plain(n))))));
    expect(await Promise.all(outer), name).toEqual(range(8).map(plain));
    expect(await Promise.all(inner), name).toEqual(range(8).map(plain));
  }
});

test('a Proxy or a getter that throws fails its own job, at any size', async () => {
  const pool = makePool({ name: 'echo' });
  const broken = () => {
    throw new TypeError('broken getter');
  };
  for (const padding of PADDINGS) {
    const inputs = [new Proxy({ padding }, {}), [padding, new Proxy([], {})], watch({ padding, n: 1 }, 'n', broken)];
    for (const input of inputs) expect((await failureOf(pool.run(input))).code).toBe('ERR_QUEUE_VALUE');
  }
  expect(await pool.run(1)).toBe(1);
});

test('a Proxy is refused as a result too, at any size', async () => {
  const pool = makePool({ name: 'proxied' });
  for (const padding of PADDINGS) expect((await failureOf(pool.run({ padding }))).code).toBe('ERR_QUEUE_VALUE');
});

test('a typed array owns its buffer at any size, and a Buffer arrives as a Uint8Array', async () => {
  const pool = makePool({ name: 'echo' });
  for (const length of [1, 100, 5000, 100_000]) {
    const [first, second] = await pool.run([new Uint8Array(length).fill(1), Buffer.alloc(length, 2)]);
    const moved = structuredClone(first, { transfer: [first.buffer] });
    expect([first.length, moved.buffer.byteLength, second.length]).toEqual([0, length, length]);
    expect(Object.getPrototypeOf(second)).toBe(Uint8Array.prototype);
  }
});

test('what only postMessage can carry still arrives', async () => {
  const module = new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0));
  let reads = 0;
  const result = await makePool({ name: 'echo' }).run(watch({ n: 1, module }, 'n', () => reads++));
  expect([reads, result.n, result.module instanceof WebAssembly.Module]).toEqual([1, 1, true]);
});

test('an input that its thread has too little stack to decode fails its own job, and the thread lives', async () => {
  const pool = makePool({ resourceLimits: { stackSizeMb: 0.3 } });
  const thread = await pool.run({});
  const deep = { value: range(990).reduce((list) => ({ list }), null) };
  const [error, next] = await Promise.all([failureOf(pool.run(deep)), pool.run({})]);
  expect([error.code, error.message, next]).toEqual(['ERR_QUEUE_VALUE', expect.stringMatching(/input.*stack/), thread]);
  expect((await failureOf(pool.run(deep))).code).toBe('ERR_QUEUE_VALUE');
});

test('a result that cannot be decoded fails its own job', async () => {
  const realm = newRealm();
  const pool = new (realm.load('sabq/pool').Pool)({ filename: TASKS, name: 'echo', threads: 1 });
  onTestFinished(() => pool.destroy());
  realm.evaluate(() => {
    globalThis.RegExp = new Proxy(RegExp, {
      construct: (Class, args) => (args[0] === 'unreadable' ? JSON.parse('') : new Class(...args)),
    });
  });
  const inputs = [/unreadable/, 1, /unreadable/, 2];
  const outcomes = await Promise.all(inputs.map((input) => pool.run(input).catch(({ code }) => code)));
  expect(outcomes).toEqual(['ERR_QUEUE_VALUE', 1, 'ERR_QUEUE_VALUE', 2]);
  expect(pool.stats()).toMatchObject({ completed: 2, failed: 2 });
});
