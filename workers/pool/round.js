// The life of one pool: traffic and terminations, a rest in which it is checked, and an end in the middle of more traffic.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'sabq/pool';
import { seededRandom } from '../random.js';
import { Board } from './board.js';
import { Books } from './books.js';
import { Calls } from './calls.js';
import { Killer } from './killer.js';
import { Kind } from './kinds.js';
import { eventually, inTime, PATIENCE_MS } from './patience.js';
import { typesOf } from './plan.js';
import { checkWhole } from './wholeness.js';

const LAST_CALLS = 40;

export class Round {
  #plan;
  #random;
  #board = new Board();
  #books;
  #killer;
  #pool;
  #calls;
  #isOver = false;

  constructor(plan) {
    const { options } = plan;
    this.#plan = plan;
    this.#random = seededRandom(plan.seed);
    this.#books = new Books(plan, this.#board);
    this.#killer = new Killer(this.#random);
    this.#pool = new Pool({
      ...options,
      ...typesOf(plan),
      filename: new URL('./jobs.js', import.meta.url),
      workerData: { buffer: this.#board.buffer, options },
      onError: (error) => this.#books.noteReport(error),
    });
    this.#calls = new Calls(this.#pool, plan, this.#books, this.#random);
  }

  get records() {
    return this.#books.jobs;
  }

  get kills() {
    return this.#killer.kills;
  }

  async run(milliseconds, killRate, onProgress) {
    const rate = this.#plan.hasDeaths ? killRate : 0;
    try {
      await this.#runTraffic(milliseconds, rate, onProgress);
      await this.#checkAtRest();
      await this.#end(rate > 0);
      this.#books.audit(this.kills);
    } catch (error) {
      // What a thread has found is nearer to the cause.
      const { fault } = this.#board;
      throw fault === undefined || fault === error.message ? error : new Error(fault, { cause: error });
    } finally {
      this.#isOver = true;
      this.#killer.stop();
      await this.#pool.destroy();
    }
  }

  async #runTraffic(milliseconds, killRate, onProgress) {
    const ready = this.#pool.ready();
    if (this.#plan.awaitsReady) await inTime(ready, 'The pool never became ready');
    const callers = Promise.all([ready, ...Array.from({ length: this.#plan.callers }, () => this.#keepCalling())]);
    const disturbance = this.#disturb(milliseconds, killRate, onProgress);
    await Promise.race([disturbance, callers.then(() => disturbance)]);
    this.#isOver = true;
    await inTime(callers, 'A call, or ready(), never settled');
  }

  /** The pauses let an elastic pool shrink, and let threads go to sleep. */
  async #keepCalling() {
    while (!this.#isOver && !this.#books.isFull) {
      await this.#calls.any();
      if (this.#random.below(200) === 0) await sleep(this.#random.below(40));
    }
  }

  async #disturb(milliseconds, killRate, onProgress) {
    // The clock starts with the first result, so that a round has traffic however slowly threads start.
    await eventually(() => this.#isOver || this.#books.servers.size > 0, 'No job ever returned');
    const end = performance.now() + milliseconds;
    const pauses = killRate > 0 ? 2000 / killRate : 200;
    for (let isDue = false; !isDue && !this.#isOver && this.#board.fault === undefined; ) {
      await sleep(Math.max(1, Math.min(this.#random.below(pauses), end - performance.now())));
      onProgress();
      const stats = this.#pool.stats();
      const isSane = Object.values(stats).every((count) => count >= 0) && stats.threads <= this.#plan.options.threads;
      assert(isSane, `stats() gives ${JSON.stringify(stats)}`);
      if (killRate > 0) this.#killer.strike(this.#books.servers);
      // However slow the machine, a round with terminations has at least one.
      const overtime = killRate > 0 && this.kills === 0 ? PATIENCE_MS : 0;
      isDue = performance.now() >= end + overtime;
    }
  }

  async #checkAtRest() {
    const [pool, board, books, calls] = [this.#pool, this.#board, this.#books, this.#calls];
    await inTime(this.#killer.victimsGone(), 'A terminated thread never exited');
    // A map that has ended leaves its running jobs to finish.
    await eventually(() => pool.stats().queued + pool.stats().running === 0, 'A job never settled');
    books.checkStats(pool.stats());
    const { options } = this.#plan;
    await inTime(checkWhole({ pool, options, board, books, calls }), 'The pool has lost a thread or capacity');
  }

  async #end(mayKill) {
    const [pool, books, random] = [this.#pool, this.#books, this.#random];
    const { ending } = this.#plan;
    // Nothing cancels this job, so the close can only time out.
    const blocker = ending === 'timeout' ? this.#calls.run(books.newInput(Kind.listens)) : undefined;
    const calls = Promise.all([blocker, ...Array.from({ length: LAST_CALLS }, () => this.#calls.anyButMap())]);
    if (random.below(2) === 0) await Promise.race([calls, sleep(random.below(4))]);
    books.ending = ending;
    const closeOptions = {
      force: ending === 'force',
      timeout: ending === 'timeout' ? 1 + random.below(20) : undefined,
    };
    const closed = ending === 'destroy' ? pool.destroy() : pool.close(closeOptions);
    if (mayKill && random.below(2) === 0) this.#killer.strike(books.servers);
    const refusal = { code: ending === 'destroy' ? 'ERR_QUEUE_DESTROYED' : 'ERR_QUEUE_CLOSED' };
    const late = assert.rejects(pool.run(books.newInput(Kind.plain)), refusal);
    await inTime(Promise.all([calls, late]), 'A call never settled as the pool ended');
    await inTime(closed, 'The pool never closed');
    await eventually(() => this.#killer.alive === 0, 'A thread has outlived its pool');
    assert.equal(pool.stats().threads, 0, 'A closed pool counts threads');
    books.checkStats(pool.stats());
  }
}
