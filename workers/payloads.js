// What the harness sends. Every byte of a value follows from its id, so a consumer can tell a torn one.
// A producer's ids rise and lie in the past as times, so they serve as keys that keep its order.
import { inspect, isDeepStrictEqual } from 'node:util';
import { list, nullable, oneOf, optional, union } from 'sabq';
import { KINDS } from './kinds.js';
import { scramble } from './random.js';

/** An id above those of any producer. Its value is short whatever the payload. */
export const PROBE = 2 ** 36;

/** Mostly short, so that slots are busy; now and then many pages, so that the heap is. */
function lengthOf(id) {
  if (id === PROBE) return 0;
  const bits = scramble(id);
  const longest = bits % 128 === 0 ? 20_000 : bits % 4 === 0 ? 600 : 40;
  return (bits >>> 8) % longest;
}

const LETTERS = ['a', 'b', 'c', 'd', 'e', 'é', '語', '\ud800'];
const textOf = (id) => `${id}:${LETTERS[scramble(id) >>> 29].repeat(lengthOf(id))}`;
const bufferOver = (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function stamp(bytes, id) {
  bufferOver(bytes).fill(`${id}:`);
  return bytes;
}
const stampedLength = (id) => 16 + lengthOf(id);
const bytesOf = (id) => stamp(Buffer.allocUnsafe(stampedLength(id)), id);
const isStamped = (bytes, id) => bytesOf(id).equals(bytes);

const idField = { key: 'id', idOf: (value) => value.id };

/**
 * Keys of three sorts: a few that recur all the time; some that every producer uses at about the same time and then
 * never again, so that threads race to add shapes until there is no room for more; and some that are used once.
 */
function keyOf(id) {
  const bits = scramble(id + 1);
  return [`usual${bits >>> 28}`, `passing${Math.floor(id / 2 ** 15)}`, `键${bits >>> 30}`, `only${id}`][bits % 4];
}

/** A value that was read with another's shape has the wrong keys. */
function documentOf(id) {
  if (id === PROBE) return { id };
  const rows = Array.from({ length: scramble(id + 2) % 4 }, (_, row) => ({ row, [keyOf(id + 256 * row)]: id / 8 }));
  return { id, [keyOf(id)]: textOf(id), rows };
}

function cloneOf(id) {
  const document = documentOf(id);
  const extras = [
    () => ({}),
    () => ({ at: new Date(id), big: BigInt(id) ** 3n }),
    () => ({ bytes: bytesOf(id), samples: Float64Array.of(id, -0) }),
    () => ({ index: new Map([[id, new Set([document.rows])]]), pattern: new RegExp(`${id}`) }),
  ];
  return id === PROBE ? document : { ...document, ...extras[scramble(id + 3) % extras.length]() };
}

const STATES = ['new', 'paid', 'sent'];

const ORDER = {
  id: 'f64',
  at: 'date',
  note: optional('string'),
  lines: list({ state: oneOf(...STATES), weight: nullable('f64') }),
  event: union('kind', { sample: { levels: 'f64[]' }, quit: {} }),
};

function orderOf(id) {
  const bits = id === PROBE ? 0 : scramble(id + 4);
  const lineOf = (_, line) => ({ state: STATES[(id + line) % 3], weight: line % 2 ? null : id / 4 });
  return {
    id,
    at: new Date(id),
    ...(bits & 1 && { note: textOf(id) }),
    lines: Array.from({ length: bits >>> 29 }, lineOf),
    event: bits & 2 ? { kind: 'sample', levels: new Float64Array(lengthOf(id) >> 3).fill(id) } : { kind: 'quit' },
  };
}

const variableOf = (type, make) => ({
  type,
  variable: true,
  make,
  idOf: (value) => value.id,
  isWhole: (value, id) => isDeepStrictEqual(value, make(id)),
});

export const PAYLOADS = {
  f64: {
    type: 'f64',
    make: (id) => id,
    idOf: (value) => value,
    isWhole: Number.isInteger,
  },
  record: {
    ...idField,
    type: { low: 'u32', id: 'f64', half: 'f64', negated: 'f64', inverse: 'u32' },
    make: (id) => ({ low: id >>> 0, id, half: id / 2, negated: -id, inverse: ~id >>> 0 }),
    isWhole: (value, id) =>
      value.low === id >>> 0 && value.half === id / 2 && value.negated === -id && value.inverse === ~id >>> 0,
  },
  wide: {
    ...idField,
    type: { id: 'f64', words: 'i32[200]', label: 'string(16)' },
    make: (id) => ({ id, words: new Int32Array(200).fill(id), label: `${id}` }),
    isWhole: (value, id) => value.label === `${id}` && value.words.every((word) => word === (id | 0)),
  },
  string: {
    type: 'string',
    variable: true,
    make: textOf,
    idOf: (value) => Number.parseInt(value, 10),
    isWhole: (value, id) => value === textOf(id),
  },
  bytes: {
    type: 'bytes',
    variable: true,
    make: bytesOf,
    idOf: (value) => Number.parseInt(bufferOver(value).latin1Slice(0, 16), 10),
    isWhole: isStamped,
  },
  json: {
    type: 'json',
    variable: true,
    make: (id) => ({ id, lines: [textOf(id)] }),
    idOf: (value) => value.id,
    isWhole: (value, id) => value.lines[0] === textOf(id),
  },
  clone: {
    type: 'clone',
    variable: true,
    make: (id) => new Map([[id, textOf(id)]]),
    idOf: (value) => value.keys().next().value,
    isWhole: (value, id) => value.get(id) === textOf(id),
  },
  'json-shapes': variableOf('json', documentOf),
  'clone-shapes': variableOf('clone', cloneOf),
  declared: variableOf(ORDER, orderOf),
  arena: {
    ...idField,
    type: { id: 'f64', ref: 'u32' },
    make(id, arena) {
      const ref = arena.allocSync(stampedLength(id));
      stamp(arena.view(ref), id);
      return { id, ref };
    },
    // Two live blocks that overlapped would spoil each other's stamp.
    isWhole(value, id, arena) {
      const whole = isStamped(arena.view(value.ref), id);
      arena.free(value.ref);
      return whole;
    },
  },
};

/** A variable type has no number to order by, so on a keyed kind it travels as a field beside one. */
function besideKey({ type, make, isWhole }) {
  return {
    ...idField,
    type: { id: 'f64', body: type },
    make: (id) => ({ id, body: make(id) }),
    isWhole: (value, id) => isWhole(value.body, id),
  };
}

/** The type and key for a plan's queue, `make(id)`, and `open(value)`, which gives the id back or throws. */
export function payloadFor(plan, arena) {
  const { keyed } = KINDS[plan.kind];
  const plain = PAYLOADS[plan.payload];
  const { type, key, make, idOf, isWhole } = keyed && plain.variable ? besideKey(plain) : plain;
  return {
    type,
    key: keyed ? key : undefined,
    make: (id) => make(id, arena),
    open(value) {
      const id = idOf(value);
      if (!isWhole(value, id, arena)) throw new Error(`Torn record: ${inspect(value, { maxStringLength: 200 })}`);
      return id;
    },
  };
}
