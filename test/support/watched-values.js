// Values that run a function of the test's each time that they are read.
import { list, optional, union } from 'sabq';
import { CARRIERS } from './flavours.js';

/** Gives `target` a getter in place of the property `key`. */
export function watch(target, key, onRead) {
  const value = target[key];
  const get = () => {
    onRead();
    return value;
  };
  return Object.defineProperty(target, key, { get, enumerable: true, configurable: true });
}

/** Odd numbers get text that spills to the heap, and every other one of those a script that is not Latin. */
export const textOf = (n) => `${n}${n % 4 === 3 ? '語' : '.'}`.repeat(n % 2 ? 700 : 2);

const plainly = (plain) => (n, onRead) => watch(plain(n), 'middle', onRead);
const fields = (n) => ({ n, before: textOf(n), middle: { list: [n, `${n}`] }, after: textOf(n + 2) });
const withRare = (n) => ({ ...fields(n), at: new Date(n), rare: [/a/g, Object(n)], bytes: Uint8Array.of(n) });
const rows = (n) => [{ text: textOf(n) }, { text: `${n}`, doc: { n } }, { text: textOf(n + 2) }];
const event = (n) => (n % 3 ? { kind: 'say', text: textOf(n), at: new Date(n) } : { kind: 'quit' });
const fixed = (n) => ({ n, before: `${n}`, middle: n, after: Float64Array.of(n, -n - 1) });
const FIXED = { n: 'u32', before: 'string(8)', middle: 'u32', after: 'f64[2]' };

/**
 * Each has a `type`, and `watched(n, onRead)`, a value that pops as `plain(n)`. The user's code runs when part of the
 * value has been read and part has not.
 */
export const WATCHED = Object.entries({
  "a getter in 'json'": { type: 'json', plain: fields, watched: plainly(fields) },
  "a toJSON in 'json'": {
    type: 'json',
    plain: fields,
    watched(n, onRead) {
      const toJSON = () => {
        onRead();
        return fields(n).middle;
      };
      return { ...fields(n), middle: { toJSON } };
    },
  },
  "an element in 'json'": {
    type: 'json',
    plain: (n) => ({ n, rows: [fields(n), n, fields(n)] }),
    watched: (n, onRead) => ({ n, rows: watch([fields(n), n, fields(n)], 1, onRead) }),
  },
  "a getter in 'clone'": { type: 'clone', plain: fields, watched: plainly(fields) },
  "a getter before rare classes in 'clone'": { type: 'clone', plain: withRare, watched: plainly(withRare) },
  "a getter inside a Map in 'clone'": {
    type: 'clone',
    plain: (n) => ({ n, map: new Map([[fields(n), new Set([n])]]) }),
    watched: (n, onRead) => ({ n, map: new Map([[plainly(fields)(n, onRead), new Set([n])]]) }),
  },
  'a getter in a variable record': {
    type: { n: 'u32', before: 'string', middle: 'json', after: 'clone' },
    plain: fields,
    watched: plainly(fields),
  },
  'an element of a list': {
    type: { n: 'u32', rows: list({ text: 'string', doc: optional('json') }) },
    plain: (n) => ({ n, rows: rows(n) }),
    watched: (n, onRead) => ({ n, rows: watch(rows(n), 1, onRead) }),
  },
  'an element of an array of any length': {
    type: { n: 'u32', text: 'string', samples: 'f64[]' },
    plain: (n) => ({ n, text: textOf(n), samples: Float64Array.of(n, 1, n) }),
    watched: (n, onRead) => ({ n, text: textOf(n), samples: watch([n, 1, n], 1, onRead) }),
  },
  'the tag of a union': {
    type: { n: 'u32', before: 'string', event: union('kind', { say: { text: 'string', at: 'date' }, quit: {} }) },
    plain: (n) => ({ n, before: textOf(n), event: event(n) }),
    watched: (n, onRead) => ({ n, before: textOf(n), event: watch(event(n), 'kind', onRead) }),
  },
  'a getter in a fixed record': { type: FIXED, plain: fixed, watched: plainly(fixed) },
  'an element in a fixed record': {
    type: FIXED,
    plain: fixed,
    watched: (n, onRead) => ({ ...fixed(n), after: watch([...fixed(n).after], 1, onRead) }),
  },
}).map(([name, { type, ...makers }]) => [
  name,
  { type, ...makers, memory: type === FIXED ? {} : { maxBytes: 2 ** 19 } },
]);

/** How a value is read does not depend on the store. So each of these meets two kinds, and each kind meets a third of them. */
export const carriersOf = (title) =>
  CARRIERS.filter((_, kind) => kind % 3 === WATCHED.findIndex(([name]) => name === title) % 3);
