// Node pipes a worker's output to the process's own. If that closes, as it does in `node app | head`, the pipe is undone
// and nobody reads the worker's any more. Its jobs would then wait for ever for what they have printed to be taken.

import type { Readable } from 'node:stream';
import type { Worker } from 'node:worker_threads';
import { propertyOf } from '../../properties.js';
import { OUTPUT_PROBE } from '../shared/protocol.js';

const sources = new WeakSet<Readable>();
const watched = new WeakSet<object>();

export function keepOutputFlowing(worker: Worker): void {
  worker.on('message', answerProbe);
  for (const name of ['stdout', 'stderr'] as const) {
    if (!worker[name]) continue; // Some runtimes write a worker's output themselves.
    sources.add(worker[name]);
    if (!watched.has(process[name])) watch(process[name]);
  }
}

/** Node adds a listener for each worker, and this one must not be what makes it warn of a leak. */
function watch(stream: NodeJS.WriteStream): void {
  const limit = stream.getMaxListeners();
  watched.add(stream);
  stream.setMaxListeners(0).on('unpipe', discardOutput).setMaxListeners(limit);
}

function discardOutput(source: Readable): void {
  if (sources.has(source)) source.resume();
}

function answerProbe(message: unknown): void {
  const word = propertyOf(message, OUTPUT_PROBE) as Int32Array | undefined;
  if (word === undefined) return;
  Atomics.store(word, 0, 1);
  Atomics.notify(word, 0);
}
