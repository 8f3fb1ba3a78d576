import { Dispatcher } from './dispatcher.js';
import { Job } from './job.js';
import { mapThrough } from './map.js';
import { type MapOptions, type PoolOptions, poolSettings, type RunOptions, signalOfRun } from './options.js';
import type { ByHand, Inputs, Results } from './type-arguments.js';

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
 * Runs one function on many threads. Any idle thread takes the next job, and every job settles exactly once,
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
   * Starts the threads. A worker file that can't be loaded shows as the rejection of every job.
   * @throws `ERR_QUEUE_OPTION` for a bad or unknown option.
   */
  constructor(options: PoolOptions<In, Out> & { input?: InOption | undefined; output?: OutOption | undefined });
  /** The same. With type arguments written by hand, older compilers widen the strings of the options above. */
  constructor(options: PoolOptions<In, Out>);
  constructor(options: PoolOptions<In, Out>) {
    const settings = poolSettings(options);
    this.#dispatcher = new Dispatcher(settings);
    this.#readAhead = settings.capacity + settings.threads;
  }

  /**
   * Calls the worker function with `value` on some thread. Do not change `value` until the job settles.
   *
   * Rejects with what the function threw; with `ERR_WORKER_DIED` if its thread died and no retry is left; with
   * `ERR_QUEUE_VALUE` if the input or result can't be sent; and with `ERR_QUEUE_CLOSED` after `close`.
   */
  run(value: Inputs<In, InOption>, options?: RunOptions): Promise<Results<Out, OutOption>> {
    return new Promise<unknown>((resolve, reject) => {
      const signal = options === undefined ? undefined : signalOfRun(options);
      this.#dispatcher.submit(new Job(value, signal, resolve, reject));
    }) as Promise<Results<Out, OutOption>>;
  }

  /**
   * Runs a job for each of `values` and yields the results. It reads at most `capacity + threads` inputs ahead of
   * the loop, so the input may be endless.
   *
   * It throws at the first failure; in order, that is after the results before it. Its queued jobs are cancelled
   * then, or when the loop is left.
   *
   * ```ts
   * for await (const digest of pool.map(paths, { ordered: false })) console.log(digest);
   * ```
   */
  map(
    values: Iterable<Inputs<In, InOption>> | AsyncIterable<Inputs<In, InOption>>,
    options: MapOptions = {},
  ): AsyncGenerator<Results<Out, OutOption>, void, undefined> {
    return mapThrough(this.#dispatcher, this.#readAhead, values, options) as AsyncGenerator<
      Results<Out, OutOption>,
      void,
      undefined
    >;
  }

  /** Counts the threads and the jobs. */
  stats(): PoolStats {
    const { threads, pending, running, completed, failed } = this.#dispatcher;
    return { threads: threads.size, queued: pending - running, running, completed, failed };
  }

  /** Takes no more jobs, finishes those it has accepted, and resolves once the threads have exited. */
  close(): Promise<void> {
    return this.#dispatcher.close();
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
