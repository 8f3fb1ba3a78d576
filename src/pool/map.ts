import { QueueError } from '../errors.js';
import { closeIterator, define, propertyOf, setOwn } from '../properties.js';
import { onAbort } from '../sync/alarms.js';
import { throwIfAborted } from '../sync/wait-options.js';
import type { Dispatcher } from './host/dispatcher.js';
import { Job } from './host/job.js';
import type { MapOptions } from './options.js';
import { badArgument, type MapSettings, readMapOptions } from './settings.js';

type Source = Iterable<unknown> | AsyncIterable<unknown>;

export async function* mapThrough(
  dispatcher: Dispatcher,
  readAhead: number,
  values: Source,
  given: MapOptions,
): AsyncGenerator<unknown, void, undefined> {
  const options = readMapOptions(given);
  const { signal } = options.job;
  const mapping = new Mapping(dispatcher, readAhead, values, options);
  const stopListening = signal && onAbort(signal, () => mapping.wake());
  try {
    for (;;) {
      throwIfAborted(signal);
      mapping.readInputs();
      if (mapping.hasResult) yield mapping.takeResult();
      else if (mapping.isOver) break;
      else await mapping.change();
    }
  } finally {
    stopListening?.();
    await mapping.end();
  }
  if (mapping.failure) throw mapping.failure.error;
}

/**
 * One `map` in progress. Results are numbered in the order that they will be yielded: as their inputs are if the
 * map is ordered, and otherwise as they arrive. A failure takes a number too, and ends the map when it comes up.
 */
class Mapping {
  failure: { error: unknown } | undefined;
  readonly #dispatcher: Dispatcher;
  readonly #readAhead: number;
  readonly #options: MapSettings;
  readonly #source: Iterator<unknown> | AsyncIterator<unknown>;
  readonly #isAsync: boolean;
  readonly #total: number | undefined;
  /** Unsettled jobs by the number of their input. */
  readonly #jobs = new Map<number, Job>();
  readonly #results = new Map<number, unknown>();
  #sourceState: 'open' | 'reading' | 'finished' = 'open';
  #submitted = 0;
  #completed = 0;
  #yielded = 0;
  /** The number at which the map ends, once that is known. */
  #end = Number.POSITIVE_INFINITY;
  #waiter: (() => void) | undefined;

  constructor(dispatcher: Dispatcher, readAhead: number, values: Source, options: MapSettings) {
    const source = Object(values);
    this.#isAsync = typeof source[Symbol.asyncIterator] === 'function';
    const open = source[this.#isAsync ? Symbol.asyncIterator : Symbol.iterator];
    if (typeof open !== 'function') throw badArgument('The input of map', 'an iterable or an async iterable', values);
    this.#source = open.call(values);
    // A queue has a size as well, which is not its total.
    const total = this.#isAsync ? undefined : (propertyOf(source, 'length') ?? propertyOf(source, 'size'));
    this.#total = typeof total === 'number' ? total : undefined;
    this.#dispatcher = dispatcher;
    this.#readAhead = readAhead;
    this.#options = options;
  }

  get isOver(): boolean {
    return this.#yielded >= this.#end;
  }

  get hasResult(): boolean {
    return !this.isOver && this.#results.has(this.#yielded);
  }

  takeResult(): unknown {
    const result = this.#results.get(this.#yielded);
    this.#results.delete(this.#yielded++);
    return result;
  }

  change(): Promise<void> {
    return new Promise((resolve) => {
      this.#waiter = resolve;
    });
  }

  wake(): void {
    this.#waiter?.();
    this.#waiter = undefined;
  }

  /**
   * Never waits: results must flow while an async source is slow, since it may be waiting for them. A crowded pool is
   * given one job at a time, so a map is never refused and never stalls.
   */
  readInputs(): void {
    while (
      this.#sourceState === 'open' &&
      this.#end === Infinity &&
      this.#submitted - this.#yielded < this.#readAhead &&
      (this.#jobs.size === 0 || !this.#dispatcher.isCrowded)
    ) {
      try {
        const step = this.#source.next();
        if (this.#isAsync) this.#awaitStep(step);
        else this.#onStep(step as IteratorResult<unknown>);
      } catch (error) {
        this.#onSourceError(error);
      }
    }
  }

  /** Cancels what is queued and closes the source, as leaving a `for` loop does. */
  async end(): Promise<void> {
    this.#endAt(0);
    if (this.#sourceState === 'finished') return;
    // A generator would answer only after the read in progress, which may never end.
    const isReading = this.#sourceState === 'reading';
    const closing = (async () => closeIterator(this.#source))();
    if (isReading || this.failure) closing.catch(() => {});
    else await closing;
  }

  async #awaitStep(step: IteratorResult<unknown> | Promise<IteratorResult<unknown>>): Promise<void> {
    this.#sourceState = 'reading';
    try {
      const result = await step;
      this.#sourceState = 'open';
      this.#onStep(result);
    } catch (error) {
      this.#onSourceError(error);
    }
    this.readInputs();
  }

  #onStep(step: IteratorResult<unknown>): void {
    if (step.done) {
      this.#sourceState = 'finished';
      this.#endAt(this.#submitted);
    } else if (this.#end === Infinity) this.#submit(step.value, this.#submitted++);
  }

  #onSourceError(error: unknown): void {
    this.#sourceState = 'finished';
    this.#failAt(this.#submitted, error);
  }

  /** Goes through a promise so that `onProgress` never runs inside the dispatcher. */
  #submit(value: unknown, index: number): void {
    new Promise((resolve, reject) => {
      const job = new Job(value, this.#options.job, resolve, reject);
      this.#jobs.set(index, job);
      this.#dispatcher.submit(job);
    }).then(
      (result) => this.#onResult(this.#numberFor(index), result),
      (error: unknown) => this.#onFailure(this.#numberFor(index), error, index),
    );
  }

  #numberFor(index: number): number {
    this.#jobs.delete(index);
    return this.#options.ordered === false ? this.#completed : index;
  }

  #onResult(number: number, result: unknown): void {
    if (number >= this.#end) return;
    this.#results.set(number, result);
    this.#completed++;
    try {
      this.#options.onProgress?.({ completed: this.#completed, total: this.#total });
    } catch (error) {
      this.#failAt(this.#yielded, error);
    }
    this.wake();
  }

  #onFailure(number: number, error: unknown, index: number): void {
    if (number < this.#end) this.#failAt(number, withIndex(error, index));
  }

  #failAt(number: number, error: unknown): void {
    if (number >= this.#end) return;
    this.failure = { error };
    this.#endAt(number);
  }

  #endAt(number: number): void {
    if (number >= this.#end) return;
    this.#end = number;
    const firstUnwanted = this.#options.ordered === false && number <= this.#completed ? 0 : number;
    const unwanted = [...this.#jobs].filter(([index]) => index >= firstUnwanted).map(([, job]) => job);
    // Nobody sees this reason: the jobs' numbers are past the end.
    this.#dispatcher.cancel(unwanted, undefined);
    this.wake();
  }
}

/** One of the pool's own errors may be shared by many jobs, so it is copied. A thrown primitive can have no index. */
function withIndex(error: unknown, index: number): unknown {
  if (typeof error !== 'object' || error === null) return error;
  const own = error instanceof QueueError ? copyOf(error) : error;
  setOwn(own, 'index', index);
  return own;
}

function copyOf(error: QueueError): QueueError {
  const copy = new QueueError(error.code, error.message);
  for (const key of Object.getOwnPropertyNames(error)) {
    const enumerable = Object.prototype.propertyIsEnumerable.call(error, key);
    define(copy, key, { value: Reflect.get(error, key), enumerable, writable: true, configurable: true });
  }
  return copy;
}
