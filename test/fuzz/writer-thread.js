// A writer for `otherThreads` in checks.js.

import { workerData } from 'node:worker_threads';
import { attach } from 'sabq';
import { make, recipeOfMessage } from './values.js';

const { handle, start, seed, writer, count } = workerData;
const queue = attach(handle);
const values = Array.from({ length: count }, (_, serial) => make(recipeOfMessage(seed, writer, serial)).value);

// The first to be ready waits for the second.
if (Atomics.add(start, 0, 1) === 0) Atomics.wait(start, 0, 1);
else Atomics.notify(start, 0);

for (const [serial, value] of values.entries()) {
  try {
    queue.pushSync({ writer, serial, value }, { timeout: 0 });
  } catch (error) {
    if (error.code !== 'ERR_QUEUE_VALUE') throw error; // the reader knows which ones the oracle refuses
  }
}
