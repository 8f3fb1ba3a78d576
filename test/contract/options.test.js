import * as sabq from 'sabq';
import { describe, expect, it } from 'vitest';
import { EACH_KIND, where } from '../support/flavours.js';
import { BAD_OPTION, queueError, thrownBy } from '../support/outcomes.js';

const naming = (...mentions) => queueError('ERR_QUEUE_OPTION', ...mentions);

describe('the entry point', () => {
  it('exports the contract and nothing else', () => {
    expect(Object.keys(sabq).sort()).toEqual([
      ...['Arena', 'DelayQueue', 'Deque', 'MpmcQueue', 'MpscQueue', 'PriorityQueue', 'QueueError', 'SpscQueue'],
      ...['attach', 'list', 'nullable', 'oneOf', 'optional', 'select', 'selectSync', 'trySelect', 'typed', 'union'],
    ]);
  });

  it('throws QueueErrors, which are Errors', () => {
    const error = thrownBy(() => new sabq.MpmcQueue('f65'));
    expect(error).toBeInstanceOf(sabq.QueueError);
    expect(error).toBeInstanceOf(Error);
    expect(error.stack).toContain('options.test.js');
  });

  it('returns the argument of typed', () => {
    const type = { body: 'json' };
    expect([sabq.typed('json'), sabq.typed(type) === type]).toEqual(['json', true]);
  });
});

describe.each(EACH_KIND)('%s', (_, { Kind, make }) => {
  it('needs no options, and takes undefined for any of them', () => {
    const unset = { capacity: undefined, maxCapacity: undefined, maxBytes: undefined, overflow: undefined };
    expect([new Kind('f64').capacity, make({ ...unset, onDrop: undefined }).capacity]).toEqual([1024, 1024]);
  });

  it('can have a capacity of 2^24', () => {
    const queue = make({ capacity: 2 ** 24 });
    queue.tryPush(1);
    expect([queue.remaining, queue.tryPop()]).toEqual([2 ** 24 - 1, 1]);
  });

  it.each([
    ['capacity', [-1, 1.5, Number.NaN, '8', null, 8n, -Infinity, 2 ** 32, 2 ** 53]],
    ['maxCapacity', [1023, 2000.5, Number.NaN, '2048', Infinity, 2 ** 40]],
    ['overflow', ['drop', 'WAIT', true, null]],
    ['capasity', [8]],
  ])('refuses a bad %s by name', (name, values) => {
    for (const value of values) expect(() => make({ [name]: value }), `${value}`).toThrow(naming(name));
  });

  it('refuses a bad maxBytes or onDrop by name', () => {
    for (const maxBytes of [0, -1, 1.5, Number.NaN, '1mb', 2 ** 40]) {
      expect(() => make({ capacity: Infinity, maxBytes }), `${maxBytes}`).toThrow(naming('maxBytes'));
    }
    expect(() => make({ overflow: 'drop-oldest', onDrop: 'log' })).toThrow(naming('onDrop'));
  });

  it('refuses options that are not an object, as when a capacity is given alone', () => {
    for (const options of [8, 'big', null, [8]]) expect(() => new Kind('f64', options)).toThrow(BAD_OPTION);
  });

  it('refuses options that would mean nothing', () => {
    expect(() => make({ maxBytes: 2 ** 20 })).toThrow(naming('maxBytes'));
    expect(() => make({ onDrop() {} })).toThrow(naming('onDrop'));
    expect(() => make({ capacity: Infinity, maxCapacity: 8 })).toThrow(naming('maxCapacity'));
  });

  it('refuses at once more memory than a buffer holds', () => {
    expect(() => new Kind('bytes(65536)', { capacity: 2 ** 24 })).toThrow(BAD_OPTION);
  });
});

describe.each(where(EACH_KIND, ({ keyed }) => !keyed))('%s', (_, { Kind, make }) => {
  it('refuses key and order, which are not for its kind', () => {
    expect(() => new Kind({ n: 'f64' }, { key: 'n' })).toThrow(naming('key'));
    expect(() => make({ order: 'asc' })).toThrow(naming('order'));
  });
});

describe.each(where(EACH_KIND, ({ locks }) => locks))('%s', (_, { make }) => {
  it('cannot be a rendezvous', () => {
    expect(() => make({ capacity: 0 })).toThrow(naming('capacity'));
  });
});

describe('a type', () => {
  const cyclic = { n: 'u8' };
  cyclic.self = cyclic;
  const nested = (depth) => (depth === 0 ? 'u8' : { inner: nested(depth - 1) });

  it.each([
    ...['', 'f65', 'F64', ' f64', 'u8 ', 'number', 'toString', '__proto__', 'f64\n'],
    ...['u8[][]', 'u8[0]', 'u8[-1]', 'u8[1.5]', 'u8[1e3]', 'u8[2][2]', 'bool[4]', 'string[4]'],
    ...['string()', 'string(0)', 'string(-1)', 'string(n)', 'json(8)', 'u8(8)'],
  ])('is refused, and quoted, if it is %j', (type) => {
    expect(() => new sabq.MpmcQueue(type)).toThrow(naming(type.trim()));
  });

  it.each([
    ['missing', undefined],
    ['null', null],
    ['a number', 8],
    ['a constructor', Float64Array],
    ['an array', ['u8']],
    ['a Map', new Map([['a', 'u8']])],
    ['an empty record', {}],
    ['an array past the limit', 'u8[99999999999]'],
    ['bytes past the limit', 'bytes(99999999999)'],
    ['cyclic', cyclic],
    ['nested 5,000 deep', nested(5000)],
  ])('is refused if it is %s', (_, type) => {
    expect(() => new sabq.MpmcQueue(type)).toThrow(BAD_OPTION);
  });

  it('is refused with the path to its bad field', () => {
    expect(() => new sabq.MpmcQueue({ ok: 'u8', outer: { inner: 'int' } })).toThrow(naming('outer', 'inner', 'int'));
  });

  it('is refused at once if sharing its parts makes it astronomically large', () => {
    let type = 'u8';
    for (let depth = 0; depth < 12; depth++) type = Object.fromEntries([...'abcdefgh'].map((name) => [name, type]));
    expect(() => new sabq.MpmcQueue(type)).toThrow(BAD_OPTION);
  });

  it('may be nested, wide or large well beyond real use', () => {
    const fields = (value) => Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`field${n}`, value]));
    const deepValue = (depth) => (depth === 0 ? 7 : { inner: deepValue(depth - 1) });
    for (const [type, value] of [
      [nested(12), deepValue(12)],
      [fields('u16'), fields(7)],
      ['string(1048576)', 'x'.repeat(2 ** 20)],
    ]) {
      const queue = new sabq.MpmcQueue(type, { capacity: 2 });
      queue.tryPush(value);
      expect(sabq.attach(queue.handle).tryPop()).toEqual(value);
    }
  });

  it('is copied, so that changing it later changes nothing', () => {
    const type = { n: 'u8' };
    const queue = new sabq.MpmcQueue(type);
    type.n = 'string';
    queue.tryPush({ n: 1 });
    expect(sabq.attach(queue.handle).tryPop()).toEqual({ n: 1 });
  });
});
