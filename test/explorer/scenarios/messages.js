// What messages add to the stores: the shape table, runs of variable records, and text that is written in the heap.

const nameOf = (kind) => kind.replace('Queue', '').toLowerCase();

/** In miniature, the table holds two shapes and all collide. The audit is a reader that comes after every writer. */
const SHAPED = { kind: 'MpmcQueue', capacity: 2, payload: 'shaped', maxBytes: 512 };

const shapes = [
  { name: 'two writers add the same shape', threads: ['tryPush', 'tryPush'] },
  { name: 'two writers add different shapes', threads: ['tryPush', 'tryPush(shape=1)'] },
  { name: 'a reader learns a shape as it is added', threads: ['tryPush(shape=2) tryPush', 'peek tryPop'] },
  { name: 'a reader learns a shape that a bystander added', threads: ['tryPush', 'tryPush', 'tryPop'], slow: true },
  {
    name: 'two writers want the last room',
    before: 'tryPush tryPop',
    threads: ['tryPush(shape=1)', 'tryPush(shape=2)'],
  },
  {
    name: 'the table is full',
    before: 'tryPush tryPush(shape=1) tryPop*2',
    threads: ['tryPush(shape=2)', 'tryPush(shape=1) tryPop'],
  },
  {
    name: 'a thread writes one shape to two queues',
    queues: [SHAPED, SHAPED],
    threads: ['tryPush tryPush(queue=1)', 'tryPush(queue=1,shape=1)'],
  },
  {
    name: 'a writer follows one that died, unwatched',
    threads: ['tryPush', 'tryPop'],
    mortal: [0],
    heir: 'tryPush',
  },
].map(({ name, ...rest }) => ({ name: `shapes: ${name}`, queues: [SHAPED], miniature: true, ...rest }));

/** Every other record is inline. A text of 100 takes one 128-byte page, of the three that there are. */
const mixed = (kind, capacity, more) => [{ kind, capacity, payload: 'mixed', maxBytes: 512, ...more }];
const batch = (n, length = 100) => `(n=${n},length=${length})`;

const runs = [
  ...['SpscQueue', 'MpmcQueue', 'Deque'].map((kind) => ({
    name: `a batch in and a batch out, ${nameOf(kind)}`,
    queues: mixed(kind, 3),
    threads: [`tryPushMany${batch(3)}`, 'tryPopMany(n=3)'],
  })),
  {
    name: 'the heap has room for half a batch',
    queues: mixed('SpscQueue', 4, { holds: 1 }),
    threads: [`pushManySync${batch(3, 200)}`, 'popManySync(n=3) tryPopMany(n=3)'],
  },
  {
    name: 'a rival takes the room of half a batch',
    queues: [{ kind: 'MpscQueue', capacity: 2, payload: 'text', maxBytes: 512 }],
    threads: [`tryPushMany${batch(2)}`, 'tryPush'],
  },
  {
    name: 'two consumers want the same run',
    queues: mixed('MpmcQueue', 3),
    before: `tryPush tryPushMany${batch(2)}`,
    threads: ['tryPopMany(n=3)', `tryPopMany(n=2) tryPush tryPush${batch(1)}`],
  },
  {
    name: 'slots are claimed for a whole batch',
    queues: mixed('MpscQueue', 4, { longestRun: 2 }),
    miniature: true,
    threads: [`tryPushMany${batch(2)}`, `tryPushMany${batch(2)}`],
  },
  {
    name: 'a batch dies beside a listing',
    queues: mixed('MpmcQueue', 3),
    threads: [`tryPushMany${batch(3)}`, 'toArray'],
    mortal: [0],
    mourned: true,
  },
  {
    name: 'a crowd',
    queues: mixed('MpmcQueue', 4, { holds: 1, longestRun: 2 }),
    miniature: true,
    threads: [`tryPushMany${batch(3, 200)} tryPopMany(n=2)`, `pushManySync${batch(2)} peek`, 'popManySync(n=3) tryPop'],
    large: true,
  },
].map(({ name, ...rest }) => ({ name: `runs: ${name}`, ...rest }));

/** Text this long is never in private memory. One such takes all of a heap of 512 bytes, or if wide, of 1,024. */
const LONG = '(length=300)';
const NARROW = { payload: 'text', capacity: 2, maxBytes: 512, holds: 1 };
const WIDE = { ...NARROW, payload: 'wideText', maxBytes: 1024 };

const text = [
  {
    name: 'it is written where the last was read',
    queues: [{ kind: 'SpscQueue', ...WIDE }],
    threads: [`pushSync${LONG}*2`, 'popSync*2'],
  },
  {
    name: 'a block is rewritten while it is peeked at',
    queues: [{ kind: 'MpmcQueue', ...NARROW }],
    before: `tryPush${LONG}`,
    threads: ['peek', `tryPop tryPush${LONG}`],
  },
  {
    name: 'a block is rewritten while a rival reads it',
    queues: [{ kind: 'MpmcQueue', ...WIDE }],
    before: `tryPush${LONG}`,
    threads: ['tryPop', `tryPop tryPush${LONG}`],
  },
].map(({ name, ...rest }) => ({ name: `text: ${name}`, ...rest }));

/** The model lets 'drop-oldest' drop the value that it was given only if another push is in progress. */
const lossy = (kind, more) => [{ kind, ...NARROW, overflow: 'drop-oldest', ...more }];

const newest = [
  ...['SpscQueue', 'Deque'].map((kind) => ({
    name: `a pop has all the memory, ${nameOf(kind)}`,
    queues: lossy(kind),
    before: `tryPush${LONG}`,
    threads: ['tryPop', `tryPush${LONG}`],
  })),
  {
    name: 'a batch pop has all the memory',
    queues: lossy('MpscQueue', { capacity: 3 }),
    before: 'tryPush(length=100)*2',
    threads: ['tryPopMany(n=2)', `tryPush${LONG}`],
  },
  {
    name: 'a pop has died with all the memory, unwatched',
    queues: lossy('MpmcQueue'),
    before: `tryPush${LONG}`,
    threads: ['tryPop', 'peek'],
    mortal: [0],
    heir: `tryPush${LONG}*2`,
  },
].map(({ name, ...rest }) => ({ name: `newest: ${name}`, ...rest }));

export const messages = [...shapes, ...runs, ...text, ...newest];
