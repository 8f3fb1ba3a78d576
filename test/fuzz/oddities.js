// Every kind of value that is not a plain object, a dense array or an everyday primitive. Each takes the `Maker` of
// values.js, for its choices and its parts. What 'json' or 'clone' should do with one is for the oracle to say.
//
// Left out are the built-in objects that pass for plain ones, and that the codec takes for their fields: `arguments`,
// and any that has been given `Object.prototype`, or a prototype that hides its name.

import { createContext, runInContext } from 'node:vm';
import { ARRAYS } from '../support/values.js';

const realm = runInContext('globalThis', createContext());

export const field = (value) => ({ value, enumerable: true, writable: true, configurable: true });
const withField = (object, key, value) => Object.defineProperty(object, key, field(value));
const withExtra = (m, object) => withField(object, 'extra', m.value());
const withGetter = (object, key, get) =>
  Object.defineProperty(object, key, { get, enumerable: true, configurable: true });

/** A stack would tell of where the error was made, which differs between twins. */
const error = (m, Kind, ...args) => Object.assign(new Kind(...args), { stack: m.text() });

const VIEWS = [...Object.values(ARRAYS), Uint8ClampedArray, DataView, globalThis.Float16Array].filter(Boolean);

function view(m, buffer, Kind = m.pick(VIEWS)) {
  const size = Kind.BYTES_PER_ELEMENT ?? 1;
  const room = Math.floor(buffer.byteLength / size);
  const first = m.below(2) * m.below(room + 1);
  const length = m.below(2) ? room - first : m.below(room - first + 1);
  if (Kind === Uint8Array && m.makesBuffers) return Buffer.from(buffer, first, length);
  return new Kind(buffer, first * size, length);
}

function detach(buffer, value = buffer) {
  structuredClone(buffer, { transfer: [buffer] });
  return value;
}

const proxy = (m, target) =>
  new Proxy(target, {
    get(_, key) {
      if (typeof key === 'string') m.note(`proxy get ${key}`);
      return target[key];
    },
  });

class Point {
  #hidden = 1;
  get inherited() {
    return this.#hidden;
  }
}

const primitives = {
  undefined: () => undefined,
  symbol: () => Symbol('s'),
  function: () => () => {},
  bigint: (m) => m.bigint(),
};

const objects = {
  'null prototype': (m) => m.fill(Object.create(null)),
  'class instance': (m) => m.fill(new Point()),
  'inherited fields': (m) => m.fill(Object.create({ id: 1, inherited: 2 })),
  'hidden fields': (m) => Object.defineProperty(m.fill({ [Symbol('s')]: 1 }), 'hidden', { value: 1 }),
  'own constructor': (m) => withField(m.fill({}), 'constructor', m.pick([Object, Date, Map, Array, null])),
  'deleted field': (m) => {
    const object = m.fill({ gone: 1 });
    delete object.gone;
    return object;
  },
  frozen: (m) => Object.freeze(m.fill({})),
  wide: (m) => Object.fromEntries(Array.from({ length: m.length(9) }, (_, i) => [`key${i}`, m.leaf()])),
  'false tag': (m) => m.fill({ [Symbol.toStringTag]: m.pick(['Date', 'Map', 'Uint8Array', 'Error', 'Number']) }),
  'false prototype': (m) => Object.create(m.pick([Date, Map, Set, Array, RegExp, Number, Uint8Array]).prototype),
  'like an array': (m) => ({ 0: m.value(), length: 1 }),
  boxed: (m) => Object(m.pick([m.number(), m.text(), true, false, m.bigint(), Symbol('s')])),
  'boxed with valueOf': (m) =>
    Object.assign(Object(m.pick([1, 's', true])), { valueOf: m.spy('valueOf', 5), toString: m.spy('toString', 't') }),
  'raw JSON': (m) => JSON.rawJSON?.(m.pick(['1e1000', '-0', '12345678901234567890', '"\\ud800"', 'null'])) ?? null,
  uncloneable: (m) =>
    m.pick([new WeakMap(), new WeakSet(), new WeakRef(Point), Promise.resolve(), [].values(), new Map().keys()]),
  proxy: (m) => proxy(m, m.pick([m.fill({}), m.array()])),
  'revoked proxy': () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    return proxy;
  },
};

const arrays = {
  holes: (m) => {
    const array = m.array();
    delete array[m.below(array.length)];
    array.length += m.below(3);
    return array;
  },
  sparse: (m) => withField([], m.length(12), m.value()),
  'array with keys': (m) => withField(m.array(), m.pick(['extra', '-1', '4294967295', '__proto__']), m.value()),
  'a hole and a key': (m) => withExtra(m, withField([], 1, m.value())),
  'hidden element': (m) => Object.defineProperty([1, m.value()], 0, { enumerable: false }),
  'array subclass': (m) => class extends Array {}.from(m.array()),
  'array with an iterator': (m) => Object.assign(m.array(), { [Symbol.iterator]: m.spy('iterator', [].values()) }),
  numbers: (m) => Array.from({ length: m.length(10) }, () => m.number()),
  rows: (m) => Array.from({ length: m.length(6) }, (_, id) => ({ id, name: m.text(), value: m.leaf() })),
};

const builtIns = {
  date: (m) => new Date(m.pick([m.number(), 1_760_000_000_000 + m.below(1e9), 8.64e15, -8.64e15, -1e14, NaN])),
  'date with fields': (m) => withExtra(m, new Date(m.below(1e9))),
  'date with methods': (m) => {
    const name = m.pick(['getTime', 'valueOf', 'toISOString', 'toJSON']);
    return Object.assign(new Date(5), { [name]: m.spy(name, 7) });
  },
  map: (m) => m.entries(new Map(), (map) => map.set(m.value(), m.value())),
  set: (m) => m.entries(new Set(), (set) => set.add(m.value())),
  'collection with fields': (m) => withExtra(m, m.pick([new Map([[1, 2]]), new Set([1])])),
  'collection subclass': (m) => {
    const collection = new (class extends m.pick([Map, Set]) {})([[m.value(), m.value()]]);
    const lie = m.spy('an overridden method', [].values());
    const method = { value: lie };
    return Object.defineProperties(collection, { size: { get: lie }, forEach: method, [Symbol.iterator]: method });
  },
  'lost prototype': (m) => Object.setPrototypeOf(m.pick([new Date(5), /a/, [1], Object(5)]), null),
  regexp: (m) =>
    Object.assign(new RegExp(m.pick(['', 'a+', '/', '\n', '[語😀]']), m.pick(['', 'gi', 'dmsuy', 'v'])), {
      lastIndex: 1,
    }),
  error: (m) => error(m, m.pick([Error, TypeError, RangeError, SyntaxError, EvalError, URIError]), m.text()),
  'error with a cause': (m) => error(m, Error, 'outer', { cause: m.value() }),
  'error subclass': (m) => withExtra(m, error(m, class extends TypeError {}, m.text())),
  'other realm': (m) =>
    m.pick([
      () => m.fill(new realm.Object()),
      () => realm.Array.from(m.array()),
      () => new realm.Date(m.number()),
      () => new realm.Map([[m.value(), m.value()]]),
      () => new realm.Set([m.value()]),
      () => realm.Object(m.pick([1.5, 's', false, 1n])),
      () => new realm.RegExp('a', 'g'),
      () => error(m, realm.RangeError, m.text()),
      () => realm.Float32Array.of(m.number(), 2),
      () => realm.Uint16Array.of(1, 2).buffer,
    ])(),
};

const binary = {
  buffer: (m) => m.buffer(),
  view: (m) => view(m, m.buffer()),
  bytes: (m) => view(m, m.buffer(), Uint8Array),
  'views of one buffer': (m) => {
    const buffer = m.buffer();
    return Array.from({ length: 2 + m.below(2) }, () => (m.below(4) ? view(m, buffer) : buffer));
  },
  'view with fields': (m) => withExtra(m, view(m, m.buffer())),
  'view subclass': (m) => new (class extends Int32Array {})([m.number(), 2]),
  'view of shared memory': (m) => view(m, m.buffer(SharedArrayBuffer)),
  'shared memory': (m) => m.buffer(SharedArrayBuffer),
  resizable: (m) => {
    const buffer = new ArrayBuffer(8, { maxByteLength: 64 });
    return m.pick([buffer, new Int16Array(buffer).fill(3)]);
  },
  detached: (m) => {
    const buffer = m.buffer();
    return detach(buffer, m.pick([buffer, new Int8Array(buffer)]));
  },
};

const references = {
  'seen before': (m) => m.earlier(),
  twice: (m) => Array(2).fill(m.value()),
  cycle: (m) => {
    const object = m.fill({});
    return withField(object, 'self', m.pick([object, [object], new Map([[object, object]]), new Set([object])]));
  },
};

const userCode = {
  getter: (m) => m.fill(withGetter(m.fill({}), m.key(), m.spy('getter', m.value()))),
  'getter in an array': (m) => withGetter([1, 2, m.value()], m.below(3), m.spy('element', m.value())),
  'getter that changes': (m) => withGetter({}, 'id', () => m.note('counter')),
  'getter that throws': (m) =>
    withGetter(m.fill({}), 'bad', () => {
      throw new Error('from a getter');
    }),
  'getter that edits its object': (m) => {
    const edit = m.pick([(o) => delete o.b, (o) => delete o.c, (o) => withField(o, 'b', 9), (o) => withExtra(m, o)]);
    const object = withGetter({ first: 0 }, 'a', () => m.note(`edit ${Boolean(edit(object))}`));
    return Object.assign(object, { b: m.value(), c: 3 });
  },
  'getter that edits its parent': (m) => {
    const [parent, edit] = m.pick([
      [[1, 2, 3], (array) => array.push(4)],
      [new Map(), (map) => map.delete('last')],
      [new Map(), (map) => map.set('more', 1)],
      [new Set(), (set) => set.clear()],
      [new Set(), (set) => set.add('more')],
    ]);
    const child = withGetter({}, 'a', () => m.note(`edit ${typeof edit(parent)}`));
    if (parent instanceof Map) return parent.set('first', child).set('last', 2);
    return parent instanceof Set ? parent.add(child).add('last') : withField(parent, 0, child);
  },
  'getter that uses a queue': (m) => withGetter({ before: m.text() }, 'during', () => m.interrupt()),
  toJSON: (m) => withField(m.pick([m.fill({}), m.array(), () => {}]), 'toJSON', m.spy('toJSON', m.value())),
  'inherited toJSON': (m) => m.fill(Object.create({ toJSON: m.spy('toJSON', m.value()) })),
  'hidden toJSON': (m) => Object.defineProperty({ id: 1 }, 'toJSON', { value: m.spy('toJSON', m.value()) }),
  'toJSON that gives itself': (m) =>
    m.fill(
      Object.create({
        toJSON() {
          m.note('toJSON');
          return this;
        },
      }),
    ),
  'getter of toJSON': (m) => withGetter({ id: 1 }, 'toJSON', m.spy('get toJSON', m.pick([1, m.spy('toJSON', 2)]))),
};

export const ODDITIES = { ...primitives, ...objects, ...arrays, ...builtIns, ...binary, ...references, ...userCode };
