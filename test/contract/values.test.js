import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { MpmcQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { CARRIERS } from '../support/flavours.js';
import { PUSHES } from '../support/forms.js';
import { roundTripWithoutCodegen } from '../support/no-codegen.js';
import { BAD_VALUE, queueError, reasonOf, thrownBy } from '../support/outcomes.js';
import { arrivalOf, roundTrip } from '../support/round-trip.js';
import { ACCEPTED, ARRAYS, RANGES, REFUSED } from '../support/values.js';

const brief = (value) => inspect(value, { breakLength: Infinity, maxStringLength: 12 }).slice(0, 50);
const titled = (rows) => rows.map((row) => [brief(row[1]), brief(row[0]), row]);

describe('generated record code and its fallback', () => {
  const fallback = roundTripWithoutCodegen();

  // Node's comparison, unlike vitest's, is not misled by a field named `constructor`.
  it.each(titled(ACCEPTED))('carry %s as %s', async (_value, _type, [type, value, expected]) => {
    assert.deepEqual(roundTrip(type, value), arrivalOf(expected));
    assert.deepEqual(await fallback(type, value), arrivalOf(expected));
  });

  it.each(titled(REFUSED))('refuse %s as %s in the same words', async (_value, _type, [type, value, ...mentions]) => {
    const outcome = roundTrip(type, value);
    const refusal = { error: queueError('ERR_QUEUE_VALUE', ...mentions), size: 0 };
    expect(outcome).toEqual([refusal, refusal]);
    expect(await fallback(type, value)).toEqual(outcome);
  });

  it('never write to a prototype', () => {
    const queue = new MpmcQueue(JSON.parse('{ "__proto__": { "polluted": "u8" }, "constructor": { "also": "u8" } }'));
    const value = JSON.parse('{ "__proto__": { "polluted": 1 }, "constructor": { "also": 2 } }');
    queue.tryPush(value);
    const target = [{}];
    queue.tryPopInto(target);
    expect([{}.polluted, Object.also]).toEqual([undefined, undefined]);
    assert.deepEqual(target, [value]);
  });
});

describe.each(CARRIERS)('%s', (_, { make, wrap }) => {
  it('carries every fixed-size type', () => {
    for (const [type, value, expected] of ACCEPTED) {
      const queue = make(type, { capacity: 2 });
      queue.tryPushMany([wrap(value), wrap(value)]);
      assert.deepEqual([queue.peek(), queue.tryPop(), ...queue.takeAll()], new Array(3).fill(wrap(expected)));
    }
  });

  it('treats falsy values as ordinary ones', async () => {
    const falsy = [
      ['f64', 0],
      ['f64', -0],
      ['f64', Number.NaN],
      ['u64', 0n],
      ['bool', false],
      ['string(1)', ''],
    ];
    for (const [type, value] of [...falsy, ['string', ''], ['json', null], ['json', false], ['clone', null]]) {
      const queue = make(type);
      await queue.pushMany(new Array(4).fill(wrap(value)));
      queue.close();
      const popped = [await queue.pop(), queue.popSync(), queue.iterSync().next().value];
      for await (const last of queue) popped.push(last);
      expect(popped).toStrictEqual(new Array(4).fill(wrap(value)));
    }
  });

  it('is unchanged by a refused value, in every form of push', async () => {
    const queue = make({ first: 'u32', last: 'u8' }, { capacity: 2 });
    const good = [wrap({ first: 1, last: 2 }), wrap({ first: 3, last: 4 })];
    queue.tryPush(good[0]);
    for (const [name, push] of PUSHES) {
      for (const bad of [wrap({ first: 9, last: 300 }), undefined]) {
        expect(await reasonOf(push(queue, bad)), name).toEqual(BAD_VALUE);
      }
    }
    expect([queue.tryPush(good[1]), queue.stats().pushed]).toEqual([true, 2]);
    expect(() => queue.tryPush(undefined)).toThrow(BAD_VALUE);
    expect(queue.takeAll()).toEqual(good);
  });

  it.each(['u8[4]', 'bytes(4)', 'bytes', 'clone'])('shares no memory with the %s pushed or popped', (type) => {
    const queue = make({ bytes: type }, { capacity: 1 });
    const bytes = new Uint8Array(4);
    const popped = [1, 2, 3].flatMap((fill) => {
      queue.tryPush(wrap({ bytes: bytes.fill(fill) }));
      bytes.fill(0);
      return [queue.peek(), queue.tryPop()];
    });
    expect(popped).toEqual([1, 1, 2, 2, 3, 3].map((fill) => wrap({ bytes: new Uint8Array(4).fill(fill) })));
    expect((popped[0].body ?? popped[0]).bytes.buffer).toBeInstanceOf(ArrayBuffer);
  });

  it('stores what it checked when a getter changes its answer', () => {
    const queue = make({ n: 'u8' });
    let reads = 0;
    queue.tryPush(wrap(Object.defineProperty({}, 'n', { get: () => (reads++ === 0 ? 7 : 300) })));
    expect(queue.tryPop()).toEqual(wrap({ n: 7 }));
  });

  it('is unchanged when a getter throws', () => {
    const queue = make({ n: 'u8' }, { capacity: 1 });
    const failure = new Error('getter broke');
    const value = Object.defineProperty({}, 'n', { get: () => assert.fail(failure) });
    expect(thrownBy(() => queue.tryPush(wrap(value)))).toBe(failure);
    expect(queue.tryPush(wrap({ n: 1 }))).toBe(true);
  });

  it('takes a value whose getter or toJSON pushes to the same object, after the inner record', () => {
    const queue = make({ before: 'u32', text: 'string', json: 'json', after: 'u32' });
    const inner = { before: 1, text: 'inner', json: 1, after: 1 };
    const outer = { before: 2, text: 'outer', json: 2, after: 2 };
    const reenter = () => queue.tryPush(wrap(inner)) && 2;
    queue.tryPush(wrap(Object.defineProperty({ ...outer }, 'after', { get: reenter })));
    queue.tryPush(wrap({ ...outer, json: { toJSON: reenter } }));
    expect(queue.takeAll()).toEqual([inner, outer, inner, outer].map(wrap));
  });
});

describe.each(CARRIERS.filter(([, { wrap }]) => wrap(1) === 1))('%s', (_, { make }) => {
  it.each(Object.entries(ARRAYS))('moves %s in typed arrays, across the end of its memory', (type, Of) => {
    const queue = make(type, { capacity: 5 });
    const [least, most] = RANGES[type] ?? [-0, Number.NaN];
    const target = new Of(4);
    for (let lap = 0; lap < 9; lap++) {
      const values = Of.of(least, most, typeof most === 'bigint' ? BigInt(lap) : lap);
      expect([queue.tryPushMany(values), queue.tryPopInto(target.subarray(1))]).toEqual([3, 3]);
      expect(target.subarray(1)).toStrictEqual(values);
    }
  });

  it('checks each element of a typed array of another type', () => {
    const queue = make('u8');
    const error = thrownBy(() => queue.tryPushMany(Int16Array.of(1, 300)));
    expect(error).toEqual(queueError('ERR_QUEUE_VALUE', 300));
    expect(queue.takeAll()).toEqual([1].slice(0, error.pushed));
  });
});

describe('a value', () => {
  it('may be an instance of a class, or come from another realm', () => {
    const type = { bytes: 'bytes', fixed: 'bytes(2)', floats: 'f32[1]', list: 'u8[1]' };
    const source =
      'new class { bytes = Uint8Array.of(1); fixed = this.bytes; floats = Float32Array.of(2); list = [3] }';
    const [one, two, three] = [Uint8Array.of(1), Float32Array.of(2), Uint8Array.of(3)];
    const expected = { bytes: one, fixed: one, floats: two, list: three };
    assert.deepEqual(roundTrip(type, runInNewContext(source)), arrivalOf(expected));
  });

  it('gets a short message when it is refused, however large or odd it is', () => {
    const cyclic = {};
    cyclic.self = cyclic;
    const queue = new MpmcQueue('u8');
    for (const value of ['x'.repeat(1e6), new Array(1e5).fill(1), cyclic, Symbol('s'), Object.create(null), () => 1]) {
      const error = thrownBy(() => queue.tryPush(value));
      expect(error).toEqual(BAD_VALUE);
      expect(error.message.length).toBeLessThan(500);
    }
  });

  it('is overwritten all the way down by an Into pop', () => {
    const queue = new MpmcQueue({ at: { x: 'f64' }, samples: 'f32[2]' });
    const target = [{ at: { x: 0 }, samples: new Float32Array(2), mine: true }];
    const { at, samples } = target[0];
    queue.tryPush({ at: { x: 1 }, samples: [2, 3] });
    queue.tryPopInto(target);
    expect([at, samples, target[0].mine]).toEqual([{ x: 1 }, Float32Array.of(2, 3), true]);
  });
});
