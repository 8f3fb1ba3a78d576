// Fixed-size types, with values that each must accept or refuse.

const INTEGER_RANGES = {
  i8: [-128, 127],
  u8: [0, 255],
  i16: [-32768, 32767],
  u16: [0, 65535],
  i32: [-(2 ** 31), 2 ** 31 - 1],
  u32: [0, 2 ** 32 - 1],
};
const BIG_RANGES = { i64: [-(2n ** 63n), 2n ** 63n - 1n], u64: [0n, 2n ** 64n - 1n] };
export const RANGES = { ...INTEGER_RANGES, ...BIG_RANGES };

export const ARRAYS = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
};

export const AWKWARD_NAMES = [
  ...['', ' ', '0', '1e3', '-1', 'a.b', 'a b', 'class', 'this', 'value', 'é語😀', '\ud800', '\0', '\n', '\u2028'],
  ...["'", '"', '`', '\\', '*/', '//', `\${1}`, '"]; throw 1; //', "'];throw 1;//", '$&'],
  ...['__proto__', 'constructor', 'toString', 'hasOwnProperty', 'length', 'toJSON'],
];
const awkward = (valueFor) => Object.fromEntries(AWKWARD_NAMES.map((name, index) => [name, valueFor(index)]));
const underProto = (value) => Object.fromEntries([['__proto__', value]]);

const MIXED = { a: 'u8', b: 'f64', c: 'bool', d: 'i16[3]', e: { f: 'i64', g: 'string(5)' }, h: 'i8', i: 'bytes(3)' };
const mixed = {
  ...{ a: 255, b: -0, c: true, d: Int16Array.of(-1, 0, 1) },
  ...{ e: { f: -5n, g: 'héé' }, h: -128, i: Uint8Array.of(9) },
};

/** `[type, value]`: comes back identical. */
const IDENTICAL = [
  ...Object.entries(RANGES).flatMap(([type, ends]) => ends.map((value) => [type, value])),
  ...[0, -0, Number.NaN, Infinity, -Infinity, 1.5].flatMap((value) => [
    ['f32', value],
    ['f64', value],
  ]),
  ...[Number.MIN_VALUE, Number.MAX_VALUE, 2 ** 53 + 2, 0.1].map((value) => ['f64', value]),
  ['bool', true],
  ['bool', false],
  ...Object.entries(ARRAYS).map(([type, Of]) => [`${type}[2]`, Of.from(RANGES[type] ?? [Number.NaN, -0])]),
  ...['', 'four', 'éé', '語a', '😀', '\0', 'a\0', '\ufeffa'].map((value) => ['string(4)', value]),
  ['string(300)', 'é'.repeat(150)],
  ['string(70000)', 'x'.repeat(70_000)],
  ...[[], [0], [1, 0, 0], [255, 254, 253, 252, 251]].map((bytes) => ['bytes(5)', Uint8Array.from(bytes)]),
  [MIXED, mixed],
  [awkward(() => 'u8'), awkward((index) => index)],
  [underProto({ polluted: 'bool' }), underProto({ polluted: true })],
];

/** `[type, value, what comes back]` */
export const ACCEPTED = [
  ...IDENTICAL.map(([type, value]) => [type, value, value]),
  ['f32', 0.1, Math.fround(0.1)],
  ...Object.keys(INTEGER_RANGES).map((type) => [type, -0, 0]),
  ['u8[3]', [1, 2, 255], Uint8Array.of(1, 2, 255)],
  ['u8[2]', Buffer.of(1, 2), Uint8Array.of(1, 2)],
  ['f32[2]', [0.1, -0], Float32Array.of(0.1, -0)],
  ['i64[1]', [-1n], BigInt64Array.of(-1n)],
  ['i16[2]', Int16Array.of(1, 2, 3, 4).subarray(1, 3), Int16Array.of(2, 3)],
  ['bytes(4)', Buffer.from('abcdef').subarray(1, 4), Uint8Array.of(98, 99, 100)],
  [
    { a: 'u8', b: { c: 'u8' } },
    { b: { c: 2, extra: 3 }, a: 1, extra: 4 },
    { a: 1, b: { c: 2 } },
  ],
];

const NOT_NUMBERS = ['7', 7n, true, null, undefined, [7], {}];

/** `[type, value, ...what the message mentions]` */
export const REFUSED = [
  ...Object.entries(INTEGER_RANGES).flatMap(([type, [least, most]]) =>
    [least - 1, most + 1, 1.5, Number.NaN, Infinity, 2 ** 32 + 1].map((value) => [type, value, value]),
  ),
  ...['u8', 'i32', 'u32', 'f32', 'f64'].flatMap((type) => NOT_NUMBERS.map((value) => [type, value])),
  ...Object.entries(BIG_RANGES).flatMap(([type, [least, most]]) =>
    [least - 1n, most + 1n, 7, '7', undefined].map((value) => [type, value, value]),
  ),
  ...[0, 1, 'true', null, undefined].map((value) => ['bool', value, value]),
  ...[[1], [1, 2, 3], new Uint8Array(3), [1, '2'], [1, undefined], 'ab', 2, null, { length: 2, 0: 1, 1: 2 }].map(
    (value) => ['u8[2]', value],
  ),
  ['u8[2]', [1, 300], 300],
  ['u8[2]', Int16Array.of(1, 300)],
  ['i32[2]', Float32Array.of(1, 1.5)],
  ['i64[1]', [1]],
  ...['fives', 'ééa', '語語', 'a😀', 4, null, undefined, ['a']].map((value) => ['string(4)', value]),
  ...[new Uint8Array(5), 'ab', new Uint16Array(1), new ArrayBuffer(1), null].map((value) => ['bytes(4)', value]),
  ...[null, undefined, 7, 'text'].map((value) => [{ length: 'u8' }, value]),
  [{ id: 'u32', price: 'f64' }, { id: 1 }, 'price', 'undefined'],
  [{ id: 'u32', level: 'u8' }, { id: 1, level: 300 }, 'level', 300],
  [{ outer: { inner: 'i32' } }, { outer: { inner: 1.5 } }, 'outer', 'inner', 1.5],
  [{ outer: { inner: 'i32' } }, { outer: null }, 'outer', 'null'],
  [{ name: 'string(3)' }, { name: 'overlong' }, 'name', 'overlong'],
  [{ samples: 'i8[2]' }, { samples: [0, 128] }, 'samples', 128],
  [{ toString: 'u8' }, {}, 'toString'],
];
