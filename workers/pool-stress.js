// The pool under load, while its threads are terminated and its jobs aborted at random.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'sabq/pool';
import { Kind, PATIENCE_MS, reaches, Word } from './pool-jobs.js';
import { seededRandom } from './random.js';

/** Each lane keeps one job in flight. There are more than the capacity, so some always wait their turn. */
const LANES = 96;
const CAPACITY = 64;
/** Too long to go through the queues unless its type is declared. */
const LARGE_TEXT = 'é'.repeat(40_000);
const DECLARED = {
  input: { kind: 'u8', lane: 'i32', serial: 'f64', text: 'string' },
  output: { serial: 'f64', text: 'string', thread: 'u32' },
};

/**
 * Runs one pool with default types and one with declared types, for half of `duration` seconds each, with up to
 * `killRate` terminations a second. Resolves to `{ records, kills }`, and throws on a fault.
 */
export async function stressPool({ threads, duration, seed, killRate, onProgress = () => {} }) {
  const random = seededRandom(seed);
  const total = { records: 0, kills: 0 };
  try {
    for (const types of [{}, DECLARED]) {
      const round = new Round({ threads, types, random, total, retries: random.below(3) });
      await round.run(duration * 500, killRate, onProgress);
    }
  } catch (cause) {
    throw new Error(`The pool failed with seed ${seed}: ${cause.message}`, { cause });
  }
  return total;
}

class Round {
  #workers = new Set();
  #servingThreads = new Set();
  #tally = { completed: 0, failed: 0 };
  #kills = 0;
  #victimsGone;
  /** Starts that did not lead to an outcome. Each needs a kill to explain it. */
  #lostStarts = 0;
  #abortNext = false;
  #isOver = false;

  constructor({ threads, types, random, total, retries }) {
    Object.assign(this, { threads, random, total, retries });
    this.label = `pool, ${types.input ? 'declared' : 'default'} types, ${retries} retries`;
    this.words = new Int32Array(new SharedArrayBuffer((Word.lanes + LANES) * 4));
    process.on('worker', this.#onWorker);
    const filename = new URL('./pool-jobs.js', import.meta.url);
    const workerData = { words: this.words, threads };
    this.pool = new Pool({ filename, threads, capacity: CAPACITY, retries, workerData, ...types });
  }

  async run(milliseconds, killRate, onProgress) {
    try {
      const lanes = Promise.all(Array.from({ length: LANES }, (_, lane) => this.#runLane(lane)));
      await Promise.race([lanes, this.#disturb(milliseconds, killRate, onProgress)]);
      this.#isOver = true;
      await inTime(lanes, 'A job never settled');
      assert(this.#lostStarts <= this.#kills, `${this.#kills} kills cut short ${this.#lostStarts} jobs`);
      const { threads: _, ...counts } = this.pool.stats();
      assert.deepEqual(counts, { queued: 0, running: 0, ...this.#tally });
      await inTime(this.#checkWhole(), 'The pool has lost a thread');
    } finally {
      this.#isOver = true;
      process.off('worker', this.#onWorker);
      await this.pool.destroy();
    }
  }

  #onWorker = (worker) => {
    this.#workers.add(worker);
    worker.once('exit', () => this.#workers.delete(worker));
  };

  /** Kills mostly threads that have served, since one that is starting is in the middle of nothing. */
  async #disturb(milliseconds, killRate, onProgress) {
    const end = performance.now() + milliseconds;
    const pauses = killRate > 0 ? 2000 / killRate : 200;
    while (!this.#isOver && performance.now() < end) {
      await sleep(Math.min(this.random.below(pauses), end - performance.now()));
      onProgress({ ...this.total, label: this.label });
      if (killRate === 0) continue;
      this.#abortNext = this.random.below(4) === 0;
      const serving = [...this.#workers].filter(({ threadId }) => this.#servingThreads.has(threadId));
      if (serving.length === 0) continue;
      const victim = this.random.pick(this.random.below(8) === 0 ? [...this.#workers] : serving);
      this.#workers.delete(victim);
      this.#servingThreads.delete(victim.threadId);
      this.#kills++;
      this.total.kills++;
      this.#victimsGone = Promise.all([this.#victimsGone, victim.terminate()]).then(() => {});
    }
  }

  async #runLane(lane) {
    for (let serial = lane; !this.#isOver; serial += LANES) {
      const kind = this.random.below(64) === 0 ? this.random.pick([Kind.throws, Kind.large]) : this.random.below(2);
      const job = { kind, lane, serial, text: kind === Kind.large ? LARGE_TEXT : `job ${serial}` };
      if (this.#abortNext) await this.#runAndAbort(job);
      else await this.#runAndCheck(job);
      this.total.records++;
    }
  }

  async #runAndCheck(job) {
    const starts = Word.lanes + job.lane;
    Atomics.store(this.words, starts, 0);
    const { error } = await this.#outcomeOf(job);
    const started = Atomics.load(this.words, starts);
    assert(started <= this.retries + 1, 'A job was started too often');
    if (error?.code === 'ERR_WORKER_DIED') {
      this.#lostStarts += this.retries + 1;
      return;
    }
    assert(started > 0, 'A job settled without running');
    assert.equal(error?.code, job.kind === Kind.throws ? job.serial : undefined, error);
    this.#lostStarts += started - 1;
  }

  /** The abort may find the job queued, running or finished. The job is in no lane's count: it may run on briefly. */
  async #runAndAbort(job) {
    this.#abortNext = false;
    const controller = new AbortController();
    setTimeout(() => controller.abort(), this.random.below(4));
    const { error } = await this.#outcomeOf({ ...job, kind: Kind.slow, lane: -1 }, { signal: controller.signal });
    assert([undefined, 'ABORT_ERR', 'ERR_WORKER_DIED'].includes(error?.code), error);
  }

  async #outcomeOf(job, options) {
    let result;
    try {
      result = await this.pool.run(job, options);
    } catch (error) {
      this.#tally.failed++;
      return { error };
    }
    this.#tally.completed++;
    assert(result.serial === job.serial && result.text === job.text, "A job got another's result");
    this.#servingThreads.add(result.thread);
    return {};
  }

  async #checkWhole() {
    const runMany = (kind, length) =>
      Promise.all(Array.from({ length }, () => this.pool.run({ kind, lane: -1, serial: 0, text: '' })));
    await this.#victimsGone;
    await runMany(Kind.meet, this.threads);
    assert.equal(this.pool.stats().threads, this.threads);
    // This thread blocks, so only the jobs that fit in shared memory can run.
    const flood = runMany(Kind.count, CAPACITY + this.threads);
    assert(reaches(this.words, Word.counted, CAPACITY + this.threads), 'The pool has lost capacity');
    await flood;
  }
}

async function inTime(promise, complaint) {
  const patience = new AbortController();
  const timeout = sleep(PATIENCE_MS, undefined, { signal: patience.signal }).then(() => assert.fail(complaint));
  await Promise.race([promise, timeout]).finally(() => patience.abort());
}
