import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/**
 * Runs a worker file in a thread that finds the handle of each queue, by name, in its `workerData`.
 * Resolves when the thread has exited. If it fails, its queues are destroyed so that nobody waits for it.
 */
export async function runWorker(url, queues, otherData = {}) {
  const handles = Object.fromEntries(Object.entries(queues).map(([name, queue]) => [name, queue.handle]));
  const worker = new Worker(url, { workerData: { ...handles, ...otherData } });
  for (const queue of Object.values(queues)) queue.watch(worker);
  try {
    const [code] = await once(worker, 'exit');
    if (code !== 0) throw new Error(`a worker exited with code ${code}`);
  } catch (error) {
    for (const queue of Object.values(queues)) queue.destroy(error);
    throw error;
  }
}
