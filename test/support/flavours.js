// The queues that inherit the contract suite. A new kind joins it through workers/kinds.js.
import { KINDS } from '../../workers/kinds.js';

/** Small rising numbers are in order as priorities and long past as times, so every kind gives them back as a FIFO. */
const SHAPES = {
  numbers: { type: 'f64', item: (n) => n },
  records: { type: { n: 'f64', twice: 'i32' }, key: 'n', item: (n) => ({ n, twice: 2 * n }) },
  messages: {
    type: { n: 'f64', text: 'string' },
    key: 'n',
    options: { maxBytes: 2 ** 21 },
    item: (n) => ({ n, text: `${n}é`.repeat(n % 2 ? 1 : 300) }),
  },
};

function flavour(kind, shape, defaults = {}) {
  const traits = KINDS[kind];
  const { type, key, item, options: forShape } = SHAPES[shape];
  const keyOption = traits.keyed && key ? { key } : {};
  const inLanes = defaults.lanes ? ' in a lane' : '';
  return {
    ...traits,
    ...(defaults.lanes && { lanes: defaults.lanes, oneProducer: true }),
    kind,
    shape,
    type,
    item,
    /** The items from `first` up to but not including `end`. */
    items: (first, end) => Array.from({ length: end - first }, (_, index) => item(first + index)),
    make: (options) => new traits.Kind(type, { ...keyOption, ...forShape, ...defaults, ...options }),
    /** A queue that holds the items below `count`. */
    holding(count, options) {
      const queue = this.make(options);
      for (let n = 0; n < count; n++) if (!queue.tryPush(item(n))) throw new Error(`Item ${n} did not fit`);
      return queue;
    },
    toString: () => `${defaults.capacity === Infinity ? 'unbounded ' : ''}${traits.Kind.name} of ${shape}${inLanes}`,
  };
}

/** Rows for `describe.each(...)('%s', (_, flavour) => ...)`. */
const rows = (flavours) => flavours.map((each) => [`${each}`, { ...each, holding: each.holding.bind(each) }]);

export const where = (table, test) => table.filter(([, each]) => test(each));

const kinds = Object.keys(KINDS);

/** The suite's one producer has all the capacity only if there is one lane. lanes.test.js is about several. */
const IN_A_LANE = [
  ...Object.keys(SHAPES).map((shape) => flavour('mpmc', shape, { lanes: 1 })),
  flavour('mpsc', 'numbers', { lanes: 1 }),
];

export const BOUNDED = rows([
  ...kinds.flatMap((kind) => Object.keys(SHAPES).map((shape) => flavour(kind, shape))),
  ...IN_A_LANE,
]);
export const UNBOUNDED = rows(
  kinds.flatMap((kind) =>
    ['numbers', 'messages'].map((shape) => flavour(kind, shape, { capacity: Infinity, maxBytes: undefined })),
  ),
);
export const EVERY = [...BOUNDED, ...UNBOUNDED];

/** One flavour a kind, for what does not depend on the type. */
export const EACH_KIND = where(BOUNDED, ({ shape }) => shape === 'numbers');

/** Queues of any type on a kind, with the `wrap` that makes a value into a record: a keyed kind needs a key beside it. */
export const CARRIERS = Object.values(KINDS).map(({ Kind, keyed }) => [
  Kind.name,
  keyed
    ? {
        make: (type, options) => new Kind({ key: 'f64', body: type }, { key: 'key', ...options }),
        wrap: (body) => ({ key: 0, body }),
      }
    : { make: (type, options) => new Kind(type, options), wrap: (value) => value },
]);
