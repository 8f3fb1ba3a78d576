// Trials of what a queue costs apart from moving records between threads. They need --expose-gc.

import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { scatter } from '../corpora/stock.js';
import { BATCH, CAPACITY, CHUNK, load, now, Tally, verify, warmUp } from './method.js';
import { payloads } from './payloads.js';
import { pools } from './pools.js';

async function create(spec, capacity = spec.capacity ?? CAPACITY) {
  const Kind = (await load(spec))[spec.kind];
  return new Kind(payloads[spec.payload].type, { capacity, lanes: spec.lanes, ...spec.options });
}

/** Calls `step` for `ms`, at least once, and returns how often. */
function repeat(ms, step) {
  const deadline = now() + ms;
  let times = 0;
  do {
    step();
    times++;
  } while (now() < deadline);
  return times;
}

/** Nanoseconds a call to fill a queue in one thread and drain it again, by tinybench. */
export async function callTime(spec) {
  const { Bench } = await import('tinybench');
  const { make, read } = payloads[spec.payload];
  const queue = await create(spec);
  const numbers = Int32Array.from({ length: spec.records ?? BATCH }, (_, i) => i);
  // Scattered keys, or a heap would have nothing to do.
  if (spec.kind === 'PriorityQueue') for (const i of numbers.keys()) numbers[i] = scatter(i);
  const sent = { count: numbers.length, sum: numbers.reduce((sum, n) => sum + n, 0) };
  const received = new Tally();
  function fillAndDrain() {
    for (let i = 0; i < numbers.length; i++) queue.tryPush(make(numbers[i]));
    for (let value = queue.tryPop(); value !== undefined; value = queue.tryPop()) received.add(read(value));
    if (received.count !== sent.count || received.sum !== sent.sum) verify([sent], [received]);
    received.take();
  }
  repeat(spec.warmMs / 2, fillAndDrain);
  return () => {
    const bench = new Bench({ time: spec.ms, iterations: 3, warmup: false, throws: true });
    const [task] = bench.add('fill and drain', fillAndDrain).runSync();
    return (1e6 * task.result.latency.p50) / (2 * numbers.length);
  };
}

const targets = {
  typedArray: () => new Float64Array(1),
  instance: (record) => [Object.assign(new (class {})(), record)],
  literal: (record) => [record], // has the shape of the queue's type: see payloads.js
};

/** Bytes of garbage for one `pushSync` and one `popIntoSync`. */
export async function garbage(spec) {
  const { make, read } = payloads[spec.payload];
  const queue = await create(spec);
  // The null keeps the numbers boxed in the array. Boxing them for each call would be the caller's garbage.
  const values = [null];
  for (let n = 0; n < CHUNK; n++) values.push(make(n));
  const target = targets[spec.into](make(0));
  function chunk() {
    for (let n = 0; n < CHUNK; n++) {
      queue.pushSync(values[n + 1]);
      if (queue.popIntoSync(target) !== 1 || read(target[0]) !== n) throw new Error(`record ${n} came back wrong`);
    }
  }
  const chunks = () => {
    for (let i = 0; i < 16; i++) chunk();
  };
  await warmUp(spec.warmMs, (ms) => repeat(ms, chunks));
  const profiler = new GCProfiler();
  profiler.start();
  const before = getHeapStatistics().used_heap_size;
  const records = 16 * CHUNK * repeat(spec.ms, chunks);
  let bytes = getHeapStatistics().used_heap_size - before;
  for (const { beforeGC, afterGC } of profiler.stop().statistics) {
    bytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
  }
  return Math.max(0, bytes / records);
}

/** KiB by which the process grows while a full queue is offered two records for each one taken. */
export async function floodGrowth(spec) {
  const { make } = payloads[spec.payload];
  const queue = await create(spec);
  function flood() {
    for (let n = 0; n < CHUNK; n++) {
      queue.tryPush(make(n));
      if (n % 2 === 0) queue.tryPop();
    }
  }
  function residentAfter(ms) {
    repeat(ms, flood);
    globalThis.gc();
    return process.memoryUsage.rss() / 1024;
  }
  const before = residentAfter(spec.warmMs);
  const growth = residentAfter(spec.warmMs) - before;
  const { pushed, popped, dropped, size } = queue.stats();
  if (pushed !== popped + dropped + size) throw new Error(`records are missing: ${JSON.stringify(queue.stats())}`);
  return Math.max(0, growth);
}

/** Shared bytes beyond the payload of a queue of doubles. */
export async function overhead(spec) {
  const bytes = async (capacity) => (await create(spec, capacity)).handle.buffer.byteLength;
  const header = await bytes(1);
  const perRecord = async (capacity) => ((await bytes(capacity)) - header) / (capacity - 1) - 8;
  // Just past a power of two is the worst case for anything that rounds up.
  return { header, 'a record': Math.max(await perRecord(CAPACITY), await perRecord(CAPACITY + 1)) };
}

/** Percent of a core that the whole process uses, once it has settled. */
async function cpuShare(ms) {
  globalThis.gc();
  await sleep(ms);
  const [start, before] = [now(), process.cpuUsage()];
  await sleep(ms);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 10 / (now() - start);
}

/** With a worker asleep in `popSync` and the main thread in `pop`. */
export async function idleQueue(spec) {
  const queue = await create(spec);
  const input = queue.handle;
  const workerData = [{ role: 'echo', spec: { ...spec, link: 'sabq' }, input, output: input }];
  const worker = new Worker(new URL('./thread.js', import.meta.url), { workerData });
  await once(worker, 'message');
  worker.postMessage({ lane: 0 });
  queue.pop();
  return cpuShare(spec.warmMs);
}

/** Microseconds of the whole process's CPU for each record, when one comes every millisecond or two to idle threads. */
export async function lightTraffic(spec) {
  const queue = await create(spec);
  const taken = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { spec, handle: queue.handle, taken };
  const start = () => once(new Worker(new URL('./sleeper.js', import.meta.url), { workerData }), 'message');
  await Promise.all(Array.from({ length: spec.sleepers }, start));
  let sent = 0;
  async function trickle(ms) {
    const [first, before, deadline] = [sent, process.cpuUsage(), now() + ms];
    do {
      await queue.push(sent++);
      await sleep(1);
    } while (now() < deadline);
    while (Atomics.load(taken, 0) < sent) await sleep(1);
    const { user, system } = process.cpuUsage(before);
    return (user + system) / (sent - first);
  }
  await trickle(spec.warmMs);
  return () => trickle(spec.ms);
}

export async function idlePool(spec) {
  const pool = await pools.sabq('tiny', spec);
  await Promise.all([pool.run(1), pool.run(2)]);
  return cpuShare(spec.warmMs);
}
