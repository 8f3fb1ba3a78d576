// Runs any mix of producer and consumer threads on one queue, terminating some if asked, and throws on any record that
// is lost, repeated, reordered or torn, on room that is not given back, and on a stall.
import assert from 'node:assert/strict';
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import { Arena } from 'sabq';
import { Crew } from './crew.js';
import { Ledger } from './ledger.js';
import { PROBE, payloadFor } from './payloads.js';
import { completePlan, queueFor } from './plan.js';
import { seededRandom } from './random.js';

const range = (first, length) => Array.from({ length }, (_, index) => first + index);

/**
 * Runs a plan (see plan.js) and resolves to `{ records, kills }`.
 * `prepare(queue)` sees the queue before any thread does; `onProgress({ records, kills })` is called ten times a second.
 * Threads are new and exit at the end, unless `spares` (see spare-threads.js) lends them.
 */
export async function runTraffic({ prepare, onProgress, spares, ...choices }) {
  const plan = completePlan(choices);
  let fail;
  const failed = new Promise((_, reject) => {
    fail = reject;
  });
  const run = new Run(plan, spares, fail);
  prepare?.(run.queue);

  let latest = { records: 0, at: performance.now() };
  const monitor = setInterval(() => {
    const progress = run.progress();
    if (progress.records !== latest.records) latest = { records: progress.records, at: performance.now() };
    if (performance.now() - latest.at > plan.patience) {
      fail(new Error(`Stalled for ${plan.patience} ms: ${JSON.stringify({ ...progress, ...run.queue.stats() })}`));
    }
    onProgress?.(progress);
  }, 100);
  try {
    return await Promise.race([run.complete(), failed]);
  } finally {
    clearInterval(monitor);
    await run.abandon();
  }
}

class Run {
  #kills = 0;
  /** Records that terminated threads may have been popping or evicting, and that went with them. */
  #mayLose = 0;

  constructor(plan, spares, onError) {
    this.plan = plan;
    this.random = seededRandom(plan.seed);
    this.producers = range(0, plan.producers);
    this.consumers = range(plan.producers, plan.consumers);
    this.ledger = Ledger.create(plan);
    this.receive = this.ledger.receiver(plan.producers + plan.consumers, { ordered: false });
    // Blocks that die with their threads stay allocated, so a run with deaths needs more.
    if (plan.payload === 'arena') this.arena = new Arena({ bytes: plan.killRate > 0 ? 2 ** 24 : 2 ** 19 });
    this.payload = payloadFor(plan, this.arena);
    this.queue = queueFor(plan, (value) => this.#take(value));
    this.crew = new Crew({ spares, onError, onStart: (worker) => plan.watch && this.queue.watch(worker) });
  }

  progress() {
    return { records: this.consumers.reduce((sum, seat) => sum + this.ledger.count(seat), 0), kills: this.#kills };
  }

  async complete() {
    const { plan, crew, ledger, queue } = this;
    const before = queue.stats();
    for (const seat of [...this.producers, ...this.consumers]) this.#start(seat);
    await Promise.all(this.producers.map((seat) => crew.busy(seat)));
    if (plan.milliseconds < Infinity) this.timer = setTimeout(() => ledger.stop(), plan.milliseconds);
    if (plan.killRate > 0) await this.#killUntilStopped();
    await Promise.all(this.producers.map((seat) => crew.left(seat)));

    if (this.#kills > 0) {
      await this.#dismissConsumers();
      this.#drain();
      if (plan.watch) this.#checkRoom();
    }
    queue.close();
    await Promise.all(this.consumers.map((seat) => crew.left(seat)));
    assert.ok(queue.isDone, 'Consumers left before the queue was done');

    const records = ledger.audit(this.#mayLose);
    if (this.#kills === 0) {
      const { pushed, popped, dropped } = queue.stats();
      assert.equal(pushed - before.pushed, records, 'stats().pushed is wrong');
      assert.equal(popped - before.popped, this.progress().records, 'stats().popped is wrong');
      assert.equal(dropped, records - this.progress().records, 'stats().dropped is wrong');
    }
    if (this.arena) this.#checkArena();
    return { records, kills: this.#kills };
  }

  async abandon() {
    clearTimeout(this.timer);
    this.ledger.stop();
    await this.crew.dismiss();
    this.queue.destroy();
  }

  #start(seat) {
    const handles = { queue: this.queue.handle, arena: this.arena?.handle };
    this.crew.start(seat, {
      plan: this.plan,
      handles,
      sharedLedger: this.ledger.shared,
      seed: this.random.below(2 ** 32),
    });
  }

  #take(value) {
    const id = this.payload.open(value);
    if (id !== PROBE) this.receive(id);
  }

  #drain() {
    for (const value of this.queue.takeAll()) this.#take(value);
  }

  async #killUntilStopped() {
    const { plan, crew, ledger, random, producers, consumers } = this;
    const victims = { producers, consumers, all: [...producers, ...consumers] }[plan.victims];
    const isOver = () => ledger.isStopping || producers.some((seat) => ledger.count(seat) >= plan.quota);
    const began = performance.now();
    while (this.#kills < plan.kills && !isOver()) {
      const seat = random.pick(victims);
      // A consumer has no first call to finish if the producers stop before it starts.
      await Promise.race([crew.busy(seat), ...producers.map((producer) => crew.left(producer))]);
      await delay(random.below(4));
      if (performance.now() - began < (1000 * (this.#kills + 0.5)) / plan.killRate) continue;
      await crew.terminate(seat);
      this.#kills++;
      if (seat < plan.producers) ledger.writeOff(seat, plan.batch);
      if (seat >= plan.producers) this.#mayLose += plan.batch;
      else if (plan.overflow === 'drop-oldest') this.#mayLose++;
      this.#start(seat);
    }
    if (this.#kills >= plan.kills) ledger.stop();
  }

  /** Sends each consumer away with a probe, which leaves the queue open for `#checkRoom`. */
  async #dismissConsumers() {
    const { queue, crew } = this;
    const staying = new Set(this.consumers);
    while (staying.size > 0) {
      const probe = () => this.payload.make(PROBE);
      if (this.plan.overflow === 'wait') await queue.push(probe());
      else while (!queue.tryPush(probe())) await nextTurn();
      staying.delete(await Promise.race([...staying].map((seat) => crew.left(seat))));
    }
  }

  /** After any number of watched deaths, an empty queue holds no memory, and its whole capacity fits, or a lane's. */
  #checkRoom() {
    const { plan, queue } = this;
    assert.equal(queue.stats().bytes, 0, `Lost room: an empty queue holds ${queue.stats().bytes} bytes`);
    if (plan.capacity === Infinity) return;
    for (let tries = 0; tries < plan.capacity; tries++) {
      const probe = this.payload.make(PROBE);
      // A probe may own an arena block. Under a drop policy, `onDrop` frees that of a refused one.
      if (!queue.tryPush(probe) && plan.overflow === 'wait') this.#take(probe);
    }
    const share = plan.capacity / (plan.lanes || 1);
    assert.ok(Math.abs(queue.size - share) < 1, `Lost room: ${queue.size} records fit a capacity of ${share}`);
    this.#drain();
  }

  #checkArena() {
    const { used, blocks } = this.arena.stats();
    const mayLeak = this.#kills + (this.plan.overflow === 'wait' ? 0 : this.#mayLose);
    assert.ok(blocks <= mayLeak, `Leaked ${blocks} blocks in ${this.#kills} deaths`);
    if (this.#kills > 0) return;
    assert.equal(used, 0, 'An arena with no blocks has bytes in use');
    assert.ok(this.arena.tryAlloc(this.arena.maxLength), 'The largest block does not fit an empty arena');
  }
}
