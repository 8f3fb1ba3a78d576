// Every row of the benchmark.
//
// `trials` names the contenders. In a trial, `run` is a function in trials/ and the rest is its argument; `stretch`
// scales its time, and `ours` marks those that use sabq. A trial gives one figure under its own name, or several, each
// under "name, key". A target is the figure `of`, divided by the greatest of the figures `over` if there are any.
// One with `members` takes that ratio for each of those keys, and is judged by the lowest. A trial that `needs` an
// export, or has `lanes`, is not run on another build that lacks that.

import { corpora, jobCorpora } from './corpora/index.js';
import { requests } from './trials/many.js';
import { CAPACITY } from './trials/method.js';

const MILLIONS = 'million/s';

const flow = (link, payload, more) => ({ run: 'threads.flow', link, payload, ...more });
const queue = (kind, payload, more) => flow('sabq', payload, { kind, ours: true, ...more });
const alone = (run, kind, payload, more) => ({ run: `costs.${run}`, kind, payload, ours: true, ...more });
const times = (atLeast, ...over) => ({ of: 'sabq', over, atLeast });
const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]));

const rings = (id, name, kind, producers, consumers, lanes) => ({
  id,
  title: `${name} ${producers}:${consumers}${lanes ? ' with lanes' : ''}, f64`,
  unit: MILLIONS,
  chart: id !== 'mpmc-1-1',
  trials: {
    sabq: queue(kind, 'f64', { producers, consumers, lanes }),
    'textbook ring': flow('textbook', 'f64', { producers, consumers }),
    'mutex ring': flow('mutex', 'f64', { producers, consumers }),
  },
  targets: lanes ? [times(1.3, 'textbook ring'), times(2, 'mutex ring')] : [times(1, 'textbook ring')],
});

const batchesInLanes = (threads, atLeast) => ({
  id: `lanes-batch-${threads}-${threads}`,
  title: `MPMC ${threads}:${threads} with lanes, f64, batches of 256`,
  unit: MILLIONS,
  trials: {
    sabq: queue('MpmcQueue', 'f64', { batches: true, producers: threads, consumers: threads, lanes: threads }),
    'SPSC ring': queue('SpscQueue', 'f64', { batches: true }),
  },
  targets: [times(atLeast, 'SPSC ring')],
});

const stream = (link, corpus, more) => ({ run: 'threads.messages', link, corpus, stretch: 0.5, ...more });
const MPMC = { kind: 'MpmcQueue', ours: true };

function messages(id, title, corpus, atLeast) {
  const members = Object.keys(corpora[corpus]);
  return {
    id: `msg-${id}`,
    title,
    unit: MILLIONS,
    chart: true,
    trials: {
      sabq: stream('sabq', corpus, MPMC),
      postMessage: stream('message', corpus),
      'sabq in batches': stream('sabqInArrays', corpus, MPMC),
      'postMessage in arrays': stream('arrays', corpus),
    },
    targets: [
      { of: 'sabq', over: ['postMessage'], atLeast, members },
      { of: 'sabq in batches', over: ['postMessage in arrays'], atLeast: 1, members },
    ],
  };
}

/** sabq and postMessage in the same trial of doubles. */
const versusMessages = (more) => ({
  sabq: queue('SpscQueue', 'f64', more),
  postMessage: flow('message', 'f64', more),
});

const pairings = {
  'SPSC f64': { kind: 'SpscQueue', payload: 'f64' },
  'SPSC record': { kind: 'SpscQueue', payload: 'record' },
  'MPSC u32': { kind: 'MpscQueue', payload: 'u32' },
  'MPSC string': { kind: 'MpscQueue', payload: 'string' },
  'MPMC f64': { kind: 'MpmcQueue', payload: 'f64' },
  'MPMC record': { kind: 'MpmcQueue', payload: 'record' },
};

/** The trial `one` has one queue of each pairing. */
function inTurn(id, name, ...pairings) {
  const trial = (queues) => ({ run: 'many.inTurn', pairings, queues, stretch: 0.5, ours: true });
  return {
    id: `turns-${id}`,
    title: `Queues used in turn by one thread, ${name}`,
    unit: MILLIONS,
    trials: { one: trial(pairings.length), '10 queues': trial(10), '1,000 queues': trial(1000) },
    targets: [
      { of: '10 queues', over: ['one'], atLeast: 0.6 },
      { of: '1,000 queues', over: ['one'], atLeast: 0.3 },
    ],
  };
}

const step = (name, more) => ({ run: 'many.stepTime', step: name, needs: 'list', ...more });

const OUR_POOLS = ['sabq', 'sabq with types'];
const pools = (spec, type) => ({
  sabq: { ...spec, pool: 'sabq', ours: true },
  'sabq with types': { ...spec, pool: 'sabq', ours: true, type },
  Piscina: { ...spec, pool: 'piscina' },
  tinypool: { ...spec, pool: 'tinypool' },
  poolifier: { ...spec, pool: 'poolifier' },
});

const tinyJobs = (threads) => ({
  id: `pool-run-${threads}`,
  title: `Pool.run, 1,024 tiny jobs in flight, ${threads} thread${threads > 1 ? 's' : ''}`,
  unit: MILLIONS,
  chart: threads === 1,
  trials: pools({ run: 'pools.jobRate', inFlight: 1024, threads }, 'f64'),
  targets: OUR_POOLS.map((of) => ({ of, over: ['Piscina'], atLeast: 50 })),
});

function echoes(id, title, corpus, atLeast, more) {
  const trial = { run: 'pools.echoRates', corpus, stretch: 0.5 };
  const ours = { sabq: { ...trial, pool: 'sabq', ours: true }, ...more?.(trial) };
  const members = Object.keys(jobCorpora[corpus]);
  return {
    id: `echo-${id}`,
    title: `An echo job: ${title}`,
    unit: 'thousand/s',
    trials: { ...ours, Piscina: { ...trial, pool: 'piscina' } },
    targets: Object.keys(ours).map((of) => ({ of, over: ['Piscina'], atLeast, members })),
  };
}

const throughProxy = (trial) => ({
  'sabq by proxy': { ...trial, pool: 'sabq', ours: true, throughProxy: true, needs: 'list' },
});

const versusPiscina = (spec) => ({
  sabq: { ...spec, pool: 'sabq', ours: true },
  Piscina: { ...spec, pool: 'piscina' },
});

const poolTrickle = (threads) => ({
  id: `pool-light-${threads}`,
  title: `CPU for each job under light traffic, ${threads} threads`,
  unit: 'µs',
  trials: versusPiscina({ run: 'pools.lightTraffic', threads, stretch: 2 }),
  targets: [{ of: 'sabq', over: ['Piscina'], atMost: 1.5 }],
});

const poolFlood = (flood) => ({ run: 'pools.floodGrowth', flood, ours: true, needs: 'list' });

const FIRST_RESULTS = { 'ES module': { file: './echo.js' }, CommonJS: { file: './echo.cjs' } };
const FRESH_RUNS = { numbers: {}, objects: { objects: true } };

const latency = (perSecond, stretch) => ({
  id: `latency-${perSecond / 1000}k`,
  title: `Latency at ${perSecond.toLocaleString('en')} records a second`,
  unit: 'µs',
  trials: versusMessages({ run: 'threads.latency', perSecond, stretch }),
  targets: [],
});

const lightTraffic = (id, form) => ({
  id: `sleepers-${id}`,
  title: `CPU for each record under light traffic, threads in ${form}`,
  unit: 'µs',
  trials: {
    '2 sleepers': alone('lightTraffic', 'MpmcQueue', 'f64', { form, sleepers: 2 }),
    '32 sleepers': alone('lightTraffic', 'MpmcQueue', 'f64', { form, sleepers: 32 }),
  },
  targets: [{ of: '32 sleepers', over: ['2 sleepers'], atMost: 2 }],
});

/** A row that hardly depends on the machine's mood, so is run once, with one bound for all of its trials. */
const cost = (id, title, unit, atMost, trials) => ({
  id: `cost-${id}`,
  title,
  unit,
  once: true,
  trials,
  targets: Object.keys(trials).map((of) => ({ of, atMost })),
});

export const rows = [
  {
    id: 'spsc-single',
    title: 'SPSC, f64, one at a time',
    unit: MILLIONS,
    chart: true,
    trials: {
      sabq: queue('SpscQueue', 'f64'),
      'ringbuf.js': flow('ringbuf', 'f64'),
      'postMessage in arrays': flow('arrays', 'f64'),
      receiveMessageOnPort: flow('polled', 'f64'),
      postMessage: flow('message', 'f64'),
      'C++ ring': { native: true },
    },
    targets: [times(3, 'ringbuf.js'), times(40, 'postMessage'), { ...times(0.5, 'C++ ring'), aim: true }],
  },
  {
    id: 'spsc-batch',
    title: 'SPSC, f64, batches of 256',
    unit: MILLIONS,
    chart: true,
    trials: {
      sabq: queue('SpscQueue', 'f64', { batches: true }),
      'ringbuf.js': flow('ringbuf', 'f64', { batches: true }),
      'bare copy': flow('copy', 'f64', { batches: true }),
    },
    targets: [times(0.95, 'ringbuf.js', 'bare copy')],
  },
  rings('mpsc-4-1', 'MPSC', 'MpscQueue', 4, 1),
  rings('mpmc-1-1', 'MPMC', 'MpmcQueue', 1, 1),
  rings('mpmc-4-4', 'MPMC', 'MpmcQueue', 4, 4),
  {
    id: 'mpmc-batch',
    title: 'MPMC 1:1, f64, batches of 256',
    unit: MILLIONS,
    trials: { sabq: queue('MpmcQueue', 'f64', { batches: true }), 'one at a time': queue('MpmcQueue', 'f64') },
    targets: [],
  },
  rings('lanes-4-1', 'MPSC', 'MpscQueue', 4, 1, 4),
  rings('lanes-4-4', 'MPMC', 'MpmcQueue', 4, 4, 4),
  batchesInLanes(1, 0.8),
  batchesInLanes(4, 0.3),
  {
    id: 'record',
    title: 'SPSC, record of 2 u32 and 3 f64',
    unit: MILLIONS,
    chart: true,
    trials: {
      sabq: queue('SpscQueue', 'record'),
      'postMessage in arrays': flow('arrays', 'record'),
      postMessage: flow('message', 'record'),
    },
    targets: [times(30, 'postMessage'), times(4, 'postMessage in arrays')],
  },
  messages('ascii', 'ASCII text of 20 to 200 characters', 'ascii', 12),
  messages('2kb', '2 KB of text', 'longText', 4),
  messages('chinese', '100 characters of Chinese', 'chinese', 10),
  messages('small', "'json': a small object", 'small', 12),
  messages('event', "'json': a nested event of about 15 fields", 'events', 8),
  messages('rows', "'json': 50 rows", 'tables', 4),
  messages('manifests', "'json': package manifests", 'packages', 1.2),
  messages('date', "'clone': a small object with a Date", 'dated', 10),
  messages('map', "'clone': with a Map and a small typed array", 'collections', 4),
  messages('bytes', '1,400 bytes', 'bytes', 5),
  {
    id: 'declared',
    title: "A declared type, and 'json' for the same data",
    unit: MILLIONS,
    trials: {
      declared: stream('sabq', 'declared', { ...MPMC, declared: true, needs: 'list' }),
      json: stream('sabq', 'declared', MPMC),
    },
    targets: [{ of: 'declared', over: ['json'], atLeast: 1, members: Object.keys(corpora.declared) }],
  },
  {
    id: 'arena',
    title: '4 KiB block, filled and passed on',
    unit: MILLIONS,
    chart: true,
    trials: {
      sabq: queue('SpscQueue', 'block', { link: 'arena' }),
      postMessage: flow('message', 'block'),
      'postMessage, transferred': flow('transfer', 'block'),
    },
    targets: [times(8, 'postMessage', 'postMessage, transferred')],
  },
  {
    id: 'round-trip',
    title: 'Round trip between two workers',
    unit: 'µs',
    chart: true,
    trials: versusMessages({ run: 'threads.roundTrip' }),
    targets: [{ of: 'postMessage', over: ['sabq'], atLeast: 20 }],
  },
  {
    id: 'for-await',
    title: 'Worker to main thread by for await',
    unit: MILLIONS,
    chart: true,
    trials: versusMessages({ toMain: true }),
    targets: [times(10, 'postMessage')],
  },
  {
    id: 'pairings',
    title: 'Six pairings of kind and type in the same two threads',
    unit: MILLIONS,
    trials: {
      ...mapValues(pairings, ({ kind, payload }) => queue(kind, payload)),
      together: { run: 'threads.mixed', link: 'sabq', pairings, ours: true },
    },
    targets: Object.keys(pairings).map((name) => ({ of: `together, ${name}`, over: [name], atLeast: 0.7 })),
  },
  inTurn('spsc', 'SPSC f64', pairings['SPSC f64']),
  inTurn('mpmc', 'MPMC f64', pairings['MPMC f64']),
  inTurn('string', 'MPSC string', pairings['MPSC string']),
  inTurn('json', 'MPMC json', { kind: 'MpmcQueue', payload: 'json' }),
  inTurn('mixed', 'of five pairings', ...Object.values(pairings).slice(1)),
  {
    id: 'making',
    title: 'Making a small queue, and attaching to one',
    unit: 'µs',
    trials: {
      make: step('make', { ours: true }),
      attach: step('attach', { ours: true }),
      MessageChannel: step('makeChannel'),
      'queue, used once': step('useQueue', { ours: true }),
      'MessageChannel, used once': step('useChannel'),
    },
    targets: [
      { of: 'MessageChannel', over: ['make'], atLeast: 0.5 },
      { of: 'MessageChannel', over: ['attach'], atLeast: 0.5 },
      { of: 'MessageChannel, used once', over: ['queue, used once'] },
    ].map((target) => ({ ...target, members: Object.keys(requests) })),
  },
  echoes('number', 'a number', 'numbers', 70),
  echoes('object', 'a small object, with or without a Date', 'objects', 35, throughProxy),
  echoes('rows', '50 rows', 'tables', 6),
  echoes('text', '8 KB of text in an object', 'documents', 8),
  echoes('64', '64 bytes', 'bytes64', 40),
  echoes('4k', '4 KiB in an object', 'bytes4k', 6),
  echoes('64k', '64 KiB', 'bytes64k', 1.5),
  echoes('1m', '1 MiB', 'bytes1m', 1),
  poolTrickle(2),
  poolTrickle(32),
  {
    id: 'pool-start',
    title: 'From new Pool to the first result',
    unit: 'ms',
    trials: versusPiscina({ run: 'pools.firstJobs', jobs: 1, members: FIRST_RESULTS }),
    targets: Object.keys(FIRST_RESULTS).map((file) => ({
      of: `sabq, ${file}`,
      over: [`Piscina, ${file}`],
      atMost: 1.2,
    })),
  },
  {
    id: 'pool-fresh',
    title: '20,000 tiny jobs in a fresh process, with the import and the start',
    unit: 'ms',
    trials: versusPiscina({
      run: 'pools.firstJobs',
      jobs: 20_000,
      file: './echo.js',
      withImport: true,
      members: FRESH_RUNS,
    }),
    targets: Object.keys(FRESH_RUNS).map((input) => ({ of: `Piscina, ${input}`, over: [`sabq, ${input}`] })),
  },
  tinyJobs(1),
  tinyJobs(2),
  {
    id: 'pool-single',
    title: 'Pool.run, one job at a time',
    unit: 'µs',
    chart: true,
    trials: pools({ run: 'pools.jobTime', threads: 1 }, 'f64'),
    targets: OUR_POOLS.map((name) => ({ of: 'Piscina', over: [name], atLeast: 10 })),
  },
  {
    id: 'pool-map',
    title: 'Pool.map, 10 ms jobs, 2 threads',
    unit: 'jobs/s',
    trials: {
      ...pools({ run: 'pools.mapRate', threads: 2 }, 'i32'),
      'one thread': { run: 'pools.mapRate', threads: 1, pool: 'sabq', ours: true },
    },
    targets: OUR_POOLS.flatMap((of) => [
      { of, over: ['one thread'], atLeast: 1.85 },
      { of, over: ['Piscina'], atLeast: 1 },
    ]),
  },
  {
    id: 'unbounded',
    title: 'Unbounded MPMC 1:1, f64',
    unit: MILLIONS,
    // JSON has no Infinity.
    trials: { unbounded: queue('MpmcQueue', 'f64', { capacity: 'Infinity' }), bounded: queue('MpmcQueue', 'f64') },
    targets: [{ of: 'unbounded', over: ['bounded'], atLeast: 0.5 }],
  },
  {
    id: 'priority',
    title: 'Priority queue, filled and drained in one thread',
    unit: 'ns a call',
    trials: mapValues({ '4,096 records': CAPACITY, '40,960 records': 10 * CAPACITY }, (records) =>
      alone('callTime', 'PriorityQueue', 'f64', { records, capacity: records }),
    ),
    targets: [{ of: '40,960 records', over: ['4,096 records'], atMost: 1.5 }],
  },
  {
    id: 'scaling',
    title: 'MPMC 1:1, f64, ten times as large',
    unit: MILLIONS,
    trials: {
      base: queue('MpmcQueue', 'f64', { stretch: 0.4 }),
      '10× capacity': queue('MpmcQueue', 'f64', { stretch: 0.4, capacity: 10 * CAPACITY }),
      '10× messages': queue('MpmcQueue', 'f64', { stretch: 4 }),
    },
    targets: ['10× capacity', '10× messages'].map((of) => ({ of, over: ['base'] })),
  },
  latency(100_000, 2),
  latency(10_000, 3),
  {
    id: 'calls',
    title: 'tryPush and tryPop in one thread',
    unit: 'ns a call',
    trials: mapValues(
      {
        ...pairings,
        'SPSC string': { kind: 'SpscQueue', payload: 'string' },
        'SPSC json': { kind: 'SpscQueue', payload: 'json' },
        'Deque f64': { kind: 'Deque', payload: 'f64' },
      },
      ({ kind, payload }) => alone('callTime', kind, payload, { stretch: 0.5 }),
    ),
    targets: [],
  },
  lightTraffic('blocking', 'popSync'),
  lightTraffic('promise', 'pop'),
  cost('idle', 'CPU while idle', '% of a core', 1, {
    'sleeping queue': alone('idleQueue', 'MpmcQueue', 'f64'),
    'idle pool': { run: 'costs.idlePool', threads: 2, ours: true },
  }),
  // The smallest object is 16 bytes. The bound leaves room for what the measurement allocates.
  cost('garbage', 'Garbage from pushSync and popIntoSync', 'bytes a record', 1, {
    'SPSC f64': alone('garbage', 'SpscQueue', 'f64', { into: 'typedArray' }),
    'MPMC f64': alone('garbage', 'MpmcQueue', 'f64', { into: 'typedArray' }),
    'MPMC f64 with lanes': alone('garbage', 'MpmcQueue', 'f64', { into: 'typedArray', lanes: 4 }),
    'SPSC record, into a class instance': alone('garbage', 'SpscQueue', 'record', { into: 'instance' }),
    'MPMC record, into a class instance': alone('garbage', 'MpmcQueue', 'record', { into: 'instance' }),
    'MPMC record, into an object literal': alone('garbage', 'MpmcQueue', 'record', { into: 'literal' }),
  }),
  cost('pool-flood', "Growth of a pool's memory under a flood", 'KiB', 1024, {
    map: poolFlood('map'),
    stream: poolFlood('stream'),
    maxQueue: poolFlood('maxQueue'),
  }),
  cost('flood', 'Growth of the process under a flood', 'KiB', 1024, {
    'SPSC record': alone('floodGrowth', 'SpscQueue', 'record'),
    'MPMC string, drop-oldest': alone('floodGrowth', 'MpmcQueue', 'string', { options: { overflow: 'drop-oldest' } }),
  }),
  {
    id: 'cost-memory',
    title: 'Shared memory beyond the payload',
    unit: 'bytes',
    once: true,
    trials: { SPSC: alone('overhead', 'SpscQueue', 'f64'), MPMC: alone('overhead', 'MpmcQueue', 'f64') },
    targets: ['SPSC', 'MPMC'].map((kind) => ({ of: `${kind}, a record`, atMost: 16 })),
  },
];
