// All that differs between Node, Bun, Deno, browsers and AudioWorklets. Built-in modules are looked up, not imported,
// so that one build loads everywhere.

import { QueueError } from './errors.js';

interface Host {
  process?: Partial<NodeJS.Process>;
  performance?: { now(): number };
  setImmediate?: (callback: () => void) => unknown;
  Deno?: unknown;
  [key: symbol]: number | undefined;
}

const host = globalThis as unknown as Host;
const threads = host.process?.getBuiltinModule?.('node:worker_threads');

export const NodeBuffer = host.process?.getBuiltinModule?.('node:buffer').Buffer;

/** A view that text can be written to and read from: a Buffer where there is one. */
export function textView(buffer: ArrayBufferLike, offset: number, length: number): Uint8Array {
  return NodeBuffer?.from(buffer, offset, length) ?? new Uint8Array(buffer, offset, length);
}

export const nodeTypes = host.process?.getBuiltinModule?.('node:util').types;

export const markAsUntransferable = threads?.markAsUntransferable;

export function loadV8(): typeof import('node:v8') | undefined {
  return host.process?.getBuiltinModule?.('node:v8');
}

/** Ids have 28 bits. Those above this one are left for native threads. */
const MAX_THREAD_ID = 2 ** 28 - 2 ** 16 - 1;

/** The nonzero id under which a Node thread owns things in shared memory. */
export function idOfThread(nodeThreadId: number): number {
  return (nodeThreadId % MAX_THREAD_ID) + 1;
}

/** Where threads have no numbers, each draws an id, and keeps it where every copy of this module finds it. */
function drawThreadId(): number {
  const key = Symbol.for('sabq.threadId');
  host[key] ??= idOfThread(Math.floor(Math.random() * MAX_THREAD_ID));
  return host[key];
}

/**
 * Whether threads have unique numbers, and have stopped for good by their 'exit' event. On Deno every Web Worker is
 * number 0, and a terminated thread may still be running.
 */
export const canWatch: boolean = threads !== undefined && host.Deno === undefined;

export const threadId: number = threads !== undefined && canWatch ? idOfThread(threads.threadId) : drawThreadId();

/** False wherever the runtime does not say, as in a browser. */
export const isX64: boolean = host.process?.arch === 'x64';

const clock = host.performance ?? Date;

/** Milliseconds on a clock that does not jump. */
export function now(): number {
  return clock.now();
}

/** Browsers hold nested timers back for 4 ms, so a message stands in for `setImmediate`. */
function afterMessage(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener('message', () => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(undefined);
}

/** Runs `callback` once timers and I/O have had a turn. */
export const afterLoopTurn: (callback: () => void) => unknown = host.setImmediate?.bind(globalThis) ?? afterMessage;

/** False in an AudioWorklet, which has no timers, and in browsers too old for `waitAsync`. */
export const canAwait: boolean = typeof setTimeout === 'function' && typeof Atomics.waitAsync === 'function';

function probeBlocking(): boolean {
  try {
    return Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 1, 0) === 'not-equal';
  } catch {
    return false;
  }
}

/** False on a page's main thread and in an AudioWorklet. */
export const canBlock: boolean = probeBlocking();

export function assertSharedMemory(): void {
  if (typeof SharedArrayBuffer === 'function') return;
  throw new QueueError(
    'ERR_QUEUE_UNSUPPORTED',
    'SharedArrayBuffer is not available. A page must be cross-origin isolated: serve it with the headers ' +
      '"Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp"',
  );
}
