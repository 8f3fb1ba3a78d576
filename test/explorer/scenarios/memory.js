// The two allocators: the page heap behind variable-size records, and the arena.

/** A heap of three 128-byte pages. A text of 100 takes one page and a text of 200 takes two; the default is inline. */
const texts = (kind, capacity, holds) => [{ kind, capacity, payload: 'text', maxBytes: 512, holds }];
const ONE = '(length=100)';
const TWO = '(length=200)';

/** A heap of six pages. After `SPLIT`, a record has the third, so a text that takes four goes in two pieces. */
export const roomy = (kind, more) => [{ kind, capacity: 3, payload: 'text', maxBytes: 1024, holds: 2, ...more }];
export const SPLIT = `tryPush${TWO} tryPush${ONE} tryPop`;
export const FOUR = '(length=450)';

const variable = [
  ...['SpscQueue', 'MpmcQueue', 'Deque'].flatMap((kind) => {
    const name = kind.replace('Queue', '').toLowerCase();
    return [
      {
        name: `variable: inline and spilled, ${name}`,
        queues: texts(kind, 2, 2),
        threads: [`tryPush${ONE} tryPush`, 'tryPop*2'],
      },
      {
        name: `variable: a producer waits for pages, ${name}`,
        queues: texts(kind, 3, 1),
        threads: [`pushSync${TWO}*2`, 'popSync*2'],
      },
    ];
  }),
  {
    name: 'variable: two producers want the same pages',
    queues: texts('MpscQueue', 3, 1),
    miniature: true,
    threads: [`tryPush${TWO}`, `pushSync${TWO}`, 'tryPop'],
  },
  {
    name: 'variable: two consumers want the same block',
    queues: texts('MpmcQueue', 2, 1),
    before: `tryPush${TWO}`,
    threads: ['tryPop', `tryPop tryPush${TWO}`],
  },
  {
    name: 'variable: a sweep runs beside a push and a pop',
    queues: texts('MpmcQueue', 3, 3),
    before: `tryPush${ONE}`,
    threads: [`tryPush${ONE}`, `tryPop tryPush${ONE}`],
  },
  {
    name: 'variable: a block is freed while it is peeked at',
    queues: texts('MpmcQueue', 2, 1),
    before: `tryPush${TWO}`,
    threads: ['peek toArray', `tryPop tryPush${TWO}`],
  },
  {
    name: 'variable: a push loses the last slot, or to a close',
    queues: texts('MpmcQueue', 1, 1),
    threads: [`tryPush${ONE}`, `tryPush${ONE} close`],
  },
  {
    name: 'variable: a producer sleeps while the lock is held',
    queues: texts('Deque', 2, 2),
    threads: ['tryPop', `pushSync${ONE}`],
  },
  {
    name: 'variable: a spare slot in a queue that has shrunk',
    queues: [{ ...texts('MpmcQueue', 3)[0], maxCapacity: 3 }],
    threads: ['tryPush', `tryPush resize(to=1) pushSync${ONE}`],
  },
  {
    name: 'variable: rendezvous',
    queues: texts('MpmcQueue', 0),
    threads: ['pushSync(length=200,timeout=5) pushSync(length=200)', 'popSync'],
  },
  {
    name: 'variable: drop-oldest makes room in the heap',
    queues: [{ ...texts('MpmcQueue', 3, 1)[0], overflow: 'drop-oldest' }],
    before: `tryPush${TWO}`,
    threads: [`tryPush${TWO}`, 'tryPop'],
    also: [{ preempt: 2 }],
  },
  {
    name: 'variable: drop-oldest evicts two for one',
    queues: [{ ...texts('MpmcQueue', 3, 1)[0], overflow: 'drop-oldest' }],
    before: `tryPush${ONE}*2`,
    threads: ['tryPush(length=300)', 'tryPop'],
  },
  {
    name: 'variable: drop-oldest frees the pieces that a consumer is freeing',
    queues: roomy('MpmcQueue', { holds: 1, overflow: 'drop-oldest' }),
    before: `${SPLIT} tryPush${FOUR} tryPop`,
    threads: ['tryPush(length=700)', 'tryPop'],
    also: [{ preempt: 2 }],
  },
  {
    name: 'variable: a message goes in pieces',
    queues: roomy('MpmcQueue'),
    before: SPLIT,
    threads: [`tryPush${FOUR}`, 'tryPop*2'],
  },
  {
    name: 'variable: pieces are freed while they are peeked at',
    queues: roomy('MpmcQueue', { holds: 1 }),
    before: `${SPLIT} tryPush${FOUR} tryPop`,
    threads: ['peek', 'tryPop', `tryPush${TWO}`],
    mortal: [1],
    also: [{ preempt: 2 }],
  },
  {
    name: 'variable: two producers want the same pieces',
    queues: roomy('MpscQueue'),
    miniature: true,
    before: SPLIT,
    threads: [`pushSync${FOUR}`, `tryPush${FOUR}`],
  },
  {
    name: 'variable: unbounded',
    queues: [{ ...texts('MpmcQueue', Infinity, 1)[0], maxBytes: 1024 }],
    miniature: true,
    threads: [`tryPush${ONE}*2`, `tryPush${ONE} tryPop`],
  },
  {
    name: 'variable: priority and remove',
    queues: [{ ...texts('PriorityQueue', 2, 2)[0], payload: 'keyedText', key: 'key' }],
    before: `tryPush${ONE}`,
    threads: ['remove(id=101)', `tryPop tryPush${ONE}`],
  },
  ...['MpmcQueue', 'Deque'].map((kind) => ({
    name: `variable: a crowd, ${kind.replace('Queue', '').toLowerCase()}`,
    queues: texts(kind, 2, 1),
    miniature: true,
    threads: [
      `pushSync${TWO} tryPush${ONE} tryPop`,
      `tryPush${ONE}*2 popSync peek`,
      `popSync tryPush tryPop tryPush${TWO}`,
    ],
    large: true,
  })),
];

const granules = (count) => `(length=${count * 64})`;

const arena = [
  {
    name: 'arena: neighbours',
    arena: { bytes: 256 },
    miniature: true,
    threads: [
      `tryAlloc${granules(1)} free tryAlloc${granules(2)}`,
      `tryAlloc${granules(2)} free`,
      `tryAlloc${granules(1)}`,
    ],
  },
  {
    name: 'arena: runs of three classes collide',
    arena: { bytes: 10 * 64 },
    miniature: true,
    threads: [`tryAlloc${granules(5)} free`, `tryAlloc${granules(1)}*2`, `tryAlloc${granules(3)} free`],
  },
  {
    name: 'arena: a block reaches two cells past its own',
    arena: { bytes: 12 * 64 },
    before: `tryAlloc${granules(3)} tryAlloc${granules(5)}`,
    threads: [`tryAlloc${granules(1)}`, `freeShared(block=1) tryAlloc${granules(7)}`],
  },
  {
    name: 'arena: a long claim loses its turns to a stream',
    arena: { bytes: 16 * 64 },
    miniature: true,
    before: `tryAlloc${granules(1)}`,
    threads: [`tryAlloc${granules(4)}`, `tryAlloc${granules(1)}*5`],
    mortal: [],
    also: [{ preempt: 1000, runs: 300 }],
  },
  {
    name: 'arena: frees in two zones are heard of',
    arena: { bytes: 12 * 64 },
    miniature: true,
    before: `tryAlloc${granules(4)}*3`,
    threads: [`allocSync${granules(8)}`, 'freeShared(block=1)', 'freeShared(block=2)'],
  },
  {
    name: 'arena: a free wakes the sleeper',
    arena: { bytes: 128 },
    threads: [`allocSync${granules(2)} free`, `allocSync${granules(1)} free`, 'allocSync(length=128,timeout=5) free'],
  },
  {
    name: 'arena: a run given back wakes the sleeper',
    arena: { bytes: 64 * 64 },
    before: `tryAlloc${granules(40)} tryAlloc${granules(24)} free`,
    threads: [`allocSync${granules(40)} free`, `allocSync${granules(8)}`, 'freeShared(block=1)'],
  },
  {
    name: 'arena: of two frees, one is refused',
    arena: { bytes: 64 },
    before: `tryAlloc${granules(1)}`,
    threads: ['freeShared(block=0)', `freeShared(block=0) tryAlloc${granules(1)}`],
  },
  {
    name: 'arena: a crowd',
    arena: { bytes: 20 * 64 },
    miniature: true,
    threads: [2, 3, 7, 11].map(
      (count) => `tryAlloc${granules(count)} tryAlloc${granules(1)} free*2 allocSync${granules(count)} free`,
    ),
    large: true,
  },
];

export const memory = [...variable, ...arena];
