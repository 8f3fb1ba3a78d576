// Runs examples/redis-streams as a user would, against a redis-server of each test's own.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { test } from 'node:test';
import { run, start } from './support/process.js';
import { inProject } from './support/project.js';
import { installed, program } from './support/tools.js';

const server = program('redis-server', { setting: 'REDIS_SERVER' });
const cli = program('redis-cli', { setting: 'REDIS_CLI', debianPackage: 'redis-tools' });
const cwd = inProject('examples/redis-streams');
mkdirSync(`${cwd}/node_modules`);
symlinkSync(installed('redis'), `${cwd}/node_modules/redis`);

const timeout = 120_000;

/** Known values of the prime-counting function. */
const PRIMES_BELOW = { 100000: 9592, 1000000: 78_498, 10000000: 664_579, 100000000: 5_761_455 };
const report = (limits) => limits.map((limit) => `${PRIMES_BELOW[limit]} primes below ${limit}\n`).join('');

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

async function startRedis(t) {
  const port = await freePort();
  const redis = start(t, [server, '--bind', '127.0.0.1', '--port', port, '--save', ''], { cwd });
  await redis.prints(/Ready to accept connections/);
  const script = (...args) =>
    start(t, [process.execPath, ...args], { cwd, env: { REDIS_URL: `redis://127.0.0.1:${port}` } });
  return {
    stop: () => redis.stop('SIGKILL'),
    ask: async (...words) => JSON.parse(await run([cli, '-h', '127.0.0.1', '-p', port, '--json', ...words])),
    submit: (limits) => script('submit.js', ...limits),
    async consumer(...flags) {
      const consumer = script('consume.js', '--threads=1', ...flags);
      await consumer.prints(/^ready/);
      return consumer;
    },
  };
}

/** What follows `verb` on each of the lines that begin with it. */
const logged = (consumer, verb) => consumer.output().match(new RegExp(`(?<=^${verb} ).*`, 'gm')) ?? [];

/** The ids of the jobs that Redis has delivered and that nobody has acknowledged. */
async function pending(redis) {
  return (await redis.ask('XPENDING', 'primes:jobs', 'counters', '-', '+', '1000')).map(([id]) => id);
}

test('every job gets its result though one of three processes is killed in mid-run', { timeout }, async (t) => {
  const redis = await startRedis(t);
  const [victim, ...survivors] = await Promise.all([1, 2, 3].map(() => redis.consumer('--prefetch=8', '--lease=2000')));
  const limits = Array.from({ length: 240 }, (_, i) => 10 ** (5 + (i % 3)));
  const submitter = redis.submit(limits);

  await victim.prints(/^finished/, 10);
  assert.equal(await victim.stop('SIGKILL'), 'SIGKILL');
  assert.equal(await submitter.ended, 0, submitter.output());
  assert.equal(submitter.output(), report(limits));

  for (const survivor of survivors) assert.equal(await survivor.stop('SIGTERM'), 0, survivor.output());
  const claimed = survivors.flatMap((survivor) => logged(survivor, 'claimed'));
  assert.ok(
    logged(victim, 'took').some((id) => claimed.includes(id)),
    'the killed process left no job to claim',
  );
});

test('a process holds no more than its prefetch, and a newcomer claims exactly those jobs', { timeout }, async (t) => {
  const redis = await startRedis(t);
  const victim = await redis.consumer('--prefetch=3');
  const limits = Array(6).fill(1e8);
  const submitter = redis.submit(limits);

  await victim.prints(/^took/, 3);
  await victim.stop('SIGKILL');
  const abandoned = await pending(redis);
  assert.ok(abandoned.length >= 1 && abandoned.length <= 3, `${abandoned.length} jobs were pending`);

  const newcomer = await redis.consumer('--lease=500');
  await submitter.ended;
  assert.equal(submitter.output(), report(limits));
  assert.equal(await newcomer.stop('SIGTERM'), 0);
  assert.deepEqual(logged(newcomer, 'claimed').sort(), abandoned.sort());
  assert.deepEqual(await pending(redis), []);
  assert.equal(await redis.ask('XLEN', 'primes:jobs'), 0);
});

test('a job that fails is reported and acknowledged, and harms no other', { timeout }, async (t) => {
  const redis = await startRedis(t);
  const consumer = await redis.consumer();
  const submitter = redis.submit(['many', 1e5]);

  assert.equal(await submitter.ended, 1);
  assert.match(submitter.output(), /^failed: below must be an integer .* not "many"\n9592 primes below 100000\n$/);
  assert.equal(await consumer.stop('SIGTERM'), 0);
  assert.deepEqual(await pending(redis), []);
});

test('a job whose result cannot be stored is not acknowledged', { timeout }, async (t) => {
  const redis = await startRedis(t);
  await redis.ask('SET', 'primes:results', 'not a hash');
  const id = await redis.ask('XADD', 'primes:jobs', '*', 'below', '100');
  const consumer = await redis.consumer();

  assert.equal(await consumer.ended, 1);
  assert.match(consumer.output(), /stays pending: WRONGTYPE/);
  assert.deepEqual(await pending(redis), [id]);
});

test('losing Redis ends a consumer with one line', { timeout }, async (t) => {
  const redis = await startRedis(t);
  const consumer = await redis.consumer();
  await redis.stop();

  assert.equal(await consumer.ended, 1);
  assert.match(consumer.output(), /^ready .*\nRedis: .*\n$/);
});
