import assert from 'node:assert/strict';
import { MpmcQueue, SpscQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { CARRIERS } from '../support/flavours.js';
import { PUSHES } from '../support/forms.js';
import { BAD_VALUE, isPending, queueError, reasonOf, TIMEOUT } from '../support/outcomes.js';

const TEXTS = [
  ...['', '\0', 'a\0b\0', '\ufeff', '\ufeffleading mark', '\ufffd', '\uffff', '\x7f\x80\xff\u0100', '\r\n\u2028'],
  ...['Ελληνικά', 'русский', 'עברית', 'العربية', 'हिन्दी', 'ไทย', '日本語', '한국어', '𐍈𝔘', '👩‍👩‍👧‍👦', 'e\u0301'],
  ...['\ud800', '\udfff', 'a\ud83d', '\ude00a', '\ude00\ud83d', '😀\ud83d😀', '\ufffd\ud800'],
];

const cyclic = { name: 'loop' };
cyclic.self = cyclic;
const twice = { n: 1 };
const CLONES = [
  ...[0, -0, Number.NaN, 1.5, 2 ** 40, '', 'text', '\ud800', true, false, null, 2n ** 70n, new Date(5), /a/giu],
  ...[new Map([[{ k: 1 }, new Set([1n])]]), cyclic, Float64Array.of(1.5), Uint8Array.of(1, 2, 3).subarray(1)],
  // Plain data on which JSON, as a short cut, would differ.
  ...[{ a: undefined }, [undefined], { a: -0 }, [Number.NaN, Infinity], new Array(2), Object.assign([1], { b: 2 })],
  ...[{ at: new Date(5) }, { toJSON: 1 }, JSON.parse('{ "__proto__": 1 }'), {}, [], { a: [{ b: 'c' }] }],
];

const patterned = (length) => new Uint8Array(length).map((_, index) => index * 31 + length);

describe.each(CARRIERS)('%s', (_, { make, wrap }) => {
  function expectToCarry(type, values, expected = values) {
    const queue = make(type, { capacity: values.length });
    expect(queue.tryPushMany(values.map(wrap))).toBe(values.length);
    assert.deepEqual(queue.toArray(), expected.map(wrap));
    assert.deepEqual(
      values.map(() => queue.tryPop()),
      expected.map(wrap),
    );
  }

  /** How many messages of this length fit; the queue is emptied again. */
  function room(queue, length) {
    const message = wrap(new Uint8Array(length));
    while (queue.tryPush(message));
    return queue.clear();
  }

  it.each(['string', 'json', 'clone'])('carries every text identically as %s, short or long', (type) => {
    expectToCarry(type, [...TEXTS, ...TEXTS.map((text) => `${text}-`.repeat(3000))]);
  });

  it('carries bytes of every length up to 300 and around each power of two', () => {
    const edges = [9, 10, 11, 12, 13, 16].flatMap((bits) => [-9, -8, -4, -1, 0, 1].map((off) => 2 ** bits + off));
    expectToCarry('bytes', [...Array(301).keys(), ...edges].map(patterned));
  });

  it('carries bytes from any view, and gives a plain Uint8Array', () => {
    const shared = new Uint8Array(new SharedArrayBuffer(5000));
    shared.set(patterned(5000));
    const views = [1, 2, 3].flatMap((at) => [patterned(5000).subarray(at), shared.subarray(at, at + 9)]);
    views.push(Buffer.from('pooled'), shared);
    expectToCarry(
      'bytes',
      views,
      views.map((view) => Uint8Array.from(view)),
    );
  });

  it('gives for json what JSON.stringify and JSON.parse give', () => {
    const values = [0, -0, Number.NaN, 'a', null, [undefined], { a: undefined, b: new Date(5) }, new Map([[1, 2]])];
    expectToCarry('json', values, JSON.parse(JSON.stringify(values)));
  });

  it('gives for clone what node:v8 gives', () => {
    expectToCarry('clone', CLONES);
  });

  it('carries several variable fields among fixed ones', () => {
    const type = { a: 'u8', text: 'string', inner: { raw: 'bytes', b: 'f64', doc: 'json' }, any: 'clone', c: 'bool' };
    const record = (n) => ({
      ...{ a: n % 256, text: 'é'.repeat(n), any: new Set([n]), c: n > 0 },
      inner: { raw: patterned(n), b: n / 2, doc: ['x'.repeat(n)] },
    });
    expectToCarry(type, [0, 1, 5, 70, 10_000, 3].map(record));
  });

  it('is unchanged by a value that cannot be stored', () => {
    const refused = {
      string: [7, null, undefined, new String('boxed'), Buffer.from('a')],
      bytes: ['text', [256], new Uint16Array(1), new ArrayBuffer(1), undefined],
      json: [1n, cyclic, undefined, () => 1, Symbol('s'), { toJSON() {} }],
      clone: [() => 1, { f() {} }, Symbol('s'), new SharedArrayBuffer(1), new WeakMap()],
    };
    for (const [type, values] of Object.entries(refused)) {
      const queue = make({ before: 'string', field: type });
      const before = queue.stats();
      for (const field of values) {
        const push = () => queue.tryPush(wrap({ before: 'x'.repeat(9000), field }));
        expect(push, type).toThrow(queueError('ERR_QUEUE_VALUE', 'field'));
      }
      expect(queue.stats()).toEqual(before);
    }
  });

  it('takes a message of maxMessageBytes, at least a quarter of its memory, whatever came before', () => {
    const queue = make('bytes', { capacity: 5000, maxBytes: 2 ** 18 });
    expect(queue.maxMessageBytes).toBeGreaterThanOrEqual(2 ** 16);
    const largest = wrap(patterned(queue.maxMessageBytes));
    for (const length of [0, 100, 700, 5000, 30_000]) {
      expect(room(queue, length)).toBeGreaterThan(0);
      expect(queue.tryPush(largest)).toBe(true);
      assert.deepEqual(queue.tryPop(), largest);
    }
  });

  it('refuses at once what can never fit, with its size, the limit and the option to raise', async () => {
    const queue = make('bytes', { capacity: 1, maxBytes: 2 ** 16 });
    queue.tryPush(wrap(new Uint8Array(0)));
    const size = queue.maxMessageBytes + 1;
    for (const [name, push] of PUSHES) {
      const error = await reasonOf(push(queue, wrap(new Uint8Array(size)), { timeout: 2000 }));
      expect(error, name).toEqual(queueError('ERR_QUEUE_TOO_LARGE', size, size - 1, 'maxBytes'));
    }
    expect(queue.stats().pushed).toBe(1);
  });

  it('has 16 MiB for messages by default', () => {
    const queue = make('bytes');
    expect(queue.maxMessageBytes).toBeGreaterThanOrEqual(2 ** 22);
    expect(room(queue, 2 ** 20)).toSatisfy((count) => count >= 8 && count <= 16);
  });

  it('is full at maxBytes, and wakes a waiting push when a pop frees enough', async () => {
    const queue = make('bytes', { maxBytes: 2 ** 17 });
    const message = wrap(patterned(20_000));
    while (queue.tryPush(message));
    expect(queue.size * 20_000).toSatisfy((bytes) => bytes >= 2 ** 16 && bytes <= 2 ** 17);
    const pushed = queue.push(message);
    expect(await isPending(pushed)).toBe(true);
    queue.tryPop();
    await pushed;
  });

  it('gets its memory back after pops, clears, and pushes that fail or are cancelled', async () => {
    const queue = make('bytes', { capacity: 40, maxBytes: 2 ** 17 });
    const whole = room(queue, 6000);
    const message = wrap(new Uint8Array(6000));
    for (let round = 0; round < 3; round++) {
      // Out of slots, though not of bytes.
      queue.tryPushMany(new Array(40).fill(wrap(new Uint8Array(0))));
      const controller = new AbortController();
      const cancelled = reasonOf(queue.push(message, { signal: controller.signal }));
      expect([queue.tryPush(message), queue.tryPushMany([message, message])]).toEqual([false, 0]);
      expect(() => queue.pushSync(message, { timeout: 0 })).toThrow(TIMEOUT);
      controller.abort();
      await cancelled;
      queue.takeAll();
      expect(() => queue.tryPushMany([message, message, 'bad'])).toThrow(BAD_VALUE);
      queue.tryPushMany([message, message, message]);
      queue.tryPop();
      queue.tryPopInto([undefined]);
      queue.clear();
    }
    expect(room(queue, 6000)).toBe(whole);
  });
});

describe('text', () => {
  it.each(['😀', 'é', '語', '\ud83d', '\ude00'])('arrives identical with %j at any offset', (character) => {
    const offsets = [...Array(300).keys(), ...[1024, 4096, 65_536].flatMap((at) => [at - 3, at - 2, at - 1, at])];
    for (const type of ['string', 'string(70000)']) {
      const queue = new SpscQueue(type, { capacity: 1 });
      for (const text of offsets.flatMap((at) => ['', 'z'].map((end) => 'a'.repeat(at) + character + end))) {
        queue.tryPush(text);
        assert.equal(queue.tryPop(), text);
      }
    }
  });

  it('is measured in bytes against maxMessageBytes, and never cut short', () => {
    const queue = new MpmcQueue('string', { maxBytes: 2 ** 16 });
    const fits = 'a'.repeat(queue.maxMessageBytes);
    queue.tryPush(fits);
    assert.equal(queue.tryPop(), fits);
    for (const text of [`${fits}a`, `${fits.slice(1)}語`]) {
      expect(() => queue.tryPush(text)).toThrow(queueError('ERR_QUEUE_TOO_LARGE', 'maxBytes'));
    }
  });
});

describe('a clone', () => {
  it('keeps an object that appears twice as one object', () => {
    const queue = new MpmcQueue('clone');
    queue.tryPush([twice, twice]);
    const [first, second] = queue.tryPop();
    expect(first).toBe(second);
  });

  it.each([
    ['objects', (inner) => ({ inner }), ({ inner }) => inner],
    ['arrays', (inner) => [inner], ([inner]) => inner],
    ['maps', (inner) => new Map([[1, inner]]), (map) => map.get(1)],
    ['sets', (inner) => new Set([inner]), ([inner]) => inner],
  ])('may nest %s 1,000 deep, and no deeper, lest it be taken and not decoded', (_, wrap, unwrap) => {
    const queue = new MpmcQueue('clone');
    const times = (change, start) => new Array(1000).fill().reduce((value) => change(value), start);
    const deepest = times(wrap, 'core');
    expect(() => queue.tryPush(wrap(deepest))).toThrow(queueError('ERR_QUEUE_VALUE', '1000 deep'));
    expect([queue.tryPush(deepest), queue.size]).toEqual([true, 1]);
    expect(times(unwrap, queue.tryPop())).toBe('core');
  });

  it('may hold undefined, but not be it, which as a field would be a missing one', () => {
    expect(() => new MpmcQueue({ result: 'clone' }).tryPush({})).toThrow(queueError('ERR_QUEUE_VALUE', 'result'));
    expect(() => new MpmcQueue('clone').tryPush(undefined)).toThrow(BAD_VALUE);
  });
});
