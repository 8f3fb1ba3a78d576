import assert from 'node:assert/strict';
import fc from 'fast-check';
import { attach, MpmcQueue, QueueError } from 'sabq';
import { describe, it } from 'vitest';
import { roundTripWithoutCodegen } from '../support/no-codegen.js';
import { arrivalOf, roundTrip } from '../support/round-trip.js';
import { ARRAYS, AWKWARD_NAMES, RANGES } from '../support/values.js';
import { runs } from './settings.js';

const codeUnit = fc.oneof(fc.nat(0x7f), fc.nat(0xffff), fc.integer({ min: 0xd800, max: 0xdfff }));
const text = (maxLength) =>
  fc.string({ unit: codeUnit.map((unit) => String.fromCharCode(unit)), maxLength, size: 'max' });

function numberOf(type) {
  if (!RANGES[type]) return type === 'f32' ? fc.float() : fc.double();
  const [min, max] = RANGES[type];
  return typeof min === 'bigint' ? fc.bigInt({ min, max }) : fc.integer({ min, max });
}

const numeric = fc.constantFrom(...Object.keys(ARRAYS));
const slack = fc.integer({ min: 1, max: 6 });
const pairOf = (type, values) => values.map((value) => ({ type, value }));

/** `{ type, value }`, where the value must come back identical. */
const leaf = fc.oneof(
  { weight: 4, arbitrary: numeric.chain((type) => pairOf(type, numberOf(type))) },
  pairOf('bool', fc.boolean()),
  numeric.chain((type) =>
    fc
      .array(numberOf(type), { minLength: 1 })
      .map((elements) => ({ type: `${type}[${elements.length}]`, value: ARRAYS[type].from(elements) })),
  ),
  fc.tuple(text(40), slack).map(([value, n]) => ({ type: `string(${Buffer.byteLength(value) + n - 1 || 1})`, value })),
  fc.tuple(fc.uint8Array(), slack).map(([value, n]) => ({ type: `bytes(${value.length + n - 1 || 1})`, value })),
  pairOf('string', fc.oneof(text(20), text(400))),
  pairOf('bytes', fc.uint8Array({ maxLength: 600, size: 'max' })),
  pairOf('json', fc.json().map(JSON.parse)),
  pairOf(
    'clone',
    fc.tuple(fc.anything({ withBigInt: true, withMap: true, withSet: true })).map((v) => structuredClone(v)),
  ),
);

const fieldName = fc.oneof(fc.constantFrom(...AWKWARD_NAMES), text(6));

const { typedValue } = fc.letrec((tie) => ({
  typedValue: fc.oneof({ maxDepth: 3 }, leaf, { weight: 2, arbitrary: tie('record') }),
  record: fc
    .uniqueArray(fc.tuple(fieldName, tie('typedValue')), { minLength: 1, maxLength: 5, selector: ([name]) => name })
    .map((fields) => {
      const part = (which) => Object.fromEntries(fields.map(([name, field]) => [name, field[which]]));
      return { type: part('type'), value: part('value') };
    }),
}));

describe('random types', () => {
  const fallback = roundTripWithoutCodegen();

  it('carry their values identically, in generated code and in the fallback', async () => {
    const property = fc.asyncProperty(typedValue, async ({ type, value }) => {
      assert.deepEqual(roundTrip(type, value), arrivalOf(value));
      assert.deepEqual(await fallback(type, value), arrivalOf(value));
    });
    await fc.assert(property, runs(200));
  });

  it('treat a value with a stray part alike on both paths, and refuse it only with a QueueError', async () => {
    /** Replaces the part of a value that `choices` lead to. */
    function spoil(type, value, [choice, ...choices], stray) {
      if (typeof type === 'string' || choice === undefined) return stray;
      const name = Object.keys(type)[choice % Object.keys(type).length];
      return { ...value, [name]: spoil(type[name], value[name], choices, stray) };
    }
    const strays = fc.anything({ withBigInt: true, withTypedArray: true, maxDepth: 1 });
    const property = fc.asyncProperty(typedValue, fc.array(fc.nat()), strays, async ({ type, value }, path, stray) => {
      const spoilt = spoil(type, value, path, stray);
      const outcomes = roundTrip(type, spoilt);
      for (const { error, size } of outcomes) if (error) assert.deepEqual([error.code, size], ['ERR_QUEUE_VALUE', 0]);
      assert.deepEqual(await fallback(type, spoilt), outcomes);
    });
    await fc.assert(property, runs(200));
  });
});

describe('malformed types and options', () => {
  const fragment = fc.constantFrom(
    'u8',
    'f64',
    'string',
    'bytes',
    'json',
    '[',
    ']',
    '(',
    ')',
    '0',
    '4',
    '9999999999',
    '-',
    ' ',
  );
  const nearlyType = fc.array(fragment, { maxLength: 5 }).map((fragments) => fragments.join(''));
  const junk = fc.anything({ withBigInt: true, withMap: true, withNullPrototype: true, withBoxedValues: true });

  function assertBuildsOrRefuses(build) {
    let queue;
    try {
      queue = build();
    } catch (error) {
      if (!(error instanceof QueueError && error.code === 'ERR_QUEUE_OPTION')) throw error;
      return;
    }
    assert.equal(attach(queue.handle).tryPop(), undefined);
  }

  it('get a QueueError, unless they happen to be right', () => {
    const types = fc.oneof(nearlyType, junk, fc.dictionary(fieldName, fc.oneof(nearlyType, junk)));
    const badType = fc.property(types, (type) => assertBuildsOrRefuses(() => new MpmcQueue(type, { capacity: 2 })));
    fc.assert(badType, runs(500));

    const name = fc.constantFrom('capacity', 'maxCapacity', 'maxBytes', 'overflow', 'onDrop', 'key', 'order');
    const options = fc.dictionary(name, fc.oneof(junk, fc.nat(300), fc.double()), { maxKeys: 3 });
    const badOptions = fc.property(options, (given) => assertBuildsOrRefuses(() => new MpmcQueue('string', given)));
    fc.assert(badOptions, runs(300));
  });
});
