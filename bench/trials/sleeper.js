// A consumer that is asleep most of the time. It counts what it takes, until the queue is closed.

import { parentPort, workerData } from 'node:worker_threads';
import { load } from './method.js';

const { spec, handle, taken } = workerData;
const queue = (await load(spec)).attach(handle);
parentPort.postMessage('ready');
while ((await queue[spec.form]()) !== undefined) Atomics.add(taken, 0, 1);
