// One thread of a trial: a worker's entry point, which the main thread can also use.

import { parentPort, workerData } from 'node:worker_threads';
import { now } from './method.js';

/**
 * `parts` holds this thread's role in each lane. Every lane gets its own copy of the benchmark's code, as each queue in
 * a program has its own call sites, so only the library's code is shared between lanes.
 */
export async function prepare(parts) {
  const runs = await Promise.all(parts.map(async (part, i) => (await import(`./roles.js?lane=${i}`)).takeRole(part)));
  return async ({ lane, deadline }) => ({ ...(await runs[lane](deadline)), endedAt: now() });
}

if (parentPort) {
  const run = await prepare(workerData);
  parentPort.on('message', async (order) => parentPort.postMessage(await run(order)));
  parentPort.postMessage('ready');
}
