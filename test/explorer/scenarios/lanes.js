// Queues with lanes. In miniature, a turn is one record.

const inLanes = (lanes, capacity, more) => [{ kind: 'MpmcQueue', lanes, capacity, ...more }];

/** A text of 100 takes one 128-byte page of the heap, and a text of 200 takes two. */
const texts = (capacity, more) => inLanes(2, capacity, { payload: 'text', maxBytes: 512, holds: 1, ...more });

const laps = (count) => new Array(count).fill('tryPush tryPop').join(' ');

const moving = [
  { name: 'try calls, a slot each', queues: inLanes(2, 2), threads: ['tryPush*2', 'tryPush tryPop*2'] },
  { name: 'the usual push and pop', queues: inLanes(1, 3), before: 'tryPush', threads: ['tryPush*3', 'tryPop*3'] },
  {
    name: 'two consumers',
    queues: inLanes(1, 3),
    before: 'tryPush*3',
    threads: ['tryPop*2 tryPush', 'tryPop tryPopMany(n=2)'],
  },
  {
    name: 'batches in uneven lanes',
    queues: inLanes(2, 5, { kind: 'MpscQueue', payload: 'f64' }),
    threads: ['tryPushMany(n=2) pushManySync(n=3)', 'tryPushMany(n=3) tryPopInto(n=2) popManySync(n=4)'],
    slow: true,
  },
  {
    name: 'one lane fills and another empties while a pop looks',
    queues: inLanes(2, 4),
    before: 'tryPush*2',
    threads: ['tryPop', 'tryPop tryPush tryPop'],
    also: [{ preempt: 2 }],
  },
  {
    name: 'a stalled pop is lapped',
    queues: inLanes(1, 3),
    before: 'tryPush*2',
    threads: ['tryPop*2 peek', laps(9)],
    mortal: [0],
    slow: true,
  },
  {
    name: 'reading without taking',
    queues: inLanes(2, 2),
    before: 'tryPush',
    threads: ['tryPush tryPop*2 tryPush', 'peek toArray size peekLast'],
    mortal: [0],
  },
  ...['2^31', '2^32'].map((point, wrap) => ({
    name: `cursors cross ${point}`,
    queues: inLanes(1, 3, { wrap }),
    threads: ['tryPush tryPushMany(n=3) pushSync', 'tryPop popManySync(n=2) size'],
  })),
  { name: 'takeAll and clear', queues: inLanes(2, 3), before: 'tryPush*2', threads: ['tryPush takeAll', 'clear'] },
];

const waking = [
  { name: 'both ends sleep', queues: inLanes(2, 2), threads: ['pushSync*3', 'popSync*3'] },
  { name: 'two producers sleep', queues: inLanes(2, 2), threads: ['pushSync*2', 'pushSync*2', 'tryPop*2'], slow: true },
  { name: 'two consumers sleep', queues: inLanes(2, 2), threads: ['tryPush release tryPush', 'popSync', 'popSync'] },
  {
    name: 'one record wakes few consumers',
    queues: inLanes(2, 4),
    threads: ['tryPush', 'popSync', 'popSync', 'popSync'],
    crowded: true,
    mostWoken: 2,
  },
  {
    // The first pop times out once the others have lined up, and leaves nobody to make up for their mistakes.
    name: 'a batch wakes one consumer after another',
    queues: inLanes(2, 4),
    threads: ['popSync(timeout=1) tryPushMany(n=2)', 'popSync', 'pop'],
    crowded: true,
  },
  {
    name: 'a pop wakes only the producer of its lane',
    queues: inLanes(3, 3),
    threads: ['tryPop', 'pushSync*2', 'pushSync*2', 'tryPush push'],
    crowded: true,
    mostWoken: 1,
  },
  {
    name: 'a push sleeps in a lane that was left full',
    queues: inLanes(1, 1),
    before: 'tryPush',
    threads: ['tryPop', 'pushSync'],
  },
  {
    name: 'the next pop wakes the sleeper of a dead waker',
    queues: inLanes(1, 2),
    before: 'tryPush*2',
    threads: ['tryPop', 'pushSync'],
    mortal: [0],
    heir: 'tryPop',
  },
  { name: 'close races two lanes', queues: inLanes(2, 4), threads: ['tryPush*2', 'tryPush popSync*2', 'close'] },
  { name: 'close wakes a producer', queues: inLanes(2, 2), threads: ['pushSync*2', 'close isDone'] },
  { name: 'destroy', queues: inLanes(2, 2), threads: ['pushSync*2', 'popSync*2', 'destroy'], slow: true },
  {
    name: 'resume wakes a producer that has no lane',
    queues: inLanes(1, 1),
    before: 'tryPush pause',
    threads: ['pushSync', 'resume tryPop'],
  },
  {
    name: 'resize shares out the room again',
    queues: inLanes(2, 2, { maxCapacity: 6 }),
    threads: ['pushSync*2 tryPush*2', 'resize(to=6) resize(to=3)'],
  },
  {
    name: 'join',
    queues: inLanes(2, 2),
    before: 'tryPush',
    threads: ['tryPush joinSync', 'popSync taskDone popSync taskDone'],
  },
  {
    name: 'select pushes and pops',
    queues: [...inLanes(2, 2), { kind: 'MpmcQueue', capacity: 1 }],
    threads: ['tryPush selectSync(pop=1,push=0)', 'selectSync(pop=0,pop=1)'],
  },
];

const tenancy = [
  { name: 'one thread too many', queues: inLanes(1, 2), threads: ['tryPush release', 'tryPush release'] },
  {
    name: 'one lane is released and another taken while a push looks',
    queues: inLanes(2, 2),
    threads: ['tryPush', 'tryPush release', 'tryPush'],
    also: [{ preempt: 2 }],
  },
  {
    // B takes the emptier lane, which A has just left. A's next record then goes to the lane that is served first.
    name: 'a thread changes lanes',
    queues: inLanes(2, 8),
    before: 'tryPush*2',
    threads: ['tryPush release tryPush toArray tryPop*4', 'tryPush'],
    also: [{ preempt: 2 }],
  },
  {
    name: 'takeAll meets a gate',
    queues: inLanes(2, 8),
    before: 'tryPush*2',
    threads: ['tryPush release tryPush takeAll', 'tryPush tryPop'],
  },
  {
    name: 'an eviction meets a gate',
    queues: inLanes(2, 2, { overflow: 'drop-oldest' }),
    threads: ['tryPush release tryPush*2 release tryPush toArray', 'tryPush release'],
    before: 'tryPush',
    large: true,
  },
  ...['drop-oldest', 'drop-newest'].map((overflow) => ({
    name: `${overflow} is of the producer's own lane`,
    queues: inLanes(2, 2, { overflow }),
    threads: ['tryPush*3', 'tryPush*2 tryPop'],
  })),
  {
    name: 'a crowd',
    queues: inLanes(2, 5, { wrap: 1 }),
    threads: [
      'tryPush*2 release tryPush release tryPush tryPop*2 release',
      'tryPush release tryPushMany(n=2) release tryPopMany(n=2) tryPush release',
      'tryPush release toArray tryPush release tryPop peek tryPush release',
    ],
    miniature: true,
    large: true,
  },
];

const messages = [
  {
    name: 'a pop from another lane frees the pages that a push waits for',
    queues: texts(2),
    before: 'tryPush(length=200)',
    threads: ['tryPop', 'pushSync(length=200)'],
  },
  {
    name: 'a long message is popped from under a rival',
    queues: inLanes(1, 1, { payload: 'text', maxBytes: 512, holds: 1 }),
    before: 'tryPush(length=200)',
    threads: ['tryPop', 'tryPop tryPush(length=200)'],
  },
];

const deaths = [
  { name: "a dead thread's lane passes on", queues: inLanes(1, 2), threads: ['tryPush release tryPush', 'tryPush*2'] },
  {
    name: 'a push dies beside a push and a peek',
    queues: texts(2, { holds: 2 }),
    threads: ['tryPush(length=100)', 'tryPush(length=100) peek'],
    slow: true,
  },
  {
    name: 'a bystander dies beside a pop',
    queues: texts(4, { holds: 2 }),
    before: 'tryPush(length=100)*2 toArray',
    threads: ['size', 'tryPop'],
  },
].map((scenario) => ({ ...scenario, mortal: [0], mourned: true }));

export const lanes = [...moving, ...waking, ...tenancy, ...messages, ...deaths].map((scenario) => ({
  ...scenario,
  name: `lanes: ${scenario.name}`,
}));
