// A worker's output goes through the host, and is lost if the thread or the process ends before the host has taken it.
// So a job's result waits for what the job has printed.
//
// The host may never take it, as when its stdout is corked or a test has faked `process.nextTick`. But a host that is
// only busy will. So a wait is given up only once the host has answered a message, and still takes nothing.

import { parentPort } from 'node:worker_threads';
import { afterRealDelay } from '../../platform.js';
import { OUTPUT_PROBE } from '../shared/protocol.js';

const PATIENCE_MS = 250;

const { stdout, stderr } = process;
/** A worker file may replace `write` with something that never calls back. */
const { write } = stdout;
/** Streams that are not waited for until they move again. */
const stalled = new Set<NodeJS.WriteStream>();

export function hasUnwrittenOutput(): boolean {
  return isDraining(stdout) || isDraining(stderr);
}

export async function flushOutput(): Promise<void> {
  for (const stream of [stdout, stderr]) if (isDraining(stream)) await flush(stream);
}

/** A stream that has been corked or ended would never answer. */
function isDraining(stream: NodeJS.WriteStream): boolean {
  return stream.writableLength > 0 && stream.writable && stream.writableCorked === 0 && !stalled.has(stream);
}

/** The flushes in progress, each with what gives it up. One timer serves all, as a timer here can't be cancelled. */
const waits = new Set<() => void>();
let isWatching = false;

function flush(stream: NodeJS.WriteStream): Promise<void> {
  return new Promise((resolve) => {
    const giveUp = (): void => {
      stalled.add(stream);
      resolve();
    };
    const onWritten = (): void => {
      waits.delete(giveUp);
      stalled.delete(stream);
      resolve();
    };
    waits.add(giveUp);
    Reflect.apply(write, stream, ['', onWritten]);
    if (!isWatching) watch();
  });
}

async function watch(): Promise<void> {
  const pause = () => new Promise<void>((resolve) => afterRealDelay(PATIENCE_MS, resolve));
  isWatching = true;
  while (waits.size > 0) {
    const earlier = [...waits];
    await pause();
    if (!earlier.some((wait) => waits.has(wait))) continue;
    await hostsAnswer();
    await pause();
    for (const giveUp of earlier) if (waits.delete(giveUp)) giveUp();
  }
  isWatching = false;
}

async function hostsAnswer(): Promise<void> {
  const word = new Int32Array(new SharedArrayBuffer(4));
  parentPort?.postMessage({ [OUTPUT_PROBE]: word });
  await Atomics.waitAsync(word, 0, 0).value;
}
