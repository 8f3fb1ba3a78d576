// The worker file of the pool's stress run.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { threadId, workerData } from 'node:worker_threads';
import { Board, Count } from './board.js';
import { useCargo } from './cargo.js';
import { AS_ASKED, Kind } from './kinds.js';
import { PATIENCE_MS } from './patience.js';
import { Witness } from './witness.js';

const { options } = workerData;
const board = new Board(workerData.buffer);
const witness = new Witness(board, options);
const NEVER_TOLD = 'A job was never told that it had been cancelled';

const resultOf = ({ serial, text }) => ({ serial, text, thread: threadId, version: witness.version });

function crash() {
  board.bump(Count.suicides);
  throw new Error(AS_ASKED);
}

function untilCancelled(job) {
  return sleep(PATIENCE_MS, undefined, { signal: job.signal }).then(
    () => board.require(false, NEVER_TOLD),
    () => board.require(job.isCancelled, "A job's signal fired, but it is not cancelled"),
  );
}

/** Each returns a promise if the job is async. */
const BEHAVIOURS = {
  [Kind.plain]() {},
  [Kind.async]: () => Promise.resolve(),
  // A few outlast an exchange with the host, so that their thread is asked to retire under them.
  [Kind.slow]: (_, serial) => sleep(serial % 4 === 0 ? 40 : 2),
  [Kind.throws](_, serial) {
    throw Object.assign(new Error(AS_ASKED), { code: serial });
  },
  [Kind.listens]: untilCancelled,
  [Kind.polls](job) {
    const end = performance.now() + PATIENCE_MS;
    while (!job.isCancelled && performance.now() < end);
    board.require(job.isCancelled, NEVER_TOLD);
  },
  [Kind.crashesWhenCancelled]: (job) => untilCancelled(job).then(() => new Promise(() => setImmediate(crash))),
  [Kind.exits]() {
    board.bump(Count.suicides);
    process.exit(3);
  },
  [Kind.crashes]: () => new Promise(() => setImmediate(crash)),
  [Kind.meets]() {
    board.bump(Count.met);
    board.require(board.reaches(Count.met, options.threads), 'The pool has lost a thread');
  },
  [Kind.counts]() {
    board.bump(Count.counted);
  },
};

function perform(input, extras) {
  const job = witness.beginJob(input);
  const result = { ...resultOf(input), ...extras };
  let promise;
  try {
    promise = BEHAVIOURS[input.kind](job, input.serial);
  } finally {
    if (!promise) witness.endJob(job);
  }
  return promise ? promise.then(() => result).finally(() => witness.endJob(job)) : result;
}

export default (input) => perform(input);
export const named = (input) => perform(input, { name: 'named' });
export const carry = ({ input, cargo }) => perform(input, useCargo(cargo, input.serial));
export const spread = (input, ...rest) => perform(input, { rest });

export function* items({ input, length }) {
  const job = witness.beginJob(input);
  try {
    for (let index = 0; index < length; index++) yield { ...resultOf(input), index };
    if (input.kind === Kind.throws) BEHAVIOURS[Kind.throws](job, input.serial);
  } finally {
    witness.endJob(job);
  }
}

export async function* slowItems(request) {
  for (const item of items(request)) {
    yield item;
    if (item.index % 16 === 0) await nextTurn();
  }
}

export async function mark({ call, isSlow }) {
  witness.beginBroadcast(call);
  if (isSlow) await sleep(1);
  witness.endBroadcast();
  return { call, thread: threadId };
}

export async function configure(request) {
  const result = await mark(request);
  if (request.fails) throw new Error(AS_ASKED);
  witness.version = request.call;
  return result;
}

export async function teardown() {
  witness.beginTeardown();
  await sleep(1);
}

export async function failingTeardown() {
  await teardown();
  board.bump(Count.strays);
  throw Object.assign(new Error(AS_ASKED), { code: 'teardown' });
}
