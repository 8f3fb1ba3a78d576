// Checks what users pass, and fills in the defaults.

import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect, types } from 'node:util';
import { SHARE_ENV, type Transferable } from 'node:worker_threads';
import { checkChoice, checkFunction, checkInteger, checkOptions, readOptions } from '../checks.js';
import { parseType } from '../codec/type/parse.js';
import { optionError, QueueError, show } from '../errors.js';
import type { Type } from '../index.js';
import { propertiesOf, propertyOf } from '../properties.js';
import { channelOf } from '../queue/channel-of.js';
import { checkMilliseconds, checkSignal } from '../sync/wait-options.js';
import type { BroadcastOptions, MapOptions, PoolOptions, ProxyOptions, RunOptions, StageOptions } from './options.js';
import { NOTHING } from './shared/payload.js';
import type { WorkerFile } from './shared/protocol.js';
import { safeMessageOf } from './shared/refusals.js';

export interface ThreadSettings {
  file: WorkerFile;
  threads: number;
  worker: Pick<PoolOptions, 'workerData' | 'resourceLimits' | 'execArgv' | 'env'> & { argv: string[] | undefined };
}

export interface PoolSettings extends ThreadSettings {
  input: Type | undefined;
  output: Type | undefined;
  capacity: number;
  retries: number;
  concurrency: number;
  minThreads: number;
  idleTimeout: number;
  maxQueue: number;
  maxJobsPerThread: number;
  onAbort: 'terminate' | 'signal';
  teardown: string | undefined;
  onError: (error: unknown) => void;
}

/** How a job is to be run. The jobs of one map, or of one function of a proxy, share it. */
export interface JobOptions {
  /** Undefined for the pool's own. */
  readonly name: string | undefined;
  readonly signal: AbortSignal | undefined;
  readonly timeout: number;
  readonly transferList: readonly Transferable[];
  /** Whether the input is a list of arguments. */
  readonly isSpread: boolean;
}

export interface MapSettings extends Pick<MapOptions, 'ordered' | 'onProgress'> {
  readonly job: JobOptions;
}

export interface CloseSettings {
  readonly force: boolean;
  readonly timeout: number;
}

export const PLAIN_JOB: JobOptions = {
  name: undefined,
  signal: undefined,
  timeout: Infinity,
  transferList: NOTHING,
  isSpread: false,
};

const MAX_THREADS = 1024;
/** The most for `capacity`, and for `threads` times `concurrency`. */
const MAX_JOBS = 2 ** 20;

const THREAD_OPTIONS = ['filename', 'name', 'threads', 'workerData', 'resourceLimits'];
const POOL_OPTIONS = [
  ...THREAD_OPTIONS,
  ...['input', 'output', 'capacity', 'retries', 'concurrency', 'minThreads', 'idleTimeout', 'maxQueue'],
  ...['maxJobsPerThread', 'onAbort', 'teardown', 'onError', 'argv', 'execArgv', 'env'],
];
const STAGE_OPTIONS = [...THREAD_OPTIONS, 'from', 'to', 'end'];
const PROXY_OPTIONS = ['signal', 'timeout'];
const RUN_OPTIONS = [...PROXY_OPTIONS, 'name', 'transferList'];
const MAP_OPTIONS = ['ordered', 'signal', 'onProgress', 'name', 'timeout'];
const BROADCAST_OPTIONS = ['name', 'replay'];
const CLOSE_OPTIONS = ['force', 'timeout'] as const;

/** What to do in place of each option of Piscina's that a pool does not have. */
const IN_PLACE_OF_PISCINAS = new Map([
  ['maxThreads', 'Use threads'],
  ['concurrentTasksPerWorker', 'Use concurrency'],
  ['closeTimeout', 'Use close({ timeout })'],
  ['atomics', "Leave it out: an idle thread's event loop always runs"],
  ['taskQueue', 'Jobs start in the order of their calls. For priorities, use a stage on a PriorityQueue'],
  ['stricterFIFO', 'Leave it out: jobs always start in the order of their calls'],
  ['loadBalancer', 'Leave it out: any idle thread takes the next job. To reach every thread, use broadcast'],
  ['recordTiming', 'Leave it out: stats() has counts, and no timings'],
  ['workerHistogram', 'Leave it out: stats() has counts, and no timings'],
  ['niceIncrement', 'On Linux, call os.setPriority() in the worker file'],
  ['trackUnmanagedFds', 'Leave it out: they are always tracked'],
]);

export function poolSettings(given: PoolOptions): PoolSettings {
  if (isUrl(given)) throw optionError('A pool takes its worker file as an option: new Pool({ filename })');
  for (const [name, advice] of IN_PLACE_OF_PISCINAS) refusePiscinas('Pool', given, name, advice);
  const options = readOptions('Pool', given, POOL_OPTIONS);
  const { input, output, capacity = 1024, retries = 0, idleTimeout = 10_000, teardown, onError = warn } = options;
  const least = options.minThreads === undefined ? 0 : checkInteger('minThreads', options.minThreads, 0, MAX_THREADS);
  const settings = threadSettings(options, Math.max(availableParallelism(), least));
  const { threads } = settings;
  const { minThreads = threads, concurrency = 1, maxQueue = Infinity, maxJobsPerThread = Infinity } = options;
  const { onAbort = concurrency > 1 ? 'signal' : 'terminate' } = options;
  if (minThreads > threads) throw optionError(`minThreads (${minThreads}) can't be more than threads (${threads})`);
  if ((maxQueue as unknown) === 'auto') {
    throw optionError(`maxQueue must be a number. Piscina's 'auto' is the square of threads, here ${threads ** 2}`);
  }
  checkName('teardown', teardown);
  checkFunction('onError', onError);
  if (minThreads === 0) checkCloneable(options.workerData);
  return {
    ...settings,
    input: checkType(input),
    output: checkType(output),
    capacity: checkInteger('capacity', capacity, 1, MAX_JOBS),
    retries: checkInteger('retries', retries, 0, Number.MAX_SAFE_INTEGER),
    concurrency: checkInteger('concurrency', concurrency, 1, Math.floor(MAX_JOBS / threads)),
    minThreads,
    idleTimeout: checkMilliseconds('idleTimeout', idleTimeout),
    maxQueue: checkLimit('maxQueue', maxQueue, 0),
    maxJobsPerThread: checkLimit('maxJobsPerThread', maxJobsPerThread, 1),
    onAbort: checkChoice('onAbort', onAbort, ['terminate', 'signal']),
    teardown,
    onError,
  };
}

/** Worker checks the rest of what is passed on to it, but a pool may start its first thread only much later. */
export function threadSettings(options: PoolOptions, defaultThreads: number): ThreadSettings {
  const {
    filename,
    name = 'default',
    threads = defaultThreads,
    workerData,
    resourceLimits,
    argv,
    execArgv,
    env,
  } = options;
  checkName('name', name);
  if (resourceLimits !== undefined && Object(resourceLimits) !== resourceLimits) {
    throw badArgument('resourceLimits', 'an object', resourceLimits);
  }
  if (argv !== undefined && !Array.isArray(argv)) throw badArgument('argv', 'an array', argv);
  if (execArgv && !Array.isArray(execArgv)) throw badArgument('execArgv', 'an array', execArgv);
  if (env !== undefined && env !== SHARE_ENV && typeof env !== 'object') {
    throw badArgument('env', 'an object or SHARE_ENV', env);
  }
  return {
    file: { filename: toPath(filename), name },
    threads: checkInteger('threads', threads, 1, MAX_THREADS),
    worker: { workerData, resourceLimits, argv: argv?.map(String), execArgv, env },
  };
}

export function readStageOptions(given: StageOptions): StageOptions {
  const options = readOptions('stage', given, STAGE_OPTIONS);
  checkQueue('from', options.from);
  if (options.to !== undefined) checkQueue('to', options.to);
  checkBoolean('end', options.end);
  return options;
}

export function readRunOptions(owner: 'run' | 'stream', given: RunOptions): JobOptions {
  refusePiscinas(owner, given, 'filename', 'A pool has one file: export the function from it, and use name');
  return readJobOptions(owner, given, RUN_OPTIONS);
}

export function readProxyOptions(given: ProxyOptions): JobOptions {
  return readJobOptions('proxy', given, PROXY_OPTIONS);
}

export function readMapOptions(given: MapOptions): MapSettings {
  const job = readJobOptions('map', given, MAP_OPTIONS);
  const [ordered, onProgress] = [propertyOf(given, 'ordered'), propertyOf(given, 'onProgress')];
  checkBoolean('ordered', ordered);
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
  // It is called as a method of the caller's object.
  return { job, ordered, onProgress: onProgress?.bind(given) };
}

export function readBroadcastOptions(given: BroadcastOptions): { job: JobOptions; replay: boolean } {
  const job = readJobOptions('broadcast', given, BROADCAST_OPTIONS);
  const replay = propertyOf(given, 'replay');
  checkBoolean('replay', replay);
  return { job, replay: replay === true };
}

/** `close` may be used as a listener, and so be given a signal's name or an event. Only a plain object must be options. */
export function readCloseOptions(given: unknown): CloseSettings {
  if (typeof given !== 'object' || given === null) return { force: false, timeout: Infinity };
  const prototype = Object.getPrototypeOf(given);
  if (prototype === null || Object.getPrototypeOf(prototype) === null) checkOptions('close', given, CLOSE_OPTIONS);
  const { force, timeout = Infinity } = propertiesOf(given, CLOSE_OPTIONS);
  checkBoolean('force', force);
  return { force: force === true, timeout: checkMilliseconds('timeout', timeout) };
}

export function badArgument(name: string, expected: string, value: unknown): Error {
  return optionError(`${name} must be ${expected}, but is ${show(value)}`);
}

export function startFailure(cause: unknown): QueueError {
  return new QueueError('ERR_QUEUE_OPTION', `The threads could not be started: ${safeMessageOf(cause)}`, { cause });
}

/** Node prints only a warning's message, so where that has a cause, the cause's stack is its detail. */
export function warn(error: unknown): void {
  const cause = types.isNativeError(error) ? (propertyOf(error, 'cause') ?? error) : error;
  const warning = new Error(safeMessageOf(error), { cause: error });
  process.emitWarning(Object.assign(warning, { name: 'PoolWarning', detail: inspect(cause) }));
}

function readJobOptions(owner: string, given: RunOptions, known: readonly string[]): JobOptions {
  if (propertyOf(given, 'aborted') !== undefined) throw optionError('Pass the AbortSignal as an option: { signal }');
  checkOptions(owner, given, known);
  const name = propertyOf(given, 'name');
  const signal = propertyOf(given, 'signal');
  const timeout = propertyOf(given, 'timeout');
  const transferList = propertyOf(given, 'transferList');
  checkName('name', name);
  if (signal !== undefined) checkSignal(signal);
  if (transferList !== undefined && !Array.isArray(transferList)) {
    throw badArgument('transferList', 'an array', transferList);
  }
  return {
    name,
    signal,
    timeout: timeout === undefined ? Infinity : checkMilliseconds('timeout', timeout),
    transferList: transferList === undefined ? NOTHING : [...transferList],
    isSpread: false,
  };
}

function refusePiscinas(owner: string, given: unknown, name: string, advice: string): void {
  if (propertyOf(given, name) === undefined) return;
  throw optionError(`${show(name)} is not an option of ${owner}, as it is of Piscina's. ${advice}`);
}

/** It is encoded as the field of a record, which must be within the limits too. */
function checkType(given: unknown): Type | undefined {
  if (given === undefined) return undefined;
  const { type } = parseType(given);
  parseType({ value: type });
  return type;
}

function checkCloneable(workerData: unknown): void {
  try {
    structuredClone(workerData);
  } catch (cause) {
    throw startFailure(`workerData can't be sent. ${safeMessageOf(cause)}`);
  }
}

function checkName(option: string, name: unknown): void {
  if (name !== undefined && typeof name !== 'string') throw badArgument(option, 'the name of an export', name);
}

function checkLimit(name: string, value: unknown, min: number): number {
  return value === Infinity ? value : checkInteger(`${name} (unless Infinity)`, value, min, Number.MAX_SAFE_INTEGER);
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
