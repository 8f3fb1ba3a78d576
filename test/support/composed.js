// Dates, arrays of any length and the types that helpers make, with values that each must accept or refuse.
import { list, nullable, oneOf, optional, union } from 'sabq';
import { ARRAYS, AWKWARD_NAMES, RANGES } from './values.js';

const awkward = (valueFor) => Object.fromEntries(AWKWARD_NAMES.map((name, index) => [name, valueFor(index)]));
const own = (name, value) => Object.fromEntries([[name, value]]);
const names = (length) => Array.from({ length }, (_, index) => `choice ${index}`);

export const COMMAND = union('kind', { move: { x: 'f64', y: 'u8' }, say: { x: 'string(9)' }, quit: {} });
export const ORDER = {
  placed: 'date',
  note: optional('string'),
  lines: list({ state: oneOf('open', 'sent'), price: nullable('u32'), weights: 'f32[]' }),
  last: COMMAND,
};
export const order = {
  placed: new Date(1e12),
  lines: [
    { state: 'sent', price: null, weights: Float32Array.of(1.5) },
    { state: 'open', price: 7, weights: Float32Array.of() },
  ],
  last: { kind: 'say', x: 'héllo' },
};

/** `[type, ...values]`: each comes back identical. */
const IDENTICAL = [
  ['date', new Date(0), new Date(-8.64e15), new Date(8.64e15)],
  ...Object.entries(ARRAYS).map(([type, Of]) => [`${type}[]`, Of.from(RANGES[type] ?? [Number.NaN, -0]), Of.of()]),
  ['f64[]', Float64Array.from({ length: 3000 }, (_, index) => index / 3)],
  [
    list('string'),
    [],
    ['', 'é', '語'.repeat(300), 'x'.repeat(2000), '\ud800', 'a string of middling length'],
    names(400),
  ],
  [list(list(list('u8'))), [[], [[]], [[1], [2, 3]]]],
  [list('json'), [null, { a: [1, 'b'] }, 'text']],
  [list('clone'), [new Map([[1, 2n]]), null]],
  [list(optional('u8')), [1, undefined, 0]],
  [nullable('u8'), null, 0],
  [nullable('json'), null, 0],
  [nullable({ a: 'string', b: 'f32[1]' }), null, { a: 'a', b: Float32Array.of(1) }],
  [{ a: optional('bool'), b: 'u8', c: optional('string(3)') }, { b: 1 }, { a: false, b: 1, c: '' }],
  [{ a: optional('string'), b: 'string', c: optional('bytes') }, { b: 'b' }, { a: 'a', b: 'b', c: Uint8Array.of(1) }],
  [{ a: optional(nullable('u8')) }, {}, { a: null }, { a: 0 }],
  [{ a: nullable(optional(optional('u8'))) }, {}, { a: null }, { a: 0 }],
  [awkward(() => optional('u8')), {}, awkward((index) => index)],
  [oneOf('only'), 'only'],
  [list(oneOf(...AWKWARD_NAMES)), AWKWARD_NAMES],
  [list(oneOf('"', "'", '__proto__', '\u2028')), ['\u2028', '__proto__', "'", '"']],
  [oneOf(...names(256)), 'choice 255'],
  [oneOf(...names(257)), 'choice 256'],
  [COMMAND, { kind: 'move', x: 0.5, y: 1 }, { kind: 'say', x: 'hi' }, { kind: 'quit' }],
  [
    list(
      union(
        '__proto__',
        awkward(() => ({})),
      ),
    ),
    AWKWARD_NAMES.map((name) => own('__proto__', name)),
  ],
  [union('"', { a: { in: union('"', { b: { n: 'i64' }, c: {} }) } }), { '"': 'a', in: { '"': 'b', n: -1n } }],
  [ORDER, order],
];

/** `[type, value, what comes back]` */
export const ACCEPTED = [
  ...IDENTICAL.flatMap(([type, ...values]) => values.map((value) => [type, value, value])),
  ['f32[]', [0.1, -0], Float32Array.of(0.1, -0)],
  ['i64[]', [-1n], BigInt64Array.of(-1n)],
  ['u8[]', Buffer.of(1, 2), Uint8Array.of(1, 2)],
  ['i16[]', Int16Array.of(1, 2, 3, 4).subarray(1, 3), Int16Array.of(2, 3)],
  ['bytes', [0, 255], Uint8Array.of(0, 255)],
  ['bytes', new Array(5000).fill(7), new Uint8Array(5000).fill(7)],
  ['bytes(2)', [0, 255], Uint8Array.of(0, 255)],
  ['bytes(2)', [], Uint8Array.of()],
  [{ a: optional('u8'), b: optional('json') }, { a: undefined, b: undefined }, {}],
  [list(optional('u8')), new Array(2), [undefined, undefined]],
  [COMMAND, { kind: 'quit', x: 1, y: 'not of this variant' }, { kind: 'quit' }],
];

/** `[type, value, ...what the message mentions]` */
export const REFUSED = [
  ...[0, '1970-01-01', null, undefined, {}].map((value) => ['date', value, 'a Date']),
  ...[Float64Array.of(1), 'ab', null, { length: 0 }].map((value) => ['f32[]', value, 'Float32Array']),
  [{ counts: 'u8[]' }, { counts: [1, 256] }, '"counts[1]"', 256],
  ['i64[]', [1], 'Element "[0]"', 'bigint'],
  ...['bytes', 'bytes(2)'].flatMap((type) =>
    [256, -1, 0.5, Number.NaN, '1', 1n, undefined].map((byte) => [{ raw: type }, { raw: [1, byte] }, '"raw[1]"']),
  ),
  ['bytes(2)', [1, 2, 3], 'at most 2', 'Array(3)'],
  ...[new Set([1]), Uint8Array.of(1), 'ab', { length: 0 }, null].map((value) => [list('u8'), value, 'an array']),
  [list('string(20)'), ['é'.repeat(10), 'x'.repeat(20), `${'x'.repeat(19)}é`], '"[2]"', '21 bytes'],
  [list('u8'), new Array(1), '"[0]"', 'undefined'],
  [list(list('u8')), [[1], [], [1, 2, 3, 300]], '"[2][3]"'],
  [
    list('u8[2]'),
    [
      [1, 2],
      [1, 300],
    ],
    '"[1][1]"',
  ],
  [{ docs: list('json') }, { docs: [1, 2n] }, '"docs[1]"', 'serialized'],
  [{ docs: list('clone') }, { docs: [1, undefined] }, '"docs[1]"'],
  [ORDER, { ...order, lines: [order.lines[0], { state: 'lost' }] }, '"lines[1].state"', '"open", "sent"', 'lost'],
  [ORDER, { ...order, lines: [{ ...order.lines[0], weights: [1, 2, '3'] }] }, '"lines[0].weights[2]"'],
  [{ a: optional('u8') }, { a: null }, '"a"', 'null'],
  [{ a: nullable('u8') }, {}, '"a"', 'or null', 'missing'],
  [nullable('u8'), undefined, 'or null'],
  ...['Red', 0, ['red'], 'toString', null].map((value) => [oneOf('red', 'green'), value, '"red", "green"']),
  [oneOf(...names(300)), '__proto__', '288 more'],
  [COMMAND, 'quit', 'an object whose "kind"'],
  [COMMAND, {}, '"kind"', '"move", "say", "quit"', 'missing'],
  [COMMAND, { kind: 'constructor' }, '"kind"', 'constructor'],
  [{ last: COMMAND }, { last: { kind: 'move', x: 'far', y: 1 } }, '"last.x"', 'far'],
];
