// The protocols of a pool, through subject/pool. The first thread is the host. It hears of each death while it listens,
// and recovers beside the threads that live.

const ENDLESS = 'submit(endless=1)';
const LAST_TICKET = 2 ** 30 - 1;
const TWO_TURNS = [{ preempt: 2 }];
const THREE_TURNS = [{ preempt: 3 }];

/** Threads that only `take` never rest, which keeps the roster out of these. The ring has two cells. */
const ring = [
  { name: 'two threads race for two jobs', threads: ['submit*2 listen', 'take', 'take'] },
  { name: 'three threads race for two jobs', threads: [`${ENDLESS}*2 listen`, 'take', 'take', 'take'], crowded: true },
  { name: 'a thread looks while jobs are offered', threads: ['submit*2 listen', 'take*2'], also: THREE_TURNS },
  { name: 'a held cell is lapped', threads: [`${ENDLESS} submit*2 listen`, 'take', 'take*2'], also: TWO_TURNS },
  { name: 'a cell that is on offer is lapped', threads: ['submit*2 abort(job=1) submit listen', 'take*2'] },
  {
    name: 'a ticket goes stale as its cell is used again',
    pool: { cells: 1 },
    threads: ['submit abort(job=0) submit listen', 'take*2'],
    also: THREE_TURNS,
  },
  {
    name: 'an abort races a claim and a finish',
    threads: ['submit abort(job=0) listen', 'take'],
    also: THREE_TURNS,
  },
  { name: 'an abort dooms a thread', threads: ['submit*2 abort(job=0,terminate=1) listen', 'take*2'] },
  {
    name: 'tickets wrap',
    pool: { firstTicket: LAST_TICKET },
    threads: ['submit*2 abort(job=0) submit listen', 'take*2'],
    also: TWO_TURNS,
  },
  {
    name: 'a held cell is passed over at the wrap',
    pool: { firstTicket: LAST_TICKET - 1 },
    threads: ['submit(pending=1) submit*2 listen', 'take*3'],
  },
];

/** With their heads, these take 32, 24 and 32 bytes of 64. So the third needs a filler, and the room of the first. */
const OVERFLOW = 'send(bytes=16) send(bytes=8) send(bytes=16)';

const lane = [
  { name: 'a record races the host to sleep', threads: ['listen', 'send*2'], also: THREE_TURNS },
  // The last record needs the room of the first three, so the writer wakes to too little, and waits again.
  { name: 'room comes back in parts', threads: ['listen', 'send(bytes=0)*3 send(bytes=32)*2'], also: THREE_TURNS },
  { name: 'two threads share the doorbell', threads: ['listen', 'send', 'send'] },
  ...Object.entries({ '': 0, ', across 2^31': 2 ** 31 - 64, ', across 2^32': -64 }).map(([where, firstByte]) => ({
    name: `a full lane and a filler${where}`,
    pool: { laneSize: 64, firstByte },
    threads: ['listen', OVERFLOW],
  })),
];

/** A job that never ends keeps its thread from making up for a wake-up that another has missed. */
const roster = [
  { name: 'a job races a thread to rest', threads: [`${ENDLESS} listen`, 'serve(spins=1)'], also: THREE_TURNS },
  {
    name: 'one job wakes one of three',
    threads: [`${ENDLESS} listen`, 'serve', 'serve', 'serve'],
    mostWoken: 1,
    mostRoused: 1,
    crowded: true,
  },
  { name: 'two jobs wake two', threads: [`${ENDLESS}*2 listen`, 'serve', 'serve'], also: TWO_TURNS },
  {
    name: 'three jobs wake three',
    pool: { cells: 4 },
    threads: [`${ENDLESS}*3 listen`, 'serve', 'serve', 'serve'],
    crowded: true,
  },
  { name: 'a napper hands on its duty', threads: [`${ENDLESS}*2 listen`, 'serve(naps=1)', 'serve'], also: TWO_TURNS },
  { name: 'two threads ask to nap', threads: [`${ENDLESS} listen`, 'serve(naps=1)', 'serve(naps=1)'] },
  {
    name: 'a busy thread defers to an idle one',
    threads: [`${ENDLESS}*2 listen`, 'serve(busy=1)', 'serve'],
    also: TWO_TURNS,
  },
  { name: 'two busy threads fill up', threads: ['submit(pending=1)*2 listen', 'serve(busy=1)', 'serve(busy=1)'] },
  { name: 'a lookout is passed over', threads: [`${ENDLESS} passOver ${ENDLESS} listen`, 'serve', 'serve'] },
];

const whole = [
  { name: 'one thread serves a backlog', pool: { cells: 1 }, threads: ['submit*2 listen', 'serve'] },
  {
    name: 'three threads, with aborts, across both wraps',
    pool: { cells: 4, laneSize: 64, firstTicket: LAST_TICKET - 2, firstByte: -16 },
    threads: [
      `${ENDLESS} submit*2 abort(job=1) submit abort(job=2,terminate=1) submit*4 listen`,
      'serve(spins=1)',
      'serve(naps=2)',
      'serve(busy=1)',
    ],
    large: true,
  },
];

/** By the number of threads. These protocols take few steps, so they can be searched further than a queue. */
const DEEPER = { 2: [{ preempt: 4 }, { kill: 1, preempt: 2 }], 3: THREE_TURNS, 4: TWO_TURNS };

export const pool = Object.entries({ ring, lane, roster, whole }).flatMap(([part, scenarios]) =>
  scenarios.map(({ name, ...scenario }) => ({
    name: `pool: ${part}, ${name}`,
    entry: 'test/explorer/subject/pool/index.js',
    pool: {},
    mortal: [...scenario.threads.keys()].slice(1),
    heir: 'exit',
    deeper: scenario.large ? [] : DEEPER[scenario.threads.length],
    ...scenario,
  })),
);
