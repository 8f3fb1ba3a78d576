// All that differs between Node, Bun, Deno, browsers and AudioWorklets. Built-in modules are looked up, not imported,
// so that one build loads everywhere.

import { QueueError } from './errors.js';

interface Host {
  process?: Partial<NodeJS.Process>;
  performance?: { now(): number };
  setImmediate?: (callback: () => void) => unknown;
  Bun?: unknown;
  Deno?: unknown;
  Event?: typeof Event;
  Performance?: new () => object;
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

/** Whether Node cuts small Buffers from this. Before Node 21 only its size can tell. */
export function isBufferPool(buffer: ArrayBuffer): boolean {
  const { isMarkedAsUntransferable } = threads as { isMarkedAsUntransferable?: (value: object) => boolean };
  return node !== undefined && (isMarkedAsUntransferable?.(buffer) ?? buffer.byteLength === NodeBuffer?.poolSize);
}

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

/** Node itself, and not a runtime that imitates its modules. */
const node = canWatch && host.Bun === undefined ? host.process : undefined;

export const isNodeOnLinux: boolean = node?.platform === 'linux';

/** How much of the process is in memory, where the runtime says. */
export const residentBytes: (() => number) | undefined = node?.memoryUsage?.rss;

// A test may fake the timers, `Date` and `performance`, even before this module loads, and with them the exports of
// `node:timers`. What follows must go on in real time, so it is built from what no faking library touches.

function findRealClock(): () => number {
  // Libraries replace the global `performance`, and a spy replaces its `now`. Neither reaches the prototype's.
  const real = node?.getBuiltinModule?.('node:perf_hooks').performance;
  if (real !== undefined) return Object.getPrototypeOf(real).now.bind(real);
  const { performance, Performance, Event } = host;
  if (performance === undefined) return Date.now;
  const isFake = Performance !== undefined && !Object.prototype.isPrototypeOf.call(Performance.prototype, performance);
  return isFake && Event !== undefined ? () => new Event('').timeStamp : performance.now.bind(performance);
}

/** Real milliseconds, on a clock that does not jump. */
export const now: () => number = findRealClock();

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

function findLoopTurn(): (callback: () => void) => unknown {
  const scheduler = node?.getBuiltinModule?.('node:timers/promises').scheduler;
  if (scheduler !== undefined) return (callback) => scheduler.yield().then(callback);
  return host.setImmediate?.bind(globalThis) ?? afterMessage;
}

/** Runs `callback` once timers and I/O have had a turn. */
export const afterLoopTurn: (callback: () => void) => unknown = findLoopTurn();

let neverNotified: Int32Array | undefined;

/** Runs `callback` after some real milliseconds, unless the thread has nothing else to live for. */
export function afterRealDelay(milliseconds: number, callback: () => void): void {
  neverNotified ??= new Int32Array(new SharedArrayBuffer(4));
  Promise.resolve(Atomics.waitAsync(neverNotified, 0, 0, milliseconds).value).then(callback);
}

/** The longest delay that a timer takes. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** Keeps a thread alive from `ref` to `unref`. */
interface Anchor {
  ref(): void;
  unref(): void;
}

const nodeSetInterval = node?.getBuiltinModule?.('node:timers').setInterval;

/**
 * Jest runs each test file in a realm of its own, and keeps the thread alive meanwhile. It then drops the realm with its
 * timers, so a call that a test left pending might never end.
 */
export const isInJest: boolean = node?.env?.JEST_WORKER_ID !== undefined && !(nodeSetInterval instanceof Function);

/** When Jest drops a realm it strips the globals that were faked, and warns of any use of them. */
export function isRealmDropped(): boolean {
  return isInJest && (!('now' in Date) || Object.getOwnPropertyDescriptor(Date, 'now')?.get !== undefined);
}

/**
 * In Node a port would always do, but can't be made once `Object.prototype` has a `signal`. So it stands in only where
 * the timers were faked before this module loaded. A fake must not even be tried, so the real one is known by its text.
 */
function createAnchor(): Anchor | undefined {
  if (isInJest) return undefined;
  if (nodeSetInterval !== undefined && threads !== undefined) {
    const isReal = Function.prototype.toString.call(nodeSetInterval).includes('new Timeout(');
    return isReal ? nodeSetInterval(() => {}, MAX_TIMER_MS) : new threads.MessageChannel().port1;
  }
  let stop: () => void;
  return {
    ref() {
      const [timer, clear] = [setInterval(() => {}, MAX_TIMER_MS), clearInterval];
      stop = () => clear(timer);
    },
    unref: () => stop(),
  };
}

let anchor: Anchor | undefined;
let holds = 0;

/** Keeps the thread alive, which a `waitAsync` does not, until a matching `releaseThread`. */
export function holdThread(): void {
  anchor ??= createAnchor();
  if (holds++ === 0) anchor?.ref();
}

export function releaseThread(): void {
  if (--holds === 0) anchor?.unref();
}

/**
 * The options of a listener that others can't hide an event from. Capturing puts it first, where that is honoured.
 * Node has a private option instead, which `addAbortListener` gives to whatever it takes for a signal. That function is
 * no use itself, as it listens only once, and so a false 'abort' event would use its listener up.
 */
function findUnstoppable(): { capture: true } {
  const unstoppable = Object.create(null);
  const addEventListener = (_type: string, _listener: unknown, options: object) => Object.assign(unstoppable, options);
  const standIn = { aborted: false, addEventListener } as unknown as AbortSignal;
  node?.getBuiltinModule?.('node:events').addAbortListener(standIn, () => {});
  return Object.assign(unstoppable, { capture: true, once: false });
}

let unstoppable: { capture: true } | undefined;

/** Listens for a signal's 'abort' events, whatever its other listeners do. Returns the way to stop. */
export function listenForAbort(signal: AbortSignal, listener: () => void): () => void {
  unstoppable ??= findUnstoppable();
  // Outside Node, a signal that follows this one is aborted even if the event is stopped.
  const canFollow = node === undefined && typeof AbortSignal.any === 'function' && signal instanceof AbortSignal;
  const targets = canFollow ? [signal, AbortSignal.any([signal])] : [signal];
  for (const target of targets) target.addEventListener('abort', listener, unstoppable);
  return () => {
    for (const target of targets) target.removeEventListener('abort', listener, unstoppable);
  };
}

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
