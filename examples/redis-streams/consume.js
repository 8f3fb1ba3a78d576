// Feeds a local Pool from a Redis Streams consumer group. Run one on each machine.
//
//   node consume.js [--threads N] [--prefetch N] [--lease MS]
import { availableParallelism, hostname } from 'node:os';
import { parseArgs } from 'node:util';
import { Pool } from 'sabq/pool';
import { connect, fail, GROUP, JOBS, positiveInteger, RESULTS } from './broker.js';

const { values: flags } = parseArgs({
  options: { threads: { type: 'string' }, prefetch: { type: 'string' }, lease: { type: 'string' } },
});
const threads = positiveInteger('--threads', flags.threads ?? availableParallelism());
/** The most jobs that this process holds, running or queued. The rest stay in Redis, for whoever is free. */
const prefetch = positiveInteger('--prefetch', flags.prefetch ?? 2 * threads);
/** A job whose holder has been silent for this many milliseconds is anyone's to claim. */
const lease = positiveInteger('--lease', flags.lease ?? 30_000);
const me = `${hostname()}:${process.pid}`;

const pool = new Pool({ filename: new URL('./job.js', import.meta.url), threads, retries: 1 });
// A blocking read holds up its connection, so results leave by another.
const [reader, writer] = await Promise.all([connect(), connect()]);

/** For each job in hand, by id, the promise of its end. */
const inHand = new Map();
let claimCursor = '0-0';
let stopping = false;

async function joinGroup() {
  try {
    await writer.xGroupCreate(JOBS, GROUP, '0', { MKSTREAM: true });
  } catch (error) {
    if (!error.message.startsWith('BUSYGROUP')) throw error;
  }
}

async function claimAbandoned(count) {
  const { nextId, messages } = await reader.xAutoClaim(JOBS, GROUP, me, lease, claimCursor, { COUNT: count });
  claimCursor = nextId;
  // After a stall, this process can be handed its own jobs.
  return messages.filter((job) => job !== null && !inHand.has(job.id));
}

async function readNew(count) {
  const streams = await reader.xReadGroup(GROUP, me, { key: JOBS, id: '>' }, { COUNT: count, BLOCK: 500 });
  return streams?.[0].messages ?? [];
}

/** Claiming its own jobs resets their idle time, so that a long job is not taken for an abandoned one. */
async function renewLeases() {
  if (inHand.size > 0) await writer.xClaimJustId(JOBS, GROUP, me, 0, [...inHand.keys()]);
}

async function work({ id, message }) {
  // A failure is a result too. Left pending, it would be delivered for ever.
  const result = await pool.run(message).then(
    (primes) => ({ primes }),
    (error) => ({ error: error.message }),
  );
  // Store, and only then acknowledge: a death in between repeats the job, where the other order would lose it.
  // One MULTI would not do, as Redis runs the rest of a transaction after a command has failed.
  await writer.hSet(RESULTS, id, JSON.stringify(result));
  await writer.multi().xAck(JOBS, GROUP, id).xDel(JOBS, id).exec();
  inHand.delete(id);
  console.log('finished', id);
}

function start(jobs, how) {
  for (const job of jobs) {
    console.log(how, job.id);
    inHand.set(
      job.id,
      work(job).catch((error) => fail(`Job ${job.id} stays pending: ${error.message}`)),
    );
  }
}

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    stopping = true;
  });
}

await joinGroup();
const renewal = setInterval(renewLeases, lease / 3);
console.log('ready', me);

while (!stopping) {
  start(await claimAbandoned(prefetch - inHand.size), 'claimed');
  if (inHand.size < prefetch) start(await readNew(prefetch - inHand.size), 'took');
  if (inHand.size === prefetch) await Promise.race(inHand.values());
}

await Promise.all(inHand.values());
clearInterval(renewal);
await Promise.all([pool.close(), reader.close(), writer.close()]);
