// Trials of worker pools, driven from the main thread.

import { fileURLToPath } from 'node:url';
import { heavy, tiny } from './jobs.js';
import { CAPACITY, CHUNK, load, now, Tally, verify, warmUp } from './method.js';

const filename = fileURLToPath(new URL('./jobs.js', import.meta.url));

/** Each gives an object with `run(value)`. The peers keep their defaults, but for a fixed number of threads. */
export const pools = {
  async sabq(name, { threads, type, ...spec }) {
    const { Pool } = await load(spec, 'pool');
    return new Pool({ filename, name, threads, capacity: CAPACITY, ...(type && { input: type, output: type }) });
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
