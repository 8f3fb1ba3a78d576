// The other stores, and the controls that all kinds have.

const queue = (kind, capacity, more) => [{ kind, capacity, ...more }];
const mpmc = (capacity, more) => queue('MpmcQueue', capacity, more);

/** In miniature, rings of 1 and 4 slots, of which a batch may claim half. */
const unbounded = {
  queues: mpmc(Infinity, { maxBytes: 256, payload: 'wide', holds: 4, longestRun: 2 }),
  miniature: true,
};

/** Empties the second ring, which sends the queue home, and then outgrows home again. */
const AGAIN = 'tryPop*2 tryPush*2';

/** Rings of 1, 4 and 16 slots. */
const threeRings = {
  queues: mpmc(Infinity, { maxBytes: 860, payload: 'wide', holds: 16, longestRun: 8 }),
  miniature: true,
};

/** Leaves two records in the ring of 16. */
const BURST = 'tryPushMany(n=7) tryPopMany(n=5)';
/** Then sends pushes home, while that ring still has one. */
const RETURN = 'tryPop tryPush tryPop';
/** Returns from it with two left, and fills the smaller rings, so that the next push goes past its fork. */
const ROUND = `${BURST} tryPop tryPush*2 tryPop tryPushMany(n=5)`;

const growth = [
  { name: 'unbounded: two producers outgrow a ring', ...unbounded, threads: ['tryPush*2', 'tryPush*2', 'tryPop*2'] },
  {
    name: 'unbounded: two consumers follow',
    ...unbounded,
    threads: ['tryPushMany(n=3)', 'popSync*2', 'tryPopMany(n=2)'],
  },
  { name: 'unbounded: close races the growth', ...unbounded, threads: ['tryPush*2', 'popSync*3', 'close tryPush'] },
  { name: 'unbounded: maxBytes is reached', ...unbounded, before: 'tryPush*3', threads: ['pushSync*3', 'tryPop*2'] },
  {
    name: 'unbounded: reading across rings',
    ...unbounded,
    threads: ['tryPush*3', 'tryPop', 'peek toArray peekLast'],
    mortal: [0],
  },
  ...[
    ['a push races the way home', 'tryPush*2 tryPop', ['tryPop tryPop', 'tryPush*2']],
    ['a batch races the way home', 'tryPush*2 tryPop', ['tryPop', 'tryPushMany(n=2) tryPop']],
    ['two producers open a ring again', 'tryPush*2 tryPop*2', ['tryPush*2', 'tryPush*2 tryPop']],
    ['a pop is left behind in a ring that opens again', 'tryPush*2 tryPop*2 tryPush*3 tryPop*2', ['tryPop', AGAIN]],
    ['a push is left behind in a ring that opens again', 'tryPush*2 tryPop*2 tryPush', ['tryPush', `tryPush ${AGAIN}`]],
    ['a push is late to open a ring', 'tryPush*2 tryPop*2', ['tryPush', 'tryPush*3 tryPop*2']],
    ['a detour is made late', 'tryPush', ['tryPush', `tryPush tryPop ${AGAIN}`]],
    ['a peek is left behind', 'tryPush*2 tryPop', ['peek', AGAIN]],
    ['close races the way home', 'tryPush*2 tryPop', ['tryPop tryPush popSync', 'close isDone']],
    ['close races the opening of a ring', 'tryPush*2 tryPop*2', ['tryPush', 'close tryPop isDone tryPop']],
    ['a pop sleeps while the queue is on its way home', 'tryPush*2 tryPop', ['popSync*2', 'tryPush']],
  ].map(([name, before, threads]) => ({ name: `unbounded: ${name}`, ...unbounded, before, threads })),
  ...[
    ['a push races a return with records', BURST, [`${RETURN} tryPop`, 'tryPush*2']],
    ['a pop is left behind by a return with records', BURST, [`${RETURN} tryPush`, 'peek tryPop toArray']],
    ['a batch stops at the fork', `${ROUND} tryPush`, ['tryPopMany(n=3)', 'tryPop']],
    ['reading on both sides of the fork', `${ROUND} tryPush`, ['tryPop*3', 'peek peekLast toArray']],
    ['close races the way past the fork', ROUND, ['tryPush', 'close tryPopMany(n=8) isDone']],
    ['maxBytes is reached past the fork', `${ROUND} tryPushMany(n=8)`, ['pushSync*2', 'tryPop']],
  ].map(([name, before, threads]) => ({ name: `unbounded: ${name}`, ...threeRings, before, threads })),
  {
    name: 'unbounded: a push that was left behind misses that a detour is gone',
    ...unbounded,
    before: 'tryPush',
    threads: ['tryPush', 'tryPush tryPop*2 tryPush tryPop tryPush'],
    slow: true,
    also: [{ preempt: 2, stale: 1, model: 'portable' }],
  },
  {
    name: 'unbounded: pushes drop the oldest on both sides of the fork',
    ...threeRings,
    queues: [{ ...threeRings.queues[0], overflow: 'drop-oldest' }],
    before: `${ROUND} tryPushMany(n=9)`,
    threads: ['tryPush*2', 'tryPop tryPush'],
    slow: true,
  },
  {
    name: 'unbounded: a fork is noted late',
    ...threeRings,
    before: 'tryPushMany(n=6) tryPopMany(n=5)',
    threads: ['tryPop', `tryPush tryPop ${ROUND} tryPush`],
    crowded: true,
    also: [{ preempt: 1 }],
  },
  {
    name: 'unbounded: a crowd in three rings',
    ...threeRings,
    threads: [
      'tryPushMany(n=6) tryPopMany(n=6) tryPush tryPop tryPush*2',
      'tryPush*2 tryPop*2 tryPush*3 tryPop*3',
      'tryPop peek tryPush tryPop toArray tryPop',
    ],
    large: true,
  },
  {
    name: 'unbounded: a crowd',
    ...unbounded,
    threads: ['pushSync*4', 'tryPushMany(n=3) tryPop*2', 'popSync*3 toArray', 'tryPop tryPush close'],
    large: true,
  },
];

const rendezvous = [
  { name: 'rendezvous: two handoffs', queues: mpmc(0), threads: ['pushSync*2', 'popSync*2'] },
  {
    name: 'rendezvous: two producers',
    queues: mpmc(0),
    threads: ['pushSync', 'pushSync', 'popSync*2'],
    also: [{ kill: 1, stale: 1 }],
  },
  { name: 'rendezvous: two consumers', queues: mpmc(0), threads: ['pushManySync(n=2)', 'popSync', 'tryPop'] },
  {
    name: 'rendezvous: a push times out',
    queues: mpmc(0),
    threads: ['pushSync(timeout=5)*2', 'tryPop popSync(timeout=3)'],
  },
  { name: 'rendezvous: close races a handoff', queues: mpmc(0), threads: ['pushSync', 'popSync', 'close'] },
  {
    name: 'rendezvous: no offer comes after the end',
    queues: mpmc(0),
    threads: ['pushSync', 'close popSync tryPop'],
    also: [{ stale: 1, preempt: 3 }],
  },
  { name: 'rendezvous: join', queues: mpmc(0), threads: ['pushSync(timeout=5)', 'joinSync'] },
  {
    name: 'rendezvous: a crowd',
    queues: mpmc(0),
    threads: ['pushSync(timeout=5)*3', 'pushSync*3', 'popSync*2 tryPop', 'popSync(timeout=2)*3'],
    large: true,
  },
];

const overflow = ['drop-oldest', 'drop-newest'].flatMap((policy) => [
  {
    name: `${policy}: one producer`,
    queues: queue('SpscQueue', 2, { overflow: policy }),
    threads: ['tryPush*4', 'tryPop*2'],
  },
  ...[1, 2].map((capacity) => ({
    name: `${policy}: two producers, capacity ${capacity}`,
    queues: mpmc(capacity, { overflow: policy }),
    before: 'tryPush',
    threads: ['tryPush*2', 'tryPush', 'tryPop'],
  })),
  {
    name: `${policy}: close races a drop`,
    queues: mpmc(1, { overflow: policy }),
    before: 'tryPush',
    threads: ['tryPush', 'close', 'popSync'],
  },
  {
    name: `${policy}: deque`,
    queues: queue('Deque', 1, { overflow: policy }),
    threads: ['tryPush*2', 'tryPush tryPop'],
  },
  {
    name: `${policy}: a crowd`,
    queues: mpmc(2, { overflow: policy }),
    threads: ['tryPush*4', 'pushSync*4', 'tryPush tryPop*2', 'tryPopMany(n=2)*2'],
    large: true,
  },
]);

const keyed = { payload: 'keyed', key: 'key' };
const priority = (capacity, more) => queue('PriorityQueue', capacity, { ...keyed, ...more });
const delay = (capacity) => queue('DelayQueue', capacity, keyed);
const deque = (capacity) => queue('Deque', capacity, { payload: 'keyed' });

const locking = [
  {
    name: 'priority: pushes and pops',
    queues: priority(4),
    before: 'tryPush(key=2)*2',
    miniature: true,
    threads: ['tryPush(key=1) tryPop', 'tryPush(key=2) tryPop'],
  },
  {
    name: 'priority: both ends sleep',
    queues: priority(1, { order: 'desc' }),
    threads: ['pushSync(key=1) pushSync(key=2)', 'popSync*2'],
  },
  { name: 'priority: close races a push', queues: priority(2), threads: ['tryPushMany(n=2)', 'popSync*2', 'close'] },
  {
    name: 'priority: remove races a pop',
    queues: priority(3),
    before: 'tryPush(key=1) tryPush(key=2)',
    threads: ['remove(id=101) peek', 'tryPop tryPush(key=3)'],
  },
  {
    name: 'priority: pushes drop the oldest',
    queues: priority(3, { overflow: 'drop-oldest' }),
    before: 'tryPush(key=2) tryPush(key=3) tryPush(key=1)',
    threads: ['tryPush(key=0)', 'tryPop tryPush(key=4)'],
    audit: 'tryPush(key=5) tryPush(key=1) toArray tryPush(key=3)*3 takeAll',
  },
  {
    name: 'priority: remove races a drop',
    queues: priority(3, { overflow: 'drop-oldest' }),
    before: 'tryPush(key=3) tryPush(key=2) tryPush(key=1)',
    threads: ['remove(id=102)', 'tryPush(key=2)'],
    audit: 'tryPush(key=1)*2 toArray tryPush(key=3)*2 takeAll',
  },
  {
    name: 'priority: a crowd',
    queues: priority(5),
    miniature: true,
    threads: [
      'pushSync(key=3) tryPush(key=1)*2 tryPop',
      'tryPushMany(n=3,key=2) popSync toArray',
      'popSync*2 tryPush peekLast',
    ],
    large: true,
  },
  {
    name: 'delay: an earlier record wakes the sleeper',
    queues: delay(3),
    before: 'tryPush(key=90)',
    threads: ['tryPush(key=20)', 'popSync(timeout=50)'],
  },
  {
    name: 'delay: records fall due after the close',
    queues: delay(2),
    threads: ['tryPush(key=10) close', 'popSync', 'popSync'],
  },
  {
    name: 'delay: a record is cancelled',
    queues: delay(2),
    before: 'tryPush(key=10) tryPush(key=20)',
    threads: ['remove(id=101)', 'tryPop popSync'],
  },
  {
    name: 'deque: both ends',
    queues: deque(3),
    before: 'tryPushFront',
    miniature: true,
    threads: ['tryPushFront tryPopBack', 'tryPush tryPop'],
  },
  { name: 'deque: both ends sleep', queues: deque(1), threads: ['pushSync*2', 'popBackSync', 'popSync'] },
  {
    name: 'deque: a drained queue needs no watch',
    queues: deque(1),
    before: 'close isDone',
    threads: ['tryPop', 'popSync'],
    heir: 'popSync',
  },
  {
    name: 'deque: removeAt',
    queues: deque(4),
    before: 'tryPush*3',
    miniature: true,
    threads: ['removeAt(index=1) toArray', 'tryPushFront tryPopBack'],
  },
  {
    name: 'deque: a crowd',
    queues: deque(5),
    miniature: true,
    threads: ['tryPushFront*3 tryPopBack', 'pushSync*2 removeAt(index=1) toArray', 'popSync popBackSync tryPushFront'],
    large: true,
  },
];

const two = (first, second) => [...queue(first, 1), ...queue(second, 1)];

const select = [
  {
    name: 'select: either queue wakes it',
    queues: two('SpscQueue', 'MpmcQueue'),
    threads: ['selectSync(pop=0,pop=1)*2', 'tryPush', 'tryPush(queue=1)'],
  },
  {
    name: 'select: two selects share a bell',
    queues: two('MpmcQueue', 'MpmcQueue'),
    threads: ['selectSync(pop=0,pop=1)', 'selectSync(pop=1,pop=0)', 'tryPush tryPush(queue=1)'],
  },
  {
    name: 'select: a push or a pop',
    queues: two('MpmcQueue', 'SpscQueue'),
    before: 'tryPush(queue=1)',
    threads: ['selectSync(pop=0,push=1)', 'tryPush', 'tryPop(queue=1)'],
  },
  {
    name: 'select: ends when all are done',
    queues: two('MpmcQueue', 'Deque'),
    threads: ['selectSync(pop=0,pop=1)*2', 'close', 'tryPush(queue=1) close(queue=1)'],
  },
  {
    name: 'select: beside a plain sleeper',
    queues: two('MpmcQueue', 'MpmcQueue'),
    threads: ['selectSync(pop=1,pop=0)', 'popSync', 'pushSync*2'],
  },
  {
    name: 'select: arms while a waker is at work',
    queues: two('MpmcQueue', 'MpmcQueue'),
    threads: ['popSync(timeout=1) selectSync(pop=0,pop=1)*2', 'tryPush*2'],
    also: [{ stale: 1, preempt: 2 }],
  },
  {
    name: 'select: try and time out',
    queues: two('MpmcQueue', 'MpmcQueue'),
    threads: ['trySelect(pop=0,push=1) selectSync(pop=0,push=1,timeout=5)', 'tryPush tryPop(queue=1)'],
  },
  ...[
    ['a record moves, rings', two('MpmcQueue', 'MpmcQueue')],
    ['a record moves, a deque and a delay queue', [...deque(1), ...delay(1)], true],
  ].map(([name, queues, slow]) => ({
    name: `select: ${name}`,
    queues,
    before: 'tryPush(queue=1)',
    threads: ['trySelect(pop=0,pop=1)', 'tryPush tryPop(queue=1) tryPush(queue=1) tryPop tryPush tryPop(queue=1)'],
    mortal: [],
    // To dodge the first pass and the checked one, the record must move three times.
    also: [{ preempt: 6 }],
    slow,
  })),
  {
    name: 'select: room moves',
    queues: two('SpscQueue', 'MpmcQueue'),
    before: 'tryPush',
    threads: ['selectSync(push=0,push=1,timeout=0)', 'tryPop tryPush(queue=1)'],
    also: [{ preempt: 2 }],
  },
  {
    name: 'select: a pause moves',
    queues: two('MpmcQueue', 'MpmcQueue'),
    before: 'tryPush tryPush(queue=1) pause(queue=1)',
    threads: ['trySelect(pop=0,pop=1)', 'resume(queue=1) pause resume pause(queue=1)'],
    mortal: [],
    also: [{ preempt: 4 }],
  },
  {
    name: 'select: a crowd',
    queues: two('MpmcQueue', 'MpmcQueue'),
    threads: ['selectSync(pop=0,pop=1)*3', 'selectSync(pop=1,push=0)*3', 'pushSync(queue=1)*3', 'pushSync popSync'],
    large: true,
  },
];

const controls = ['SpscQueue', 'MpmcQueue', 'Deque'].flatMap((kind) => {
  const name = kind.replace('Queue', '').toLowerCase();
  const resizable = (capacity) => queue(kind, capacity, { maxCapacity: 3 });
  return [
    {
      name: `resize: growing wakes a producer, ${name}`,
      queues: resizable(1),
      threads: ['pushSync*3', 'resize(to=2)', 'tryPop'],
    },
    {
      name: `resize: shrinking loses nothing, ${name}`,
      queues: resizable(3),
      before: 'tryPush',
      threads: ['tryPush*2', 'resize(to=1) tryPop*2'],
    },
    {
      name: `pause: resume wakes both ends, ${name}`,
      queues: queue(kind, 1),
      before: 'pause',
      threads: ['pushSync', 'popSync', 'resume pause'],
    },
    {
      name: `pause: close ends it, ${name}`,
      queues: queue(kind, 2),
      before: 'tryPush',
      threads: ['pause tryPush', 'popSync*2', 'close'],
    },
    {
      name: `join: the last taskDone wakes it, ${name}`,
      queues: queue(kind, 2),
      before: 'tryPush',
      threads: ['tryPush joinSync', 'popSync taskDone popSync taskDone'],
    },
  ];
});

const joins = [
  {
    name: 'join: one of two taskDone calls is too many',
    queues: mpmc(2),
    before: 'tryPush tryPop',
    threads: ['taskDone', 'taskDone', 'joinSync'],
  },
  {
    name: 'join: clear finishes records',
    queues: mpmc(2),
    before: 'tryPush',
    threads: ['joinSync', 'clear'],
    mortal: [0],
  },
  {
    name: 'pause: close, destroy and resume share a word',
    queues: mpmc(1),
    threads: ['close', 'destroy', 'resume'],
    audit: 'popSync(timeout=1)',
  },
  {
    name: 'pause: two reasons to destroy',
    queues: mpmc(1),
    threads: ['destroy(reason=1) tryPop', 'destroy(reason=2) tryPop'],
    also: [{ preempt: 3 }],
  },
  {
    name: 'join: the count crosses 2^32',
    queues: mpmc(2, { wrap: 1 }),
    before: 'tryPush*2 tryPop*2',
    threads: ['taskDone', 'taskDone', 'joinSync'],
  },
  {
    name: 'resize: a crowd',
    queues: mpmc(2, { maxCapacity: 3 }),
    threads: ['pushSync*3', 'tryPush*3', 'resize(to=1) tryPop resize(to=3) resize(to=2)', 'popSync*3'],
    large: true,
  },
];

export const family = [...growth, ...rendezvous, ...overflow, ...locking, ...select, ...controls, ...joins];
