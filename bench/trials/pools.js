// Trials of worker pools, driven from the main thread.

import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { jobCorpora } from '../corpora/index.js';
import { VARIANTS } from '../corpora/stock.js';
import { heavy, tiny } from './jobs.js';
import { CAPACITY, CHUNK, load, now, Tally, verify, warmUp } from './method.js';

const filename = fileURLToPath(new URL('./jobs.js', import.meta.url));

/** Each gives an object with `run(value)`. The peers keep their defaults, but for a fixed number of threads. */
export const pools = {
  async sabq(name, { threads, type, ...spec }) {
    const { Pool } = await load(spec, 'pool');
    return new Pool({
      filename,
      name,
      threads,
      capacity: CAPACITY,
      ...spec.options,
      ...(type && { input: type, output: type }),
    });
  },
  async piscina(name, { threads }) {
    const { Piscina } = await import('piscina');
    return new Piscina({ filename, name, minThreads: threads, maxThreads: threads });
  },
  async tinypool(name, { threads }) {
    const { Tinypool } = await import('tinypool');
    return new Tinypool({ filename, name, minThreads: threads, maxThreads: threads });
  },
  async poolifier(name, { threads }) {
    const { FixedThreadPool } = await import('poolifier');
    const pool = new FixedThreadPool(threads, fileURLToPath(new URL('./poolifier-jobs.js', import.meta.url)));
    await new Promise((resolve) => pool.emitter.once('ready', resolve));
    return { run: (value) => pool.execute(value, name) };
  },
};

/** Millions of tiny jobs a second, with `spec.inFlight` of them pending at any time. */
export async function jobRate(spec) {
  const pool = await pools[spec.pool]('tiny', spec);
  const [expected, received] = [new Tally(), new Tally()];
  let deadline = 0;
  let running = false;
  async function keepOnePending() {
    while (running) {
      const n = expected.count % CHUNK;
      expected.add(tiny(n));
      if (n % 64 === 63 && now() >= deadline) running = false;
      received.add(await pool.run(n));
    }
  }
  async function pass(ms) {
    const start = now();
    deadline = start + ms;
    running = true;
    await Promise.all(Array.from({ length: spec.inFlight }, keepOnePending));
    return verify([expected.take()], [received.take()]) / (now() - start) / 1000;
  }
  await pass(0); // waits for the threads to start
  await warmUp(3 * spec.warmMs, pass); // the peers run so few jobs a second that they take seconds to compile
  return () => pass(spec.ms);
}

/** Microseconds for one tiny job. */
export async function jobTime(spec) {
  const rate = await jobRate({ ...spec, inFlight: 1 });
  return async () => 1 / (await rate());
}

/** Heavy jobs a second: through `map` for sabq, and all submitted at once for the peers. */
export async function mapRate(spec) {
  const pool = await pools[spec.pool]('heavy', spec);
  const [offset, slope] = [heavy(0), heavy(1) - heavy(0)];
  async function pass(ms) {
    const inputs = Array.from({ length: spec.threads * Math.ceil(ms / 10) }, (_, n) => n);
    const [expected, received] = [new Tally(), new Tally()];
    for (const n of inputs) expected.add((offset + slope * n) | 0);
    const start = now();
    const results = pool.map?.(inputs) ?? (await Promise.all(inputs.map((n) => pool.run(n))));
    for await (const result of results) received.add(result);
    return (1000 * verify([expected], [received])) / (now() - start);
  }
  await pass(spec.warmMs / 2);
  return () => pass(spec.ms);
}

/** Thousands of echo jobs a second for each member of a corpus, with 256 in flight on one thread. */
export async function echoRates(spec) {
  const pool = await pools[spec.pool]('echo', { ...spec, threads: 1 });
  const functions = spec.throughProxy && pool.proxy();
  const run = functions ? (value) => functions.echo(value) : (value) => pool.run(value);
  const members = Object.entries(jobCorpora[spec.corpus]).map(([name, { make, read }]) => {
    const readings = Array.from({ length: VARIANTS }, (_, n) => read(make(n, n)));
    return { name, make, read, readings };
  });
  async function pass({ make, read, readings }, ms) {
    const start = now();
    let [sent, running] = [0, true];
    async function keepOnePending() {
      while (running) {
        const serial = sent++;
        const n = serial % VARIANTS;
        if (serial % 16 === 15 && now() >= start + ms) running = false;
        if (read(await run(make(n, serial))) !== readings[n]) throw new Error(`wrong result for job ${serial}`);
      }
    }
    await Promise.all(Array.from({ length: 256 }, keepOnePending));
    return sent / (now() - start);
  }
  async function turn(ms) {
    const rates = {};
    for (const member of members) rates[member.name] = await pass(member, ms);
    return rates;
  }
  await warmUp((3 * spec.warmMs) / members.length, turn);
  return () => turn(spec.ms);
}

/** Microseconds of the whole process's CPU for each job, when one comes every few milliseconds. */
export async function lightTraffic(spec) {
  const pool = await pools[spec.pool]('tiny', spec);
  async function trickle(ms) {
    const [before, deadline] = [process.cpuUsage(), now() + ms];
    let jobs = 0;
    do {
      if ((await pool.run(jobs)) !== tiny(jobs++)) throw new Error('wrong result');
      await sleep(3);
    } while (now() < deadline);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / jobs;
  }
  // Starting 32 threads keeps two cores busy for longer than the usual warm-up.
  await trickle(spec.warmMs * (1 + spec.threads / 8));
  return () => trickle(spec.ms);
}

/** Milliseconds for the first jobs of a pool, in a new process for each of the `members`. */
export function firstJobs({ members, ...spec }) {
  const program = fileURLToPath(new URL('./first-jobs.js', import.meta.url));
  const time = (member) => Number(execFileSync(process.execPath, [program, JSON.stringify({ ...spec, ...member })]));
  return () => Object.fromEntries(Object.entries(members).map(([name, member]) => [name, time(member)]));
}

/** Each feeds a pool with objects of a kilobyte, faster than they are used, until `isOver()`. */
const floods = {
  async map(pool, isOver) {
    function* inputs() {
      for (let n = 0; !isOver(); n++) yield { n, text: 'x'.repeat(1000) };
    }
    let expected = 0;
    for await (const { n } of pool.map(inputs())) if (n !== expected++) throw new Error('wrong result');
  },
  async stream(pool, isOver) {
    let expected = 0;
    for await (const { n } of pool.stream(Infinity, { name: 'count' })) {
      if (n !== expected++) throw new Error('wrong result');
      if (isOver()) break;
    }
  },
  async maxQueue(pool, isOver) {
    const ignoreIfFull = (error) => (error.code === 'ERR_QUEUE_FULL' ? undefined : Promise.reject(error));
    while (!isOver()) {
      const jobs = Array.from({ length: 1024 }, (_, n) => pool.run({ n, text: 'x'.repeat(1000) }).catch(ignoreIfFull));
      await jobs[0];
    }
  },
};

/** KiB by which the memory that the main thread holds, on its heap and off it, grows in a second flood. */
export async function floodGrowth(spec) {
  const pool = await pools.sabq('echo', { ...spec, threads: 1, options: { maxQueue: 512 } });
  async function heldAfter(ms) {
    const deadline = now() + ms;
    let held;
    await floods[spec.flood](pool, () => {
      if (now() < deadline) return false;
      globalThis.gc();
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      held ??= (heapUsed + arrayBuffers) / 1024;
      return true;
    });
    return held;
  }
  const before = await heldAfter(spec.warmMs);
  return Math.max(0, (await heldAfter(3 * spec.warmMs)) - before);
}
