// The options that users write. settings.ts checks them.

import type { ResourceLimits, Transferable, WorkerOptions } from 'node:worker_threads';
import type { Consumer, Producer } from '../index.js';
import type { TypeFor } from './type-arguments.js';

/** What a pool and a stage both need to start their threads. */
export interface ThreadOptions {
  /** The worker file, as a path or a `file:` URL: an ES or CommonJS module that exports sync or async functions. */
  filename: string | URL;
  /** The export to run where a job names no other. Default: the default export. */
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
  /** The type of every input of the export `name`, such as `'f64'` or `{ id: 'u32' }`. Default: whatever `postMessage` accepts. */
  input?: TypeFor<In> | undefined;
  /** The type of every result of the export `name`. Default: whatever `postMessage` accepts. */
  output?: TypeFor<Out> | undefined;
  /** How many jobs are queued in shared memory, and how far `map` reads ahead. More wait their turn. Default: 1,024. */
  capacity?: number | undefined;
  /** How many times a job is run again after its thread dies. A job that throws is never retried. Default: 0. */
  retries?: number | undefined;
  /** How many async jobs one thread runs at once. An idle thread is served before a busy one. Default: 1. */
  concurrency?: number | undefined;
  /** How many threads always run, perhaps 0. More start, up to `threads`, when jobs wait. Default: `threads`. */
  minThreads?: number | undefined;
  /** Milliseconds after which an idle thread beyond `minThreads` ends. Default: 10,000. */
  idleTimeout?: number | undefined;
  /** How many jobs may wait for a thread. One more is rejected with `ERR_QUEUE_FULL`. Default: no limit. */
  maxQueue?: number | undefined;
  /** After this many jobs a thread runs its teardown and is replaced. Default: no limit. */
  maxJobsPerThread?: number | undefined;
  /**
   * What an abort or a timeout does to a running job's thread. Under `'signal'` the thread lives on, and the job is told
   * through `currentJob()`. Default: `'terminate'`, or `'signal'` if `concurrency` is over 1.
   */
  onAbort?: 'terminate' | 'signal' | undefined;
  /** The name of an export that is awaited before a thread's orderly end. */
  teardown?: string | undefined;
  /** Gets each error that belongs to no job, such as an idle thread's crash. Default: a process warning. */
  onError?: ((error: unknown) => void) | undefined;
  /** Added to each thread's `process.argv`, as for a `Worker`. */
  argv?: unknown[] | undefined;
  /** Node options for each thread, as for a `Worker`. */
  execArgv?: string[] | undefined;
  /** Each thread's `process.env`, as for a `Worker`. */
  env?: WorkerOptions['env'] | undefined;
}

/** The options of `Pool.proxy`, which apply to each call. */
export interface ProxyOptions {
  /** Aborts the job. A queued job never starts, and a running one is dealt with as the pool's `onAbort` says. */
  signal?: AbortSignal | undefined;
  /** Milliseconds from the job's start after which it is aborted, with `ERR_QUEUE_TIMEOUT`. Default: no limit. */
  timeout?: number | undefined;
}

/** The options of `Pool.run` and `Pool.stream`. */
export interface RunOptions extends ProxyOptions {
  /** The export to run. Default: the pool's `name`. */
  name?: string | undefined;
  /** Parts of the value that are moved rather than copied, as for `postMessage`. */
  transferList?: readonly Transferable[] | undefined;
}

/** The options of `Pool.broadcast`. */
export interface BroadcastOptions {
  /** The export to run. Default: the pool's `name`. */
  name?: string | undefined;
  /** Run the latest such call of this export on each later thread too, before its first job. Default: false. */
  replay?: boolean | undefined;
}

/** The options of `Pool.close`. */
export interface CloseOptions {
  /** Reject the jobs that have not started, with `ERR_QUEUE_CLOSED`. Default: false. */
  force?: boolean | undefined;
  /** Milliseconds after which the pool is destroyed, if it has not closed by then. Default: no limit. */
  timeout?: number | undefined;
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
  /** The export to run. Default: the pool's `name`. */
  name?: string | undefined;
  /** Milliseconds that each job may take from its start. Default: no limit. */
  timeout?: number | undefined;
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
