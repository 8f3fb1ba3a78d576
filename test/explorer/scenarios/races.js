// Races that take more preemptions than the usual searches have. Each has as few calls as its race needs, and so can be
// searched that deeply on every store that it concerns.

const queue = (kind, capacity, more) => [{ kind, capacity, ...more }];
const texts = (kind, capacity, more) => queue(kind, capacity, { payload: 'text', maxBytes: 512, ...more });
/**
 * A record of so small a queue would hold a text of 100 itself, unless `maxBytes` is lower. The heap then has two
 * pages.
 */
const SPILLS = { maxBytes: 384 };
const ONE = '(length=100)';
const TWO = '(length=200)';

const STORES = {
  spsc: { queues: queue('SpscQueue', 2) },
  mpsc: { queues: queue('MpscQueue', 2) },
  mpmc: { queues: queue('MpmcQueue', 2) },
  unbounded: { queues: queue('MpmcQueue', Infinity, { maxBytes: 256, payload: 'wide', holds: 4 }), miniature: true },
  deque: { queues: queue('Deque', 2) },
  priority: { queues: queue('PriorityQueue', 2, { payload: 'keyed', key: 'key' }) },
};

const everyStore = Object.entries(STORES).flatMap(([name, store]) => [
  {
    name: `the end is reported beside a push, ${name}`,
    ...store,
    threads: ['tryPush', 'popSync(timeout=0)', 'close'],
    also: [{ preempt: 2 }],
  },
  { name: `a close overtakes a push, ${name}`, ...store, threads: ['tryPush', 'close isDone'], also: [{ preempt: 3 }] },
  {
    name: `a listing is overtaken, ${name}`,
    ...store,
    before: 'tryPush*2',
    threads: ['toArray', 'tryPop tryPush'],
    also: [{ preempt: 2 }],
  },
  {
    name: `a peek is overtaken, and the queue is never empty, ${name}`,
    ...store,
    before: 'tryPush',
    threads: ['peek', 'tryPush tryPop'],
    also: [{ preempt: 2 }],
  },
]);

/** Nobody watches, so it is the second waker that must make up for the first. */
const wakers = [
  { name: 'two pushes wake a pop, and one dies', threads: ['tryPush', 'tryPush', 'popSync'] },
  { name: 'two pops wake a push, and one dies', before: 'tryPush*2', threads: ['tryPop', 'tryPop', 'pushSync'] },
].map((scenario) => ({ ...scenario, ...STORES.mpmc, mortal: [0], heir: 'size', also: [{ kill: 1, preempt: 1 }] }));

/** A reader that has lost its record must not act on the stub, or the mixture of two, that it has copied. */
const stubs = [
  ...['tryPop', 'peek'].flatMap((call) => [
    {
      name: `a short message replaces the long one under a ${call}`,
      queues: texts('MpmcQueue', 1, SPILLS),
      before: `tryPush${ONE}`,
      threads: [call, 'tryPop tryPush(length=12)'],
    },
    {
      name: `a ${call} meets a long message that is not yet pushed, and a bystander dies`,
      queues: texts('MpmcQueue', 1, SPILLS),
      before: 'tryPush',
      threads: ['size', call, `tryPop tryPush${ONE}`],
      mortal: [0],
      also: [{ kill: 1, preempt: 2 }],
    },
  ]),
  {
    name: 'a short offer replaces the long one under a pop',
    queues: texts('MpmcQueue', 0, SPILLS),
    threads: ['pushSync(length=100,timeout=5) pushSync(length=12)', 'tryPop'],
    also: [{ preempt: 2 }],
  },
];

/**
 * The first thread finds a run free, enters its block, and then meets the other's block. What it gives back is awaited.
 */
const retreats = [
  {
    name: 'an allocation that backs out wakes a sleeper',
    arena: { bytes: 64 * 64 },
    threads: ['tryAlloc(length=2560)', 'tryAlloc(length=2048) tryAlloc(length=64) free allocSync(length=2048)'],
  },
  {
    name: 'a claim of pages that backs out wakes a sleeper',
    queues: texts('MpmcQueue', 3, { holds: 1 }),
    threads: [`tryPush${TWO}`, `tryPush${ONE} tryPush${TWO} tryPop pushSync${ONE}`],
  },
].map((scenario) => ({ ...scenario, mortal: [], also: [{ preempt: 3 }] }));

const staleTail = {
  name: "a stale tail is the position of the slot's last record",
  queues: queue('MpmcQueue', 1, { payload: 'i32' }),
  threads: ['tryPush', 'tryPop tryPush', 'tryPush'],
  also: [{ preempt: 2, stale: 2, model: 'portable' }],
};

export const races = [...everyStore, ...wakers, ...stubs, ...retreats, staleTail].map((scenario) => ({
  ...scenario,
  name: `race: ${scenario.name}`,
}));
