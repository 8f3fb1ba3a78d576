import { workerData } from 'node:worker_threads';
import { attach } from 'sabq';
import { count } from './count.js';

const chunks = attach(workerData.chunks);
const counts = attach(workerData.counts);

for (const { file, inWord, data } of chunks.iterSync()) {
  counts.pushSync({ file, ...count(data, inWord) });
}
