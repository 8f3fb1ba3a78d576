import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { attach, DelayQueue, list, MpmcQueue, nullable, oneOf, optional, PriorityQueue, trySelect, union } from 'sabq';
import { describe, expect, it } from 'vitest';
import { ACCEPTED, COMMAND, ORDER, order, REFUSED } from '../support/composed.js';
import { CARRIERS } from '../support/flavours.js';
import { POPS, PUSHES } from '../support/forms.js';
import { withoutCodegen } from '../support/no-codegen.js';
import { BAD_VALUE, queueError } from '../support/outcomes.js';
import { arrivalOf, overwrite, readsOf, roundTrip } from '../support/round-trip.js';
import * as plain from '../support/values.js';

const brief = (value) => inspect(value, { breakLength: Infinity, maxStringLength: 12 }).slice(0, 50);
const titled = (rows) => rows.map((row) => [brief(row[1]), brief(row[0]), row]);
const naming = (...mentions) => queueError('ERR_QUEUE_OPTION', ...mentions);
const SMALL = { capacity: 2 };

describe('generated record code and its fallback', () => {
  const fallback = withoutCodegen();
  const onBoth = async (action, ...args) => [action(...structuredClone(args)), await fallback(action, ...args)];

  it.each(titled(ACCEPTED))('carry %s as %s', async (_value, _type, [type, value, expected]) => {
    assert.deepEqual(await onBoth(roundTrip, type, value), [arrivalOf(expected), arrivalOf(expected)]);
  });

  it.each(titled(REFUSED))('refuse %s as %s in the same words', async (_value, _type, [type, value, ...mentions]) => {
    const [generated, interpreted] = await onBoth(roundTrip, type, value);
    const refusal = { error: queueError('ERR_QUEUE_VALUE', ...mentions), size: 0 };
    expect(generated).toEqual([refusal, refusal]);
    expect(interpreted).toEqual(generated);
  });

  it('carry and refuse in a list what they do outside one', async () => {
    for (const [type, value, expected] of [...plain.ACCEPTED, ...ACCEPTED]) {
      const outcomes = await onBoth(roundTrip, list(type), [value, value]);
      assert.deepEqual(outcomes, new Array(2).fill(arrivalOf([expected, expected])));
    }
    for (const [type, value] of [...plain.REFUSED, ...REFUSED]) {
      const [generated, interpreted] = await onBoth(roundTrip, { all: list(type) }, { all: [value] });
      expect(generated[0]).toEqual({ error: queueError('ERR_QUEUE_VALUE', '"all[0]'), size: 0 });
      expect(interpreted).toEqual(generated);
    }
  });

  it('carry an invalid Date', async () => {
    const outcomes = await onBoth(
      roundTrip,
      { at: 'date', all: list('date') },
      { at: new Date(''), all: [new Date('')] },
    );
    for (const { popped } of outcomes.flat())
      expect([popped.at.getTime(), popped.all[0].getTime()]).toEqual([NaN, NaN]);
  });

  it('read each field and element once, even on the way to a refusal', async () => {
    const type = { ...ORDER, pair: 'u8[2]', raw: 'bytes', few: 'bytes(2)', pairs: list('u8[2]') };
    const good = { ...order, pair: [1, 2], raw: [1, 2], few: [1, 2], pairs: [[1, 2]] };
    const faults = [
      ...['pair', 'raw', 'few'].map((name) => ({ [name]: [1, 300] })),
      ...[{ pair: [1] }, { few: [1, 2, 3] }, { pairs: [[1, 300]] }, { pairs: [[1]] }, { last: { kind: 'lost' } }],
      { lines: [order.lines[0], { state: 'open', price: -1 }] },
    ];
    for (const fault of [undefined, ...faults]) {
      for (const { reads, isRefused } of await onBoth(readsOf, type, { ...good, ...fault })) {
        expect(reads).toContain('.lines.1.price');
        expect([reads, isRefused]).toEqual([[...new Set(reads)], fault !== undefined]);
      }
    }
  });

  const SHAPES = union('kind', { a: { at: { x: 'u8' }, n: 'u8' }, b: { at: { y: 'u8' }, m: optional('u8') } });
  it.each([
    ['a missing optional field', { a: optional('u8'), b: 'u8' }, { a: 1, b: 1 }, { b: 2 }],
    [
      'a missing __proto__',
      JSON.parse('{ "__proto__": ["sabq.optional", "u8"] }'),
      JSON.parse('{ "__proto__": 1 }'),
      {},
    ],
    ['a record that is now null', { a: nullable({ b: 'u8' }) }, { a: { b: 1 } }, { a: null }],
    ['the end of a longer list', { a: list('u8') }, { a: [1, 2, 3] }, { a: [4] }],
    ["the other variant's fields", COMMAND, { kind: 'move', x: 1, y: 2 }, { kind: 'say', x: 'hi' }],
    ['those inside a field of both variants', SHAPES, { kind: 'a', at: { x: 1 }, n: 1 }, { kind: 'b', at: { y: 2 } }],
    ['those that it had from the start', SHAPES, { kind: 'b', n: 1, m: 1 }, { kind: 'b', at: { y: 2 } }],
  ])('rid the target of an Into pop of %s', async (_, type, old, value) => {
    const outcome = { value: { ...value, mine: true }, isReused: true };
    assert.deepEqual(await onBoth(overwrite, type, { ...old, mine: true }, value), [outcome, outcome]);
  });
});

describe.each(CARRIERS)('%s', (_, { make, wrap }) => {
  it('carries every such type', () => {
    for (const [type, value, expected] of ACCEPTED) {
      const queue = make(type, SMALL);
      queue.tryPushMany([wrap(value), wrap(value)]);
      assert.deepEqual([queue.peek(), queue.tryPop(), ...queue.takeAll()], new Array(3).fill(wrap(expected)));
    }
  });

  it.each([
    ['an order', ORDER, order],
    ['null', nullable('u8'), null],
  ])('moves %s in every form of push and pop', async (_, type, value) => {
    const queue = make(type, SMALL);
    for (const [index, [name, pop]] of POPS.entries()) {
      await PUSHES[index % PUSHES.length][1](queue, wrap(value));
      expect(await pop(queue), name).toStrictEqual(wrap(value));
    }
  });

  it('takes plain arrays in select and includes', () => {
    const queue = make({ raw: 'bytes', all: list('f32[]') }, SMALL);
    trySelect([{ push: queue, value: wrap({ raw: [1], all: [[0.1]] }) }]);
    const includes = (byte) => queue.includes(wrap({ raw: [byte], all: [[0.1]] }));
    expect([includes(1), includes(2), includes(257)]).toEqual([true, false, false]);
    expect(queue.tryPop()).toStrictEqual(wrap({ raw: Uint8Array.of(1), all: [Float32Array.of(0.1)] }));
  });
});

describe('a value', () => {
  it('may come from another realm', () => {
    const value = runInNewContext('({ at: new Date(5), all: [Float32Array.of(1), [2]] })');
    const expected = { at: new Date(5), all: [Float32Array.of(1), Float32Array.of(2)] };
    assert.deepEqual(roundTrip({ at: 'date', all: list('f32[]') }, value), arrivalOf(expected));
  });

  it('is a Date by what it is, and not by what it says', () => {
    const queue = new MpmcQueue('date');
    expect(() => queue.tryPush(Object.create(Date.prototype))).toThrow(BAD_VALUE);
    queue.tryPush(Object.assign(new Date(5), { getTime: () => 6, valueOf: () => 7 }));
    expect(queue.tryPop()).toStrictEqual(new Date(5));
  });

  it.each([[list(optional('u8'))], ['f64[]'], ['bytes']])(
    'of %j is refused unread if it is vastly too long',
    (type) => {
      const vast = Object.defineProperty(new Array(2 ** 32 - 1), 0, { get: () => expect.unreachable() });
      expect(() => new MpmcQueue(type, SMALL).tryPush(vast)).toThrow(queueError('ERR_QUEUE_TOO_LARGE'));
    },
  );

  it('gets a new object where the target of an Into pop cannot lose a field', () => {
    const old = Object.freeze({ a: 1 });
    expect(overwrite({ a: optional('u8') }, old, {})).toEqual({ value: {}, isReused: false });
  });

  it.each([[COMMAND], [nullable({ a: 'u8' })]])('of %j is not popped into one object twice over', (type) => {
    expect(() => new MpmcQueue(type).tryPopInto(new Array(2).fill({}))).toThrow(naming('same object'));
  });
});

describe.each([PriorityQueue, DelayQueue])('the key of a %o', (Kind) => {
  const dates = (...times) => times.map((time) => new Date(time));

  it('may be a Date, but not an invalid one', () => {
    const whole = new Kind('date');
    whole.tryPushMany(dates(3, -1, 2));
    expect(attach(whole.handle).tryPopMany(9)).toEqual(dates(-1, 2, 3));
    expect(() => attach(whole.handle).tryPush(new Date(''))).toThrow(queueError('ERR_QUEUE_VALUE', 'invalid Date'));

    const field = new Kind({ tags: list('string'), due: 'date' }, { key: 'due' });
    field.tryPushMany(dates(3, -1, 2).map((due) => ({ tags: ['a'], due })));
    expect(field.tryPopMany(9).map(({ due }) => due)).toEqual(dates(-1, 2, 3));
    expect(() => field.tryPush({ tags: [], due: new Date('') })).toThrow(queueError('ERR_QUEUE_VALUE', 'due', 'key'));
  });

  it('may be a field that all the variants of a union have', () => {
    const queue = new Kind(union('kind', { a: { n: 'i64', at: 'f64' }, b: { at: 'f64' } }), { key: 'at' });
    const events = [
      { kind: 'a', n: 9n, at: 1 },
      { kind: 'b', at: 2 },
      { kind: 'a', n: 0n, at: 3 },
    ];
    queue.tryPushMany(events.toReversed());
    expect(attach(queue.handle).tryPopMany(9)).toEqual(events);
    expect(() => queue.tryPush({ kind: 'b', at: Number.NaN })).toThrow(queueError('ERR_QUEUE_VALUE', 'NaN'));
  });

  it.each([
    [{ at: optional('f64') }, 'missing'],
    [{ at: nullable('date') }, 'null'],
    [{ at: oneOf('a') }, 'numeric'],
    [{ at: 'f64[]' }, 'numeric'],
    [union('kind', { a: { at: 'f64' }, b: {} }), 'every variant'],
    [union('kind', { a: { at: 'f64' }, b: { at: 'date' } }), 'same type'],
  ])('is refused in %j', (type, why) => {
    expect(() => new Kind(type, { key: 'at' })).toThrow(naming('key', why));
  });
});

it('a DelayQueue holds a record back until its Date', () => {
  const queue = new DelayQueue('date');
  queue.tryPush(new Date(Date.now() + 3_600_000));
  expect([queue.tryPop(), queue.size]).toEqual([undefined, 1]);
});

describe('a type', () => {
  it('is plain data', () => {
    for (const copy of [JSON.parse(JSON.stringify(ORDER)), structuredClone(ORDER)]) {
      assert.deepEqual(roundTrip(copy, order), arrivalOf(order));
    }
  });

  it('is copied, so that changing it later changes nothing', () => {
    const type = oneOf('a', 'b');
    const queue = new MpmcQueue(type);
    type.reverse();
    queue.tryPush('a');
    expect([queue.peek(), attach(queue.handle).tryPop()]).toEqual(['a', 'a']);
  });

  it('is fixed-size if all its parts are, and a union is as large as its largest variant', () => {
    const fixed = { at: 'date', a: optional('u8'), b: nullable(oneOf('b')), last: COMMAND };
    expect(() => new MpmcQueue(fixed, { maxBytes: 4096 })).toThrow(naming('fixed-size'));
    for (const part of ['u8[]', list('u8'), optional('string'), union('kind', { a: {}, b: { b: 'bytes' } })]) {
      expect(new MpmcQueue({ ...fixed, part }, { maxBytes: 2 ** 16 }).maxMessageBytes).toBeGreaterThan(2 ** 15);
    }
    expect(new MpmcQueue(union('kind', { a: { a: 'u8[100]' }, b: { b: 'u8[90]' } })).maxMessageBytes).toBe(101);
  });

  it.each([
    ['string?', "optional('string')"],
    ['number?', "optional('f64')"],
    ['string | undefined', "optional('string')"],
    ['string|null', "nullable('string')"],
    [['string', null], "nullable('string')"],
    ['number', "'f64'"],
    ['boolean', "'bool'"],
    ['int', "'i32'"],
    ['uint16', "'u16'"],
    ['bigint', "'i64'"],
    ['Date', "'date'"],
    ['F64', "'f64'"],
    [Date, "'date'"],
    [String, "'string'"],
    [Number, "'f64'"],
    [Buffer, "'bytes'"],
    [Float32Array, "'f32[]'"],
    [BigUint64Array, "'u64[]'"],
    [list, 'list(type)'],
    [['a', 'b'], "oneOf('a', 'b')"],
    [['list', 'f64'], "oneOf('list', 'f64')"],
    ["'a' | 'b'", "oneOf('a', 'b')"],
    [['f64'], "list('f64') or 'f64[]'"],
    [[String], "list('string')"],
    [[{ a: 'u8' }], 'list(type)'],
    ['string[]', "list('string')"],
    ['bool[4]', "list('bool')"],
    ['number[3]', "'f64[3]'"],
    ['Array<Date>', "list('date')"],
    ['string[4]', "'string(4)'"],
    ['f32[][]', "list(list('f32')) instead"],
    [[['u8']], "list(list('u8')) instead"],
    ['number[]?', "optional(list('f64')) instead"],
    ['string[4]?', "optional('string(4)') instead"],
    ['Array<string | number>', "list('json') instead"],
  ])('that is guessed as %o is answered with %s', (guess, advice) => {
    expect(() => new MpmcQueue(guess)).toThrow(naming(`Write ${advice}`));
    expect(() => new MpmcQueue({ a: list({ b: guess }) })).toThrow(naming('"a[].b"', `Write ${advice}`));
  });

  it.each([
    [{ type: 'string', optional: true }, 'optional(type)'],
    [{ type: 'string', required: false }, 'optional(type)'],
    [{ type: 'string', nullable: true }, 'nullable(type)'],
    [{ type: 'array', items: 'u8' }, 'list(type)'],
    [{ type: 'number' }, "'f64'"],
    [{ enum: ['a', 'b'] }, "oneOf('a', 'b')"],
  ])('that is the schema %j is answered with %s', (schema, advice) => {
    expect(() => new MpmcQueue({ a: schema })).toThrow(naming('schema', advice));
  });

  const many = (length, make) => Array.from({ length }, (_, index) => make(index));
  const cyclic = (helper) => {
    const type = helper('u8');
    type[1] = type;
    return type;
  };

  it.each([
    ['optional as a whole', optional('u8'), 'optional', 'nullable'],
    ['optional as a whole, inside nullable', nullable(optional('u8')), 'optional'],
    ['a list of nothing', list(), 'list takes one type'],
    ['a list with a length', list('u8', 4), 'list takes one type', '2 arguments'],
    ['optional with a default', { a: optional('u8', 0) }, 'optional takes one type', '"a"'],
    ['a list of empty records', list({}), 'no fields'],
    ['an empty oneOf', oneOf(), 'oneOf', 'none'],
    ['a oneOf that repeats', oneOf('a', 'b', 'a'), 'oneOf', '"a" twice'],
    ['a oneOf of numbers', oneOf(1, 2), 'oneOf', 'strings'],
    ['a oneOf of an array', oneOf(['a', 'b']), 'oneOf(...names)'],
    ['a union with no tag', union({ a: {} }), 'union takes', '1 argument'],
    ['a union whose tag is no string', union(1, { a: {} }), 'union takes', '1 as the name'],
    ['a union of an array', union('kind', [{}]), 'union takes', 'Array(1)'],
    ['a variant that is a union', union('kind', { a: union('sort', { b: {} }) }), 'must be a record', 'union(...)'],
    ['an empty union', union('kind', {}), 'no variants'],
    ['a variant that is no record', union('kind', { a: 'u8' }), 'variant "a"', 'record'],
    ['a variant that has the tag', union('kind', { a: { kind: 'u8' } }), 'variant "a"', '"kind"', 'tag'],
    ['a cyclic list', cyclic(list), 'limit of 16'],
    ['a cyclic nullable', cyclic(nullable), 'limit of 16'],
    ['too many strings', { a: oneOf(...many(9000, String)), b: oneOf(...many(9000, String)) }, 'limit of 16384'],
    ['too long a string', oneOf('x'.repeat(257)), 'limit of 256'],
    ['too long a name of a variant', union('kind', { ['x'.repeat(257)]: {} }), 'limit of 256'],
    ['too many variants', union('kind', { ...many(1024, () => ({})) }), 'limit of 1024'],
    ['a list of arrays past the limit', list('u8[99999999999]'), 'limit'],
  ])('is refused by name if it is %s', (_, type, ...mentions) => {
    expect(() => new MpmcQueue(type)).toThrow(naming(...mentions));
  });

  it('can be attached to at its limits', () => {
    const long = (index) => `${index}`.padEnd(256, '語');
    const deep = (depth, wrap, inner) => (depth === 0 ? inner : wrap(deep(depth - 1, wrap, inner)));
    for (const [type, value] of [
      [oneOf(...many(2000, long)), long(1999)],
      [oneOf(...many(16_384, String)), '16383'],
      [union('kind', { ...many(1023, () => ({})) }), { kind: '1022' }],
      [deep(16, (inner) => list(optional(nullable(inner))), 'u8[]'), deep(16, (inner) => [inner], Uint8Array.of(1))],
    ]) {
      const queue = new MpmcQueue(type, SMALL);
      queue.tryPush(value);
      expect(attach(queue.handle).tryPop()).toEqual(value);
    }
  });
});
