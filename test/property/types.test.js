import assert from 'node:assert/strict';
import fc from 'fast-check';
import { attach, list, MpmcQueue, nullable, oneOf, optional, QueueError, union } from 'sabq';
import { describe, it } from 'vitest';
import { withoutCodegen } from '../support/no-codegen.js';
import { arrivalOf, overwrite, roundTrip } from '../support/round-trip.js';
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
const size = fc.integer({ min: 1, max: 40 });
const constant = (type, values) => fc.constant({ type, values });
const arraysOf = (type, lengths) => fc.array(numberOf(type), lengths).map((elements) => ARRAYS[type].from(elements));

/** `{ type, values }`, where `values` is an arbitrary of what must come back identical. */
const leaf = fc.oneof(
  { weight: 4, arbitrary: numeric.map((type) => ({ type, values: numberOf(type) })) },
  constant('bool', fc.boolean()),
  constant('date', fc.date({ noInvalidDate: true })),
  numeric.map((type) => ({ type: `${type}[]`, values: arraysOf(type) })),
  fc
    .tuple(numeric, size)
    .map(([type, n]) => ({ type: `${type}[${n}]`, values: arraysOf(type, { minLength: n, maxLength: n }) })),
  size.map((n) => ({
    type: `string(${n})`,
    values: text(Math.ceil(n / 2)).filter((value) => Buffer.byteLength(value) <= n),
  })),
  size.map((n) => ({ type: `bytes(${n})`, values: fc.uint8Array({ maxLength: n, size: 'max' }) })),
  constant('string', fc.oneof(text(20), text(400))),
  constant('bytes', fc.uint8Array({ maxLength: 600, size: 'max' })),
  constant('json', fc.json().map(JSON.parse)),
  constant(
    'clone',
    fc.tuple(fc.anything({ withBigInt: true, withMap: true, withSet: true })).map((v) => structuredClone(v)),
  ),
);

const fieldName = fc.oneof(fc.constantFrom(...AWKWARD_NAMES), text(6));
const named = (part, minLength) =>
  fc.uniqueArray(fc.tuple(fieldName, part), { minLength, maxLength: 4, selector: ([name]) => name });
const typesOf = (entries) => Object.fromEntries(entries.map(([name, { type }]) => [name, type]));
const orElse =
  (nil, helper) =>
  ({ type, values }) => ({ type: helper(type), values: fc.option(values, { nil, freq: 3 }) });

function recordOf(fields, leading = []) {
  const entries = fc.tuple(...fields.map(([name, { values }]) => values.map((value) => [name, value])));
  const values = entries.map((all) =>
    Object.fromEntries([...leading, ...all.filter(([, value]) => value !== undefined)]),
  );
  return { type: typesOf(fields), values };
}

function unionOf([tag, entries]) {
  const variants = entries.map(([name, fields]) => [
    name,
    recordOf(
      fields.filter(([field]) => field !== tag),
      [[tag, name]],
    ),
  ]);
  return { type: union(tag, typesOf(variants)), values: fc.oneof(...variants.map(([, { values }]) => values)) };
}

const { whole } = fc.letrec((tie) => ({
  whole: fc.oneof(
    { maxDepth: 3 },
    { weight: 2, arbitrary: leaf },
    { weight: 2, arbitrary: named(tie('part'), 1).map((fields) => recordOf(fields)) },
    fc.tuple(fieldName, named(named(tie('part'), 0), 1)).map(unionOf),
    tie('part').map(({ type, values }) => ({ type: list(type), values: fc.array(values, { maxLength: 4 }) })),
    tie('whole').map(orElse(null, nullable)),
    fc
      .uniqueArray(fieldName, { minLength: 1 })
      .map((all) => ({ type: oneOf(...all), values: fc.constantFrom(...all) })),
  ),
  part: fc.oneof({ weight: 3, arbitrary: tie('whole') }, tie('whole').map(orElse(undefined, optional))),
}));

const typedValues = whole.chain(({ type, values }) =>
  fc.tuple(values, values).map(([value, other]) => ({ type, value, other })),
);

describe('random types', () => {
  const fallback = withoutCodegen();

  it('carry their values identically, also over an older one, in generated code and in the fallback', async () => {
    const property = fc.asyncProperty(typedValues, async ({ type, value, other }) => {
      assert.deepEqual(roundTrip(type, value), arrivalOf(value));
      assert.deepEqual(await fallback(roundTrip, type, value), arrivalOf(value));
      assert.deepEqual((await fallback(overwrite, type, other, value)).value, value);
      assert.deepEqual(overwrite(type, structuredClone(other), value).value, value);
    });
    await fc.assert(property, runs(100));
  });

  it('treat a value with a stray part alike on both paths, and refuse it only with a QueueError', async () => {
    /** Replaces the part of a value that `choices` lead to. */
    function spoil(value, [choice, ...choices], stray) {
      const names = Array.isArray(value) || value?.constructor === Object ? Object.keys(value) : [];
      if (names.length === 0 || choice === undefined) return stray;
      const name = names[choice % names.length];
      const part = spoil(value[name], choices, stray);
      return Array.isArray(value) ? value.with(name, part) : { ...value, [name]: part };
    }
    const strays = fc.anything({ withBigInt: true, withTypedArray: true, maxDepth: 1 });
    const property = fc.asyncProperty(typedValues, fc.array(fc.nat()), strays, async ({ type, value }, path, stray) => {
      const spoilt = spoil(value, path, stray);
      const outcomes = roundTrip(type, spoilt);
      for (const { error, size } of outcomes) if (error) assert.deepEqual([error.code, size], ['ERR_QUEUE_VALUE', 0]);
      assert.deepEqual(await fallback(roundTrip, type, spoilt), outcomes);
    });
    await fc.assert(property, runs(100));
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
    '?',
    '|',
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
    const helper = fc.constantFrom(list, nullable, oneOf, optional, union);
    const call = fc
      .tuple(helper, fc.array(fc.oneof(nearlyType, junk), { maxLength: 3 }))
      .map(([f, args]) => f(...args));
    const types = fc.oneof(nearlyType, junk, call, fc.dictionary(fieldName, fc.oneof(nearlyType, junk)));
    const badType = fc.property(types, (type) => assertBuildsOrRefuses(() => new MpmcQueue(type, { capacity: 2 })));
    fc.assert(badType, runs(500));

    const name = fc.constantFrom('capacity', 'maxCapacity', 'maxBytes', 'overflow', 'onDrop', 'key', 'order');
    const options = fc.dictionary(name, fc.oneof(junk, fc.nat(300), fc.double()), { maxKeys: 3 });
    const badOptions = fc.property(options, (given) => assertBuildsOrRefuses(() => new MpmcQueue('string', given)));
    fc.assert(badOptions, runs(300));
  });
});
