import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ResourceLimits, WorkerOptions } from 'node:worker_threads';
import { checkFunction, checkInteger, checkOptions, readOptions } from '../checks.js';
import { parseType } from '../codec/type/parse.js';
import { optionError, show } from '../errors.js';
import type { Consumer, Producer, Type } from '../index.js';
import { propertyOf } from '../properties.js';
import { channelOf } from '../queue/channel-of.js';
import { boundsOf } from '../sync/wait-options.js';
import type { WorkerFile } from './shared/protocol.js';
import type { TypeFor } from './type-arguments.js';

/** What a pool and a stage both need to start their threads. */
export interface ThreadOptions {
  /** The worker file, as a path or a `file:` URL: an ES or CommonJS module that exports a sync or async function. */
  filename: string | URL;
  /** The export to run. Default: the default export. */
  name?: string | undefined;
  /** How many threads to run, at most 1,024. Default: `os.availableParallelism()`. */
  threads?: number | undefined;
  /** Cloned into each thread as `workerData`, of both `piscina` and `node:worker_threads`. */
  workerData?: unknown;
  /** Memory limits for each thread, as for a `Worker`. */
  resourceLimits?: ResourceLimits | undefined;
}

/** The options of `Pool`. */
export interface PoolOptions<In = unknown, Out = unknown> extends ThreadOptions {
  /** The type of every input, such as `'f64'` or `{ id: 'u32' }`. Default: whatever `postMessage` accepts. */
  input?: TypeFor<In> | undefined;
  /** The type of every result. Default: whatever `postMessage` accepts. */
  output?: TypeFor<Out> | undefined;
  /** How many jobs are queued in shared memory, and how far `map` reads ahead. More wait their turn. Default: 1,024. */
  capacity?: number | undefined;
  /** How many times a job is run again after its thread dies. A job that throws is never retried. Default: 0. */
  retries?: number | undefined;
  /** Node options for each thread, as for a `Worker`. */
  execArgv?: string[] | undefined;
  /** Each thread's `process.env`, as for a `Worker`. */
  env?: WorkerOptions['env'] | undefined;
}

/** The options of `Pool.run`. */
export interface RunOptions {
  /** Aborts the job. A queued job never starts; a running one has its thread ended and replaced. */
  signal?: AbortSignal | undefined;
}

/** How far a `map` has got. */
export interface Progress {
  /** Jobs that have returned a result, yielded yet or not. */
  completed: number;
  /** The input's `length` or `size`, if it has one. */
  total: number | undefined;
}

/** The options of `Pool.map`. */
export interface MapOptions {
  /** Yield results in the order of their inputs, rather than as they finish. Default: true. */
  ordered?: boolean | undefined;
  /** Aborts every job of the map, running ones too, and makes the loop throw. */
  signal?: AbortSignal | undefined;
  /** Called each time a job returns a result. If it throws, so does the loop. */
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** The options of `stage`. */
export interface StageOptions<In = unknown, Out = unknown> extends ThreadOptions {
  /** The queue whose records are passed to the function. Each is marked done for `join` once it has been handled. */
  from: Consumer<In>;
  /** The queue that gets each result other than `undefined`. Without one, results are discarded. */
  to?: Producer<Out> | undefined;
  /** Close `to` when `from` is done. Set it to false where several stages feed one queue. Default: true. */
  end?: boolean | undefined;
  /** How many threads to run. Default: `os.availableParallelism()`, or 1 where a queue allows only one. */
  threads?: number | undefined;
}

export interface ThreadSettings {
  file: WorkerFile;
  threads: number;
  worker: Pick<PoolOptions, 'workerData' | 'resourceLimits' | 'execArgv' | 'env'>;
}

export interface PoolSettings extends ThreadSettings {
  input: Type | undefined;
  output: Type | undefined;
  capacity: number;
  retries: number;
}

const MAX_THREADS = 1024;
const MAX_CAPACITY = 2 ** 20;

const THREAD_OPTIONS = ['filename', 'name', 'threads', 'workerData', 'resourceLimits'];
const POOL_OPTIONS = [...THREAD_OPTIONS, 'input', 'output', 'capacity', 'retries', 'execArgv', 'env'];
const STAGE_OPTIONS = [...THREAD_OPTIONS, 'from', 'to', 'end'];
const RUN_OPTIONS = ['signal'];
const MAP_OPTIONS = ['ordered', 'signal', 'onProgress'];

export function poolSettings(given: PoolOptions): PoolSettings {
  if (isUrl(given)) throw optionError('A pool takes its worker file as an option: new Pool({ filename })');
  const options = readOptions('Pool', given, POOL_OPTIONS);
  const { input, output, capacity = 1024, retries = 0 } = options;
  return {
    ...threadSettings(options),
    input: input === undefined ? undefined : parseType(input).type,
    output: output === undefined ? undefined : parseType(output).type,
    capacity: checkInteger('capacity', capacity, 1, MAX_CAPACITY),
    retries: checkInteger('retries', retries, 0, Number.MAX_SAFE_INTEGER),
  };
}

/** Piscina and Worker check the options that are passed on to them. */
export function threadSettings(options: PoolOptions, defaultThreads = availableParallelism()): ThreadSettings {
  const { filename, name = 'default', threads = defaultThreads, workerData, resourceLimits, execArgv, env } = options;
  if (typeof name !== 'string') throw badArgument('name', 'the name of an export', name);
  return {
    file: { filename: toPath(filename), name },
    threads: checkInteger('threads', threads, 1, MAX_THREADS),
    worker: { workerData, resourceLimits, execArgv, env },
  };
}

export function readStageOptions(given: StageOptions): StageOptions {
  const options = readOptions('stage', given, STAGE_OPTIONS);
  checkQueue('from', options.from);
  if (options.to !== undefined) checkQueue('to', options.to);
  checkBoolean('end', options.end);
  return options;
}

/** Throws as well if the signal has been aborted, as `readMapOptions` does. */
export function signalOfRun(options: RunOptions): AbortSignal | undefined {
  if (propertyOf(options, 'transferList') !== undefined) {
    throw optionError('run has no transferList. Wrap the whole value in Piscina.move(), or let it be copied');
  }
  checkOptions('run', options, RUN_OPTIONS);
  return boundsOf({ signal: propertyOf(options, 'signal') }).signal;
}

export function readMapOptions(given: MapOptions): MapOptions {
  const options = readOptions('map', given, MAP_OPTIONS);
  boundsOf({ signal: options.signal });
  checkBoolean('ordered', options.ordered);
  if (options.onProgress !== undefined) checkFunction('onProgress', options.onProgress);
  // It is called as a method of the caller's object.
  return { ...options, onProgress: options.onProgress?.bind(given) };
}

export function badArgument(name: string, expected: string, value: unknown): Error {
  return optionError(`${name} must be ${expected}, but is ${show(value)}`);
}

function checkBoolean(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean') throw badArgument(name, 'true or false', value);
}

function checkQueue(name: string, queue: unknown): void {
  if (channelOf(queue) === undefined) throw badArgument(name, 'a queue (attach a handle first)', queue);
}

function toPath(filename: unknown): string {
  if (typeof filename === 'string' && filename !== '' && !filename.startsWith('file:')) return resolve(filename);
  try {
    return fileURLToPath(filename as string | URL);
  } catch {
    throw badArgument('filename', 'a path or a file: URL', isUrl(filename) ? filename.href : filename);
  }
}

/** Of any realm: jsdom, for one, has a URL class of its own. */
function isUrl(value: unknown): value is URL {
  return Object.prototype.toString.call(value) === '[object URL]';
}
