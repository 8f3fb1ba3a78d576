import { Dispatcher } from './host/dispatcher.js';
import { Job } from './host/job.js';
import { mapThrough } from './map.js';
import type { BroadcastOptions, CloseOptions, MapOptions, PoolOptions, ProxyOptions, RunOptions } from './options.js';
import { createProxy, type PoolProxy } from './proxy.js';
import {
  PLAIN_JOB,
  poolSettings,
  readBroadcastOptions,
  readCloseOptions,
  readProxyOptions,
  readRunOptions,
} from './settings.js';
import { streamFrom } from './stream.js';
import type { ByHand, Inputs, Results } from './type-arguments.js';

type OwnExport = { name?: undefined };
type OtherExport = { name: string };
type Values<T> = Iterable<T> | AsyncIterable<T>;
type Yields<T> = AsyncGenerator<T, void, undefined>;

/** A snapshot of a pool. Every job that it has accepted is counted in exactly one of the last four. */
export interface PoolStats {
  /** Threads that are working or starting. */
  threads: number;
  /** Unsettled jobs that are not running. */
  queued: number;
  /** Jobs that a thread has in hand. */
  running: number;
  /** Jobs that returned a result. */
  completed: number;
  /** Jobs that threw, were refused, aborted or cancelled, or lost their thread. */
  failed: number;
}

/**
 * Runs a worker file's functions on many threads. Any idle thread takes the next job, and every job settles exactly once,
 * whatever happens to its thread. An idle pool lets the process exit.
 *
 * ```ts
 * const pool = new Pool({ filename: new URL('./square.js', import.meta.url), input: 'f64', output: 'f64' });
 * console.log(await pool.run(7));
 * await pool.close();
 * ```
 *
 * Without `input` and `output`, name the value types yourself: `new Pool<Request, Reply>({ filename })`. The last two
 * type arguments are for inference alone.
 */
export class Pool<const In = unknown, const Out = unknown, const out InOption = ByHand, const out OutOption = ByHand> {
  readonly #dispatcher: Dispatcher;
  readonly #readAhead: number;

  /**
   * Starts the threads. A worker file that can't be loaded shows as the rejection of `ready` and of every job.
   * @throws `ERR_QUEUE_OPTION` for a bad or unknown option.
   */
  constructor(options: PoolOptions<In, Out> & { input?: InOption | undefined; output?: OutOption | undefined });
  /** The same. With type arguments written by hand, older compilers widen the strings of the options above. */
  constructor(options: PoolOptions<In, Out>);
  constructor(options: PoolOptions<In, Out>) {
    const settings = poolSettings(options);
    this.#dispatcher = new Dispatcher(settings);
    this.#readAhead = settings.capacity + settings.threads * settings.concurrency;
  }

  /**
   * Calls an export with `value` on some thread. The value is copied during this call, unless `capacity` jobs are
   * already queued. Then it is copied when there is room, and must not change before.
   *
   * Rejects with what the function threw; with `ERR_WORKER_DIED` if its thread died and no retry is left; with
   * `ERR_QUEUE_VALUE` if the input or result can't be sent; with `ERR_QUEUE_TIMEOUT` after `timeout`; with
   * `ERR_QUEUE_FULL` past `maxQueue`; and with `ERR_QUEUE_CLOSED` after `close`.
   */
  run(value: Inputs<In, InOption>, options?: RunOptions & OwnExport): Promise<Results<Out, OutOption>>;
  /** The pool's types are those of its own export, so another takes any value. `proxy` knows the types of all. */
  run<Result = unknown>(value: unknown, options: RunOptions & OtherExport): Promise<Result>;
  run(value: Inputs<In, InOption>, options?: RunOptions): Promise<Results<Out, OutOption>>;
  run(value: unknown, options?: RunOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const checked = options === undefined ? PLAIN_JOB : readRunOptions('run', options);
      this.#dispatcher.offer(new Job(value, checked, resolve, reject));
    });
  }

  /**
   * The worker file's functions, each run as a job and returning a promise.
   *
   * ```ts
   * const jobs = pool.proxy<typeof import('./jobs.js')>({ timeout: 5000 });
   * const thumbnail = await jobs.resize(image, 64);
   * ```
   */
  proxy<Module = Record<string, (...values: unknown[]) => unknown>>(options: ProxyOptions = {}): PoolProxy<Module> {
    return createProxy(this.#dispatcher, readProxyOptions(options)) as PoolProxy<Module>;
  }

  /**
   * Runs an export that is a generator, sync or async, and yields its values. The generator runs only a little ahead of
   * the loop. The job begins with the loop, and leaving that returns the generator and keeps the thread.
   *
   * ```ts
   * for await (const row of pool.stream<Row>(path, { name: 'readRows' })) save(row);
   * ```
   */
  stream(value: Inputs<In, InOption>, options?: RunOptions & OwnExport): Yields<Results<Out, OutOption>>;
  stream<Item = unknown>(value: unknown, options: RunOptions & OtherExport): Yields<Item>;
  stream(value: Inputs<In, InOption>, options?: RunOptions): Yields<Results<Out, OutOption>>;
  stream(value: unknown, options: RunOptions = {}): Yields<unknown> {
    return streamFrom(this.#dispatcher, value, options);
  }

  /**
   * Runs an export once on every thread, before any job that is submitted later, and gives all the results. It rejects
   * with the first failure, once every thread has answered.
   *
   * ```ts
   * await pool.broadcast(settings, { name: 'configure', replay: true });
   * ```
   */
  broadcast(value: Inputs<In, InOption>, options?: BroadcastOptions & OwnExport): Promise<Results<Out, OutOption>[]>;
  broadcast<Result = unknown>(value: unknown, options: BroadcastOptions & OtherExport): Promise<Result[]>;
  broadcast(value: Inputs<In, InOption>, options?: BroadcastOptions): Promise<Results<Out, OutOption>[]>;
  async broadcast(value: unknown, options: BroadcastOptions = {}): Promise<unknown[]> {
    const { job, replay } = readBroadcastOptions(options);
    return this.#dispatcher.broadcast(value, job, replay);
  }

  /**
   * Runs a job for each of `values` and yields the results. It reads at most `capacity` inputs ahead of the loop,
   * and as many as the threads can run, so the input may be endless.
   *
   * It throws at the first failure; in order, that is after the results before it. The error has the `index` of its
   * input. The map's queued jobs are cancelled then, or when the loop is left.
   *
   * ```ts
   * for await (const digest of pool.map(paths, { ordered: false })) console.log(digest);
   * ```
   */
  map(values: Values<Inputs<In, InOption>>, options?: MapOptions & OwnExport): Yields<Results<Out, OutOption>>;
  map<Result = unknown>(values: Values<unknown>, options: MapOptions & OtherExport): Yields<Result>;
  map(values: Values<Inputs<In, InOption>>, options?: MapOptions): Yields<Results<Out, OutOption>>;
  map(values: Values<unknown>, options: MapOptions = {}): Yields<unknown> {
    return mapThrough(this.#dispatcher, this.#readAhead, values, options);
  }

  /** Resolves when the first threads have loaded the worker file, and rejects if one can't. Jobs need not wait for it. */
  ready(): Promise<void> {
    return this.#dispatcher.supervisor.readiness.wait();
  }

  /** Counts the threads and the jobs. */
  stats(): PoolStats {
    const { supervisor, feeder, pending, completed, failed } = this.#dispatcher;
    const running = feeder.countRunning();
    return { threads: supervisor.count, queued: pending - running, running, completed, failed };
  }

  /** Takes no more jobs, finishes those it has accepted, runs each thread's teardown, and resolves once all have exited. */
  close(options?: CloseOptions): Promise<void>;
  /** An argument that is no object is ignored, so that `close` can be a listener. */
  close(): Promise<void>;
  close(options?: CloseOptions): Promise<void> {
    try {
      return this.#dispatcher.close(readCloseOptions(options));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Rejects every unsettled job with `ERR_QUEUE_DESTROYED`, and resolves once the threads have exited. */
  destroy(): Promise<void> {
    return this.#dispatcher.destroy();
  }

  /** The same as `close`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
