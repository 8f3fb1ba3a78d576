// Each way to use a pool, with the checks of what it gives back. Every one submits its first job before it returns.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { drawCargo, isStamped } from './cargo.js';
import { Kind } from './kinds.js';
import { PATIENCE_MS } from './patience.js';

/** Several windows long, so that the thread has to wait for the reader. */
const LONG_STREAM = 200;

export class Calls {
  #pool;
  #plan;
  #books;
  #random;
  #proxy;
  /** Each call, as many times as its weight. */
  #menu;

  constructor(pool, plan, books, random) {
    this.#pool = pool;
    this.#plan = plan;
    this.#books = books;
    this.#random = random;
    this.#proxy = pool.proxy({ timeout: random.pick([undefined, 2 * PATIENCE_MS]) });
    const weights = [
      [this.#plain, 60],
      [this.#named, 20],
      [this.#spread, 20],
      [this.#carry, 60],
      [this.#stream, 10],
      [this.#map, 4],
      [this.#broadcast, 4],
      [this.#interrupt, 12],
      [this.#suicide, 1],
    ];
    this.#menu = weights.flatMap(([call, weight]) => Array(weight).fill(call));
  }

  any() {
    return this.#random.pick(this.#menu).call(this);
  }

  /** A map submits more jobs later, which a closed pool would refuse. */
  anyButMap() {
    return this.#random.pick(this.#menu.filter((call) => call !== this.#map)).call(this);
  }

  /** Resolves to the job's result, or to undefined if it failed in a way that the round explains. */
  run(input, value = input) {
    return this.#settle(input, this.#pool.run(value));
  }

  async #settle(input, promise, terms) {
    let result;
    try {
      result = await promise;
    } catch (error) {
      await this.#fail(input, error, terms);
      return undefined;
    }
    this.#books.checkValue(input, result);
    this.#books.noteCompleted(input);
    return result;
  }

  /** A refusal takes no turn of the event loop, so a caller that tried again at once would starve the others. */
  async #fail(input, error, terms) {
    this.#books.noteFailed(input, error, terms);
    if (error.code === 'ERR_QUEUE_FULL') await sleep(1);
  }

  #oneIn(count) {
    return this.#random.below(count) === 0;
  }

  #usualInput() {
    const kind = this.#random.pick(this.#oneIn(16) ? [Kind.throws, Kind.slow, Kind.slow] : [Kind.plain, Kind.async]);
    return this.#books.newInput(kind, this.#oneIn(64));
  }

  /** A new thread takes as long as thousands of jobs, so a round in which many are ended would do little else. */
  #mayEndThread() {
    return this.#plan.hasDeaths && this.#oneIn(40);
  }

  #mayInterrupt() {
    return this.#plan.options.onAbort === 'signal' || this.#mayEndThread();
  }

  /** The abort may find its job queued, running or finished. */
  #signalSoon() {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), this.#random.below(4));
    return controller.signal;
  }

  #plain() {
    return this.run(this.#usualInput());
  }

  async #named() {
    const input = this.#usualInput();
    const result = await this.#settle(input, this.#pool.run(input, { name: 'named' }));
    if (result) assert.equal(result.name, 'named', 'A job ran the wrong export');
  }

  async #spread() {
    const input = this.#usualInput();
    const rest = [input.serial, undefined, new Map([['serial', [input.serial]]])].slice(this.#random.below(4));
    const result = await this.#settle(input, this.#proxy.spread(input, ...rest));
    if (result) assert.deepEqual(result.rest, rest);
  }

  async #carry(input = this.#usualInput(), options = {}, terms = {}) {
    const { cargo, transferList, isFragile, wasUsed, dispose } = drawCargo(this.#random, input.serial);
    try {
      const promise = this.#pool.run({ input, cargo }, { ...options, name: 'carry', transferList });
      const result = await this.#settle(input, promise, { ...terms, isFragile });
      if (!result) return;
      assert(result.isIntact, "A job's bytes were changed on the way there");
      assert(!result.bytes || isStamped(result.bytes, input.serial), "A job's bytes were changed on the way back");
      assert(wasUsed?.() ?? true, 'What should have been moved or shared was copied');
    } finally {
      dispose?.();
    }
  }

  #interrupt() {
    if (!this.#mayInterrupt()) return this.#plain();
    const usual = [Kind.plain, Kind.slow, Kind.listens, Kind.polls];
    const input = this.#books.newInput(this.#mayEndThread() ? Kind.crashesWhenCancelled : this.#random.pick(usual));
    const options = this.#oneIn(2) ? { signal: this.#signalSoon() } : { timeout: 1 + this.#random.below(3) };
    const terms = { signal: options.signal, mayTimeOut: 'timeout' in options };
    if (this.#oneIn(2)) return this.#carry(input, options, terms);
    return this.#settle(input, this.#pool.run(input, options), terms);
  }

  #suicide() {
    if (!this.#mayEndThread()) return this.#plain();
    return this.run(this.#books.newInput(this.#random.pick([Kind.exits, Kind.crashes])));
  }

  async #stream() {
    const [books, random] = [this.#books, this.#random];
    const input = books.newInput(this.#oneIn(8) ? Kind.throws : Kind.plain);
    const length = random.pick([0, 1, 10, LONG_STREAM]);
    const leaveAt = this.#oneIn(3) ? random.below(length) : undefined;
    const signal = this.#oneIn(4) && this.#mayInterrupt() ? this.#signalSoon() : undefined;
    const stream = this.#pool.stream({ input, length }, { name: random.pick(['items', 'slowItems']), signal });
    let count = 0;
    let failure;
    for await (const item of caught(stream, (error) => (failure = { error }))) {
      books.checkValue(input, item);
      assert.equal(item.index, count, 'A stream lost or repeated a value');
      if (count++ === leaveAt) return books.noteUnseen(1);
      if (this.#oneIn(64)) await nextTurn();
    }
    if (failure?.error?.code === 'ABORT_ERR' && signal?.aborted) {
      // The job may have ended well, with values still unread.
      books.noteInterruptions(1);
      return books.noteUnseen(1);
    }
    if (!failure || failure.error?.code === input.serial) assert.equal(count, length, 'A stream ended early');
    // A value that has been sent is always yielded before the failure, and after one there is no retry.
    return failure ? this.#fail(input, failure.error, { isFragile: count > 0 }) : books.noteCompleted(input);
  }

  async #map() {
    const [books, random] = [this.#books, this.#random];
    const length = random.below(40);
    const leaveAt = this.#oneIn(4) ? random.below(length) : undefined;
    const signal = this.#oneIn(4) && this.#mayInterrupt() ? this.#signalSoon() : undefined;
    const [ordered, isAsync, name] = [this.#oneIn(2), this.#oneIn(2), random.pick([undefined, 'named'])];
    const inputs = [];
    const source = generate(length, () => inputs[inputs.push(this.#usualInput()) - 1]);
    const results = this.#pool.map(isAsync ? asAsync(source) : source, { ordered, name, signal });
    const seen = new Set();
    let failure;
    let isLeft = false;
    for await (const result of caught(results, (error) => (failure = { error }))) {
      const input = ordered ? inputs[seen.size] : inputs.find(({ serial }) => serial === result.serial);
      assert(input && !seen.has(input), 'A map gave a result twice, or one that is not its own');
      books.checkValue(input, result);
      books.noteCompleted(input);
      isLeft = seen.size === leaveAt;
      seen.add(input);
      if (isLeft) break;
    }
    if (!failure && !isLeft) return assert.equal(seen.size, length, 'A map ended early');

    let unseen = inputs.length - seen.size;
    if (signal) books.noteInterruptions(unseen);
    if (failure && !(failure.error?.code === 'ABORT_ERR' && signal?.aborted)) {
      const { index, code } = failure.error;
      assert(
        ordered ? index === seen.size : inputs[index] && !seen.has(inputs[index]),
        "A map's error has a bad index",
      );
      assert(code !== 'ERR_QUEUE_FULL', 'A map was refused');
      books.noteFailed(inputs[index], failure.error);
      unseen--;
    }
    // An async source may have been giving its last input as the map ended.
    const doubtful = isAsync ? Math.min(unseen, 1) : 0;
    books.noteUnseen(unseen - doubtful, doubtful);
  }

  async #broadcast() {
    const { threads, minThreads } = this.#plan.options;
    const replay = this.#oneIn(2);
    // With no thread to fail on, a bad call would resolve, and replace the good one.
    const fails = replay && minThreads > 0 && this.#oneIn(8);
    const call = this.#books.newBroadcast(replay, fails);
    let results;
    try {
      const name = replay ? 'configure' : 'mark';
      results = await this.#pool.broadcast({ call, fails, isSlow: this.#oneIn(4) }, { name, replay });
    } catch (error) {
      return this.#books.noteFailedBroadcast(error, fails);
    }
    const answerers = new Set(results.filter((result) => result.call === call).map(({ thread }) => thread));
    assert.equal(answerers.size, results.length, 'A broadcast did not get its own answer from each thread');
    assert(results.length >= minThreads && results.length <= threads, `A broadcast reached ${results.length} threads`);
    assert(!fails, 'A broadcast that could only fail has resolved');
    if (replay) this.#books.noteVersion(call);
  }
}

/** Keeps what the pool throws apart from what the loop's own checks throw. */
async function* caught(values, onError) {
  try {
    yield* values;
  } catch (error) {
    onError(error);
  }
}

function* generate(length, make) {
  for (let i = 0; i < length; i++) yield make();
}

async function* asAsync(values) {
  yield* values;
}
