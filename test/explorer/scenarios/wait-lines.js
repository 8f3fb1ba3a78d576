// Several sleepers on one queue. No rescue timer runs out in these unless the scenario says so: without a death that
// nobody watches, every wake-up must be passed on by the sleepers themselves.

const queue = (kind, capacity, more) => [{ kind, capacity, ...more }];
const KEYED = { payload: 'keyed', key: 'key' };

const STORES = {
  mpmc: { queues: queue('MpmcQueue', 3) },
  chain: {
    queues: queue('MpmcQueue', Infinity, { maxBytes: 256, payload: 'wide', holds: 4, longestRun: 2 }),
    miniature: true,
  },
  deque: { queues: queue('Deque', 3) },
  priority: { queues: queue('PriorityQueue', 3, KEYED) },
  delay: { queues: queue('DelayQueue', 3, KEYED) },
};

const three = (script) => [script, script, script];
const TWO_QUEUES = [...queue('MpmcQueue', 3), ...queue('MpmcQueue', 3)];
const EITHER = '(pop=0,pop=1)';
const FULL = { ...STORES.mpmc, before: 'tryPush*3' };

/** A record wakes the one that slept first, on the event count's word, and the first in the line. */
const few = [
  ...Object.entries(STORES).map(([name, store]) => ({ name, ...store, threads: ['tryPush', ...three('popSync')] })),
  { name: 'rendezvous', queues: queue('MpmcQueue', 0), threads: ['pushSync', ...three('popSync')], mostWoken: 3 },
  { name: 'promises', ...STORES.mpmc, threads: ['tryPush', ...three('pop')] },
  { name: 'selects', queues: TWO_QUEUES, threads: ['tryPush', ...three(`select${EITHER}`)] },
  { name: 'blocking selects', queues: TWO_QUEUES, threads: ['tryPush', ...three(`selectSync${EITHER}`)] },
  { name: 'producers', ...FULL, threads: ['tryPop', ...three('pushSync')] },
].map(({ name, ...rest }) => ({ name: `one record wakes few, ${name}`, mostWoken: 2, ...rest }));

/**
 * The first to sleep is on the event count's word, where every wake-up reaches it, and it would make up for the others'
 * mistakes. So the waker goes there itself, until the others have lined up and its time runs out.
 */
const LATER = 'popSync(timeout=1)';
const LATER_AT_BELL = 'selectSync(pop=0,timeout=1)';
const RENDEZVOUS = { queues: queue('MpmcQueue', 0) };

const passedOn = [
  ...['popSync', 'pop'].map((pop) => ({
    name: `a batch wakes as many, in ${pop}`,
    ...STORES.deque,
    threads: [`${LATER} tryPushMany(n=2)`, pop, pop],
  })),
  { name: 'a batch wakes as many producers', ...FULL, threads: ['tryPopMany(n=3)', ...three('pushSync')] },
  ...Object.entries(STORES).map(([name, store]) => ({
    name: `each record wakes another, ${name}`,
    ...store,
    threads: [`${LATER} tryPush*2`, 'popSync', 'popSync'],
  })),
  {
    // The one that leaves adds up the lanes while they change.
    name: 'records come to two lanes',
    queues: queue('MpmcQueue', 4, { lanes: 2 }),
    threads: [`${LATER} tryPush`, 'popSync tryPush', 'pop', 'popSync'],
  },
  { name: 'close wakes all', ...STORES.mpmc, threads: ['close', 'popSync', 'popSync', 'pop'] },
  { name: 'offers take turns', ...RENDEZVOUS, threads: ['popSync*2', 'pushSync', 'push'] },
  { name: 'an offer outlasts a cancelled pop', ...RENDEZVOUS, threads: [`${LATER} pushSync`, 'popCancelled', 'pop'] },
  {
    name: 'a promise is cancelled',
    ...STORES.mpmc,
    threads: [`${LATER} tryPush`, 'popCancelled', 'popSync', 'popSync'],
  },
  { name: 'a cancelled wait is adopted', ...STORES.mpmc, threads: [`${LATER} tryPush*2`, 'popCancelled pop', 'pop'] },
  {
    name: 'a select takes another case',
    queues: TWO_QUEUES,
    threads: [`${LATER} tryPush(queue=1) tryPush`, 'select(pop=1,pop=0)', 'popSync'],
  },
  {
    name: 'a second record comes late to blocking selects',
    ...STORES.mpmc,
    threads: [`${LATER_AT_BELL} tryPush`, 'selectSync(pop=0) tryPush', 'selectSync(pop=0)'],
    mortal: [1],
    also: [{ kill: 1 }],
  },
  {
    name: 'a late close ends every blocking select',
    ...STORES.mpmc,
    threads: [`${LATER_AT_BELL} tryPush close`, 'selectSync(pop=0)', 'selectSync(pop=0)'],
  },
  {
    name: 'blocking selects of different cases',
    queues: TWO_QUEUES,
    threads: [`${LATER_AT_BELL} tryPush(queue=1)`, 'selectSync(pop=0)', 'selectSync(pop=1)'],
  },
  {
    name: 'the sleeper that knows the due time gives up',
    ...STORES.delay,
    threads: [`${LATER} tryPush(key=9)`, 'popSync(timeout=5)', 'popSync', 'popSync'],
  },
  {
    name: 'room goes past a message that is too long',
    queues: queue('MpscQueue', 2, { payload: 'text', maxBytes: 512, holds: 1 }),
    before: 'tryPush(length=4) tryPush(length=200)',
    threads: ['pushSync(length=4,timeout=1) tryPop', 'pushSync(length=200)', 'pushSync(length=4)'],
  },
  {
    name: 'sleepers give up their timers',
    ...STORES.mpmc,
    threads: ['tryPush*2', 'pop', 'popSync'],
    rescuesEarly: true,
    also: [{ preempt: 1 }],
  },
];

/** The first in the line dies. To the others that is the same as a thread that never comes back to its event loop. */
const deaths = [
  ['popSync outlives popSync, unwatched', 'popSync', 'popSync', 'size'],
  ['pop outlives pop, unwatched', 'pop', 'pop', 'size'],
  ['watch wakes those behind the dead', 'pop', 'popSync', undefined],
].map(([name, doomed, survivor, heir]) => ({
  name,
  ...STORES.mpmc,
  threads: [`${LATER} tryPush`, doomed, survivor],
  mortal: [1],
  heir,
  also: [{ kill: 1 }],
}));

export const waitLines = [...few, ...passedOn, ...deaths].map((scenario) => ({
  ...scenario,
  name: `line: ${scenario.name}`,
  crowded: true,
}));
