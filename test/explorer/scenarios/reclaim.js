// One thread dies, and another goes on working while `watch` takes back what the first held. Every step of that runs
// beside live calls, so these are kept short enough to be searched with two preemptions after the death.
import { FOUR, roomy, SPLIT } from './memory.js';

/** A text of 100 takes one 128-byte page of the heap, and a text of 200 takes two. */
const ONE = '(length=100)';
const TWO = '(length=200)';

/** For where a thread reads a word twice, or two words of a record, and is fooled only if both reads are stale. */
const TWO_MISSES = { kill: 1, stale: 2, preempt: 1, model: 'portable' };

const texts = (kind, capacity, more) => [{ kind, capacity, payload: 'text', maxBytes: 512, holds: 2, ...more }];

/** With the usual `maxBytes`, the cell would hold a text of 100 itself. */
const SPILLED_OFFERS = texts('MpmcQueue', 0, { holds: 0, maxBytes: 384 });

/** Each store that holds long messages for many producers. The chain's first ring has one slot. */
const STORES = {
  mpmc: { queues: texts('MpmcQueue', 2) },
  unbounded: { queues: texts('MpmcQueue', Infinity, { maxBytes: 1024 }), miniature: true },
  deque: { queues: texts('Deque', 2) },
  priority: { queues: texts('PriorityQueue', 2, { payload: 'keyedText', key: 'key' }) },
};

const pages = [
  ...Object.entries(STORES).flatMap(([name, store]) => [
    {
      name: `a push dies beside a push and a peek, ${name}`,
      ...store,
      threads: [`tryPush${ONE}`, `tryPush${ONE} peek`],
      slow: name === 'priority' || name === 'unbounded',
    },
    {
      name: `a pop dies beside a pop and a push, ${name}`,
      ...store,
      before: `tryPush${ONE}`,
      threads: ['tryPop', `tryPop tryPush${ONE}`],
      also: name === 'priority' ? [TWO_MISSES] : [],
    },
    {
      // The look marks both blocks as seen, so they are strays, and only the list of the queue saves them.
      name: `a bystander dies beside a pop, ${name}`,
      ...store,
      before: `${name === 'deque' ? 'tryPushFront' : 'tryPush'}${ONE}*2 toArray`,
      threads: ['size', 'tryPop'],
    },
  ]),
  {
    // Pushes have left the largest of three rings and come round to it again. It has a long record from each time.
    name: 'a bystander dies beside a pop, on both sides of a fork',
    queues: texts('MpmcQueue', Infinity, { maxBytes: 4096 }),
    miniature: true,
    before: `tryPush*7 tryPopMany(n=5) tryPop tryPush${ONE}*2 tryPop tryPush*5 tryPush${ONE} toArray`,
    threads: ['size', 'tryPop'],
    slow: true,
  },
  {
    name: 'a push dies beside a peek and a pop, spsc',
    queues: texts('SpscQueue', 2),
    threads: [`tryPush${ONE}`, 'peek tryPop'],
  },
  {
    name: 'a pop dies beside a push and a peek, spsc',
    queues: texts('SpscQueue', 2),
    before: `tryPush${ONE}`,
    threads: ['tryPop', `tryPush${ONE} peek`],
  },
  {
    name: 'a dead push has the pages that another waits for',
    queues: texts('MpscQueue', 2, { holds: 1 }),
    threads: [`tryPush${TWO}`, `pushSync${TWO}`],
  },
  {
    name: 'a dead pop has the pages that a push waits for',
    queues: texts('MpscQueue', 2, { holds: 1 }),
    before: `tryPush${TWO}`,
    threads: ['tryPop', `pushSync${TWO}`],
    also: [TWO_MISSES],
  },
  {
    name: "a dead push's pages are used again",
    queues: texts('MpscQueue', 2, { holds: 1 }),
    threads: [`tryPush${TWO}`, `tryPop tryPush${TWO}`],
  },
  {
    name: 'a pop dies as it frees three pages',
    queues: texts('MpscQueue', 2, { holds: 1 }),
    before: 'tryPush(length=300)',
    threads: ['tryPop', 'size'],
  },
  {
    name: 'a push in pieces dies beside a pop',
    queues: roomy('MpscQueue'),
    before: SPLIT,
    threads: [`tryPush${FOUR}`, 'tryPop'],
  },
  {
    name: 'a pop dies with the pieces that a push waits for',
    queues: roomy('MpscQueue', { holds: 1 }),
    before: `${SPLIT} tryPush${FOUR} tryPop`,
    threads: ['tryPop', 'pushSync(length=700)'],
  },
  {
    name: 'an offer dies beside another',
    queues: SPILLED_OFFERS,
    threads: [`pushSync${ONE}`, `pushSync${ONE}`],
  },
  {
    name: 'an offer dies beside a pop and an offer',
    queues: SPILLED_OFFERS,
    threads: [`pushSync${ONE}`, `tryPop pushSync${ONE}`],
    slow: true,
  },
  {
    name: 'a pop dies, and a rival wants the pages on offer',
    queues: texts('MpmcQueue', 0, { holds: 0 }),
    threads: ['tryPop', `pushSync${TWO}`, 'pushSync(length=200,timeout=0) tryPop'],
  },
];

const queue = (kind, capacity, more) => [{ kind, capacity, ...more }];

const slots = [
  { name: 'the only slot is waited for', queues: queue('MpmcQueue', 1), threads: ['tryPush', 'pushSync tryPop'] },
  {
    name: 'a slot goes round meanwhile',
    queues: queue('MpmcQueue', 2),
    threads: ['tryPush', 'tryPush tryPop tryPush*2'],
  },
  {
    name: 'a batch dies beside a push',
    queues: queue('MpmcQueue', 4, { longestRun: 2 }),
    miniature: true,
    threads: ['tryPushMany(n=2)', 'tryPush tryPop'],
  },
  {
    name: 'two spares are sought as they are made',
    queues: queue('MpmcQueue', 4, { longestRun: 2 }),
    miniature: true,
    before: 'tryPush*2',
    threads: ['tryPushMany(n=2)', 'tryPush*2'],
    also: [{ kill: 1, preempt: 3 }],
  },
  {
    name: "a slot still bears the dead thread's name",
    // A slot wrongly made a spare does harm only when another spare lets a push look for one while it is queued.
    queues: queue('MpmcQueue', 2),
    threads: ['tryPush*2', 'tryPop tryPush*2'],
    also: [TWO_MISSES],
  },
  {
    name: 'two offers want the cell meanwhile',
    queues: queue('MpmcQueue', 0),
    threads: ['tryPop', 'pushSync', 'pushSync(timeout=0) tryPop'],
  },
  {
    name: "two pushes want a slot that bears the dead thread's name",
    queues: queue('MpmcQueue', 1),
    threads: ['tryPush', 'tryPop tryPush', 'tryPush'],
  },
  { name: 'the role passes on', queues: queue('SpscQueue', 2), threads: ['tryPush', 'tryPush*2'] },
  {
    name: 'the chain grows meanwhile',
    queues: queue('MpmcQueue', Infinity, { maxBytes: 256, payload: 'wide', holds: 4, longestRun: 2 }),
    miniature: true,
    threads: ['tryPush*2', 'tryPush*2'],
  },
  { name: 'the lock is waited for', queues: queue('Deque', 2), before: 'tryPush', threads: ['tryPush', 'popSync*2'] },
  { name: 'a close dies beside a sleeper', queues: queue('SpscQueue', 1), threads: ['close', 'popSync'] },
];

export const reclaim = [...pages, ...slots].map((scenario) => ({
  ...scenario,
  name: `reclaim: ${scenario.name}`,
  mortal: [0],
  mourned: true,
}));
