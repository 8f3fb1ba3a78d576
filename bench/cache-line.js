// The round trip of a bare shared flag between two threads. It bounds every figure, and changes by the minute.

import { once } from 'node:events';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

const ASLEEP = 0;
const PING = 1;
const PONG = 2;
const TRIPS = 32;
const SAME_CORE_NS = 20_000;
const PARTING_MS = 200;

function bounce(flag) {
  const start = performance.now();
  for (let i = 0; i < TRIPS; i++) {
    while (Atomics.load(flag, 0) !== PONG);
    Atomics.store(flag, 0, PING);
  }
  return (1e6 * (performance.now() - start)) / TRIPS;
}

/** Starts the other thread, and returns a function that measures for `ms` and gives the median in nanoseconds. */
export async function startProbe() {
  const flag = new Int32Array(new SharedArrayBuffer(128));
  const worker = new Worker(new URL(import.meta.url), { workerData: flag });
  await once(worker, 'online');
  worker.unref();
  return (ms) => {
    Atomics.store(flag, 0, PING);
    Atomics.notify(flag, 0);
    const samples = [];
    // A thread often wakes on its waker's core. Give the scheduler a moment to part them.
    for (const limit = performance.now() + PARTING_MS; bounce(flag) > SAME_CORE_NS && performance.now() < limit; );
    const deadline = performance.now() + ms;
    do samples.push(bounce(flag));
    while (performance.now() < deadline);
    Atomics.store(flag, 0, ASLEEP);
    return samples.sort((a, b) => a - b)[samples.length >> 1];
  };
}

if (!isMainThread) {
  for (;;) {
    const state = Atomics.load(workerData, 0);
    if (state === PING) Atomics.compareExchange(workerData, 0, PING, PONG);
    else if (state === ASLEEP) Atomics.wait(workerData, 0, ASLEEP);
  }
}
