// What an object really is. Its prototype does not say: it may be from another realm, a subclass, or an imitation.

import { nodeTypes } from '../../platform.js';

export enum Brand {
  /** Has nothing but its properties, as far as can be told without asking the runtime to serialize it. */
  Ordinary,
  Date,
  Map,
  Set,
  ArrayBuffer,
  RegExp,
  Error,
  Number,
  String,
  Boolean,
  BigInt,
  /** Has a state of its own that can't be copied, such as a promise. */
  Opaque,
  /** Gives itself some other name. It may be a class of the user's, or an object of the runtime's. */
  Named,
}

type Test = keyof NonNullable<typeof nodeTypes>;

/** A brand, the name that `Object.prototype.toString` gives it, and Node's test for it. The commonest come first. */
const BRANDS: readonly (readonly [Brand, string, Test])[] = [
  [Brand.Date, 'Date', 'isDate'],
  [Brand.Map, 'Map', 'isMap'],
  [Brand.Set, 'Set', 'isSet'],
  [Brand.ArrayBuffer, 'ArrayBuffer', 'isArrayBuffer'],
  [Brand.RegExp, 'RegExp', 'isRegExp'],
  [Brand.Error, 'Error', 'isNativeError'],
  [Brand.Number, 'Number', 'isNumberObject'],
  [Brand.String, 'String', 'isStringObject'],
  [Brand.Boolean, 'Boolean', 'isBooleanObject'],
  [Brand.BigInt, 'BigInt', 'isBigIntObject'],
  [Brand.Opaque, 'SharedArrayBuffer', 'isSharedArrayBuffer'],
  [Brand.Opaque, 'Promise', 'isPromise'],
  [Brand.Opaque, 'WeakMap', 'isWeakMap'],
  [Brand.Opaque, 'WeakSet', 'isWeakSet'],
  [Brand.Opaque, 'Generator', 'isGeneratorObject'],
  [Brand.Opaque, 'Module', 'isModuleNamespaceObject'],
];

export const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => boolean };

const tagOf = (value: object) => Object.prototype.toString.call(value);

/** Where there are no such tests, the name has to do. */
const TESTS = BRANDS.map(([brand, name, test]) => {
  const tag = `[object ${name}]`;
  const holds = (nodeTypes?.[test] as (value: object) => boolean) ?? ((value: object) => tagOf(value) === tag);
  return { brand, holds };
});

export const [isDate, isMap] = TESTS.map(({ holds }) => holds);

export function brandOf(value: object): Brand {
  const tag = tagOf(value);
  if (tag === '[object Object]') return isRawJSON?.(value) ? Brand.Opaque : Brand.Ordinary;
  // Some runtimes count it as an error, but it keeps its name and message elsewhere.
  if (tag === '[object DOMException]') return Brand.Named;
  for (const { brand, holds } of TESTS) if (holds(value)) return brand;
  return Brand.Named;
}

/** A browser can't tell. */
export const isProxy: (value: object) => boolean = nodeTypes?.isProxy ?? (() => false);

export const ERROR_NAMES = [
  'Error',
  'EvalError',
  'RangeError',
  'ReferenceError',
  'SyntaxError',
  'TypeError',
  'URIError',
] as const;
