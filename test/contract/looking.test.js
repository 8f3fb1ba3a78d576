import { inspect } from 'node:util';
import { MpmcQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { BOUNDED, EVERY } from '../support/flavours.js';

const gauges = ({ size, capacity, remaining, isEmpty, isFull }) => ({ size, capacity, remaining, isEmpty, isFull });

describe.each(BOUNDED)('%s', (_, { make, holding, item, items }) => {
  it('has a capacity of 1024 by default', () => {
    expect(make().capacity).toBe(1024);
  });

  it('reports its size exactly at every level', () => {
    const queue = make({ capacity: 3 });
    const at = (size) => ({ size, capacity: 3, remaining: 3 - size, isEmpty: size === 0, isFull: size === 3 });
    for (let size = 0; size < 3; size++) {
      expect(gauges(queue)).toEqual(at(size));
      queue.tryPush(item(size));
    }
    for (let size = 3; size >= 0; size--) {
      expect(gauges(queue)).toEqual(at(size));
      queue.tryPop();
    }
  });

  it('reads records that wrap around the end of its memory', () => {
    const queue = holding(5, { capacity: 5 });
    for (let first = 1; first < 20; first++) {
      queue.tryPop();
      queue.tryPush(item(first + 4));
      expect(queue.toArray()).toEqual(items(first, first + 5));
      expect([queue.peek(), queue.peekLast()]).toEqual([item(first), item(first + 4)]);
    }
  });

  it('counts what was pushed and popped, and not what was refused', () => {
    const queue = holding(4, { capacity: 4 });
    queue.tryPush(item(4));
    queue.tryPopMany(3);
    const bytes = expect.any(Number);
    expect(queue.stats()).toStrictEqual({ size: 1, capacity: 4, pushed: 4, popped: 3, dropped: 0, bytes });
    queue.clear();
    expect(queue.stats()).toMatchObject({ size: 0, pushed: 4, popped: 4, dropped: 0 });
  });
});

describe.each(EVERY)('%s', (_, { Kind, make, holding, item, items }) => {
  it('has nothing to show when it is empty, or has been emptied', () => {
    const emptied = holding(2);
    emptied.takeAll();
    for (const queue of [make(), emptied]) {
      expect([queue.peek(), queue.peekLast(), queue.toArray()]).toEqual([undefined, undefined, []]);
      expect(queue.includes(item(0))).toBe(false);
    }
  });

  it('shows its records without removing them, open or closed', () => {
    const queue = holding(4);
    queue.tryPop();
    for (const step of [() => {}, () => queue.close()]) {
      step();
      expect([queue.peek(), queue.peekLast(), queue.toArray()]).toEqual([item(1), item(3), items(1, 4)]);
      expect(items(0, 5).map((value) => queue.includes(value))).toEqual([false, true, true, true, false]);
    }
    expect(queue.stats()).toMatchObject({ size: 3, popped: 1 });
  });

  it('prints its kind, type, size and state', () => {
    const queue = holding(37);
    expect(inspect(queue)).toMatch(new RegExp(`${Kind.name}.*f64.*\\b37\\b.*open`, 's'));
    for (const [method, state] of [
      ['pause', 'paused'],
      ['close', 'closed'],
      ['destroy', 'destroyed'],
    ]) {
      queue[method]();
      expect(inspect({ queue })).toContain(state);
    }
  });
});

describe('includes', () => {
  it.each([
    ['f64', Number.NaN, Number.NaN, 0],
    ['f32', 0.1, 0.1, 0.2],
    ['u8[2]', Uint8Array.of(1, 2), [1, 2], [2, 1]],
    ['string(8)', 'abc', 'abc', 'ab'],
    ['bytes(8)', Uint8Array.of(1, 0), Buffer.of(1, 0), Uint8Array.of(1)],
    [{ a: { b: 'i64' } }, { a: { b: 1n } }, { a: { b: 1n }, extra: 1 }, { a: { b: 2n } }],
    ['string', 'x'.repeat(9000), 'x'.repeat(9000), `${'x'.repeat(8999)}y`],
    ['json', { a: 1, b: [2] }, { b: [2], a: 1 }, { a: 1, b: [3] }],
    ['clone', new Map([[1, new Date(5)]]), new Map([[1, new Date(5)]]), new Map([[1, new Date(6)]])],
  ])('compares %j by content', (type, stored, same, different) => {
    const queue = new MpmcQueue(type);
    queue.tryPush(stored);
    expect([queue.includes(same), queue.includes(different)]).toEqual([true, false]);
  });

  const ring = (length, mark = 0) => {
    const links = Array.from({ length }, () => ({ mark: 0 }));
    for (const [index, link] of links.entries()) link.next = links[(index + 1) % length];
    links.at(-1).mark = mark;
    return links[0];
  };
  const sparse = (index) => Object.assign(new Array(2 ** 32 - 1), { [index]: 1 });
  const view = (...bytes) => new DataView(Uint8Array.from(bytes).buffer, 1);
  const map = (object) => new Map(Object.entries(object));
  const failure = (cause) => new Error('failed', { cause });

  it.each([
    ['invalid Dates', new Date(Number.NaN), new Date(Number.NaN), new Date(0)],
    ['RegExps', /a/g, /a/g, /a/i],
    ['boxed primitives', [Object(1), Object('a')], [Object(1), Object('a')], [Object(1), 'a']],
    ['boxed bigints', Object(1n), Object(1n), Object(2n)],
    ['ArrayBuffers', Uint8Array.of(1).buffer, Uint8Array.of(1).buffer, Uint8Array.of(2).buffer],
    ['DataViews', view(0, 1), view(9, 1), view(0, 2)],
    ['typed arrays', Float32Array.of(Number.NaN), Float32Array.of(Number.NaN), Float64Array.of(Number.NaN)],
    ['the classes of errors', new RangeError('a'), new RangeError('a'), new TypeError('a')],
    ['the causes of errors', failure({ n: 1 }), failure({ n: 1 }), failure({ n: 2 })],
    ['Maps in any order', map({ a: [1], b: 2 }), map({ b: 2, a: [1] }), map({ a: [2], b: 2 })],
    ['Maps with undefined', map({ a: undefined }), map({ a: undefined }), map({ b: undefined })],
    ['Sets in any order', new Set([1, {}, 2]), new Set([2, 1, {}]), new Set([1, [], 2])],
    ['Sets with undefined', new Set([{}]), new Set([{}]), new Set([undefined])],
    ['keys of undefined', { a: undefined }, { a: undefined }, { b: undefined }],
    ['keys that objects inherit', { valueOf: 1 }, { valueOf: 1 }, { toString: 1 }],
    ['properties of arrays', Object.assign([1], { a: 1 }), Object.assign([1], { a: 1 }), [1]],
    ['holes', new Array(2), new Array(2), new Array(3)],
    ['the longest array', sparse(7), sparse(7), sparse(8)],
    ['cycles that take a million steps to line up', ring(991), ring(997), ring(997, 1)],
  ])('compares %s in a clone', (_, stored, same, different) => {
    const queue = new MpmcQueue('clone', { maxBytes: 2 ** 20 });
    queue.tryPush(stored);
    expect([queue.includes(same), queue.includes(different)]).toEqual([true, false]);
    queue.clear();
    queue.tryPush(different);
    expect(queue.includes(stored)).toBe(false);
  });

  it('is not misled by what a longer value left behind', () => {
    const queue = new MpmcQueue('string(16)', { capacity: 1 });
    queue.tryPush('a much longer');
    queue.tryPop();
    queue.tryPush('a');
    expect([queue.includes('something else'), queue.includes('a')]).toEqual([false, true]);
  });
});
