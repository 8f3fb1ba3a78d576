import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { attach, MpmcQueue, SpscQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { BOUNDED, EACH_KIND, EVERY, where } from '../support/flavours.js';
import { POPS, PUSHES } from '../support/forms.js';
import { BAD_OPTION, queueError, reasonOf } from '../support/outcomes.js';
import { otherThread } from '../support/thread.js';

const BAD_HANDLE = queueError('ERR_QUEUE_HANDLE');

describe.each(EVERY)('%s', (_, { Kind, make, holding, item, items }) => {
  it('is attached as the same kind, from its handle or a clone of itself', () => {
    const queue = holding(2);
    const { nested } = structuredClone({ nested: [queue.handle, queue] });
    for (const [n, source] of nested.entries()) {
      const twin = attach(source);
      expect(twin).toBeInstanceOf(Kind);
      expect([twin.capacity, twin.tryPop()]).toEqual([queue.capacity, item(n)]);
    }
  });

  it('can be used through several objects in one thread, turn about', () => {
    const queue = make();
    const twins = [queue, attach(queue.handle), attach(queue.handle)];
    for (let n = 0; n < 1500; n++) {
      twins[n % 3].tryPush(item(n));
      if (n >= 4) expect(twins[(n >> 1) % 3].tryPop()).toEqual(item(n - 4));
    }
  });

  it('carries records to another thread that is told nothing of the type', async () => {
    const scope = { queue: holding(3) };
    expect(await otherThread().run(({ queue }) => queue.popManySync(9), scope)).toEqual(items(0, 3));
  });

  it('can be read, paused and closed by a thread that has no role', async () => {
    const queue = holding(3);
    queue.tryPop();
    const seen = await otherThread().run(
      ({ queue, value }) => {
        queue.pause();
        queue.taskDone();
        queue.close();
        return [queue.peek(), queue.peekLast(), queue.toArray(), queue.includes(value), queue.stats()];
      },
      { queue, value: item(2) },
    );
    expect(seen).toEqual([item(1), item(2), items(1, 3), true, queue.stats()]);
    expect(queue.isClosed).toBe(true);
  });
});

const singleRoles = [
  ...where(EVERY, ({ oneProducer }) => oneProducer).map(([name, flavour]) => ['producer', name, flavour]),
  ...where(EVERY, ({ oneConsumer }) => oneConsumer).map(([name, flavour]) => ['consumer', name, flavour]),
];

describe.each(singleRoles)('the %s role of %s', (role, _, { holding, item, items }) => {
  const TAKEN = queueError('ERR_QUEUE_ROLE', role);
  const use = ({ queue, role, value }) => (role === 'producer' ? queue.tryPush(value) : queue.tryPop());

  function unclaimed() {
    const queue = holding(3);
    queue.release();
    return { queue, role, value: item(3) };
  }

  it('belongs to the first thread that uses it, whatever call another makes', async () => {
    const scope = unclaimed();
    await otherThread().run(use, scope);
    const takers = [...POPS, ['takeAll', async (queue) => queue.takeAll()], ['clear', async (queue) => queue.clear()]];
    for (const [name, call] of role === 'producer' ? PUSHES : takers) {
      expect(await reasonOf(role === 'producer' ? call(scope.queue, item(9)) : call(scope.queue)), name).toEqual(TAKEN);
    }
    expect(scope.queue.toArray()).toEqual(role === 'producer' ? items(0, 4) : items(1, 3));
  });

  it('is not released by a thread that does not hold it', async () => {
    const scope = unclaimed();
    use(scope);
    await otherThread().run(({ queue }) => queue.release(), scope);
    expect(await reasonOf(otherThread().run(use, scope))).toEqual(TAKEN);
  });

  it('passes back and forth on release, which counts for every object in the thread', async () => {
    const scope = unclaimed();
    const thread = otherThread();
    use(scope);
    attach(scope.queue.handle).release();
    await thread.run(use, scope);
    expect(() => use(scope)).toThrow(TAKEN);
    await thread.run(({ queue }) => queue.release(), scope);
    use(scope);
    expect(scope.queue.toArray()).toEqual(role === 'producer' ? [0, 1, 2, 3, 3, 3].map(item) : []);
  });
});

describe.each(where(BOUNDED, ({ oneConsumer }) => oneConsumer))('%s', (_, { make, item }) => {
  it("does not take the consumer role to drop a record under 'drop-oldest'", async () => {
    const queue = make({ capacity: 1, overflow: 'drop-oldest' });
    queue.tryPushMany([item(0), item(1)]);
    expect(await otherThread().run(({ queue }) => queue.tryPop(), { queue })).toEqual(item(1));
  });
});

describe.each(EACH_KIND)('%s', (_, { make }) => {
  it('gives back every role of a watched thread that exits', async () => {
    const queue = make();
    const thread = otherThread();
    expect(queue.watch(thread.worker)).toBe(thread.worker);
    await thread.run(({ queue }) => queue.tryPushMany([1, 2]) && queue.tryPop(), { queue });
    await thread.terminate();
    expect([queue.tryPush(3), queue.takeAll()]).toEqual([true, [2, 3]]);
  });

  it('refuses to watch what is not a worker', () => {
    for (const bad of [undefined, null, 7, {}]) expect(() => make().watch(bad)).toThrow(BAD_OPTION);
  });
});

describe('watch', () => {
  const start = (queue, ending) =>
    new Worker(`require('sabq').attach(require('node:worker_threads').workerData).tryPush(1); ${ending}`, {
      eval: true,
      workerData: queue.handle,
    }).on('error', () => {});
  const exitOf = (worker) => new Promise((resolve) => worker.once('exit', resolve));

  it.each([
    ['runs out of work', ''],
    ['throws', 'throw new Error("broke")'],
    ['calls process.exit', 'process.exit(3)'],
  ])('frees the role of a worker that %s', async (_, ending) => {
    const queue = new SpscQueue('u8');
    await exitOf(queue.watch(start(queue, ending)));
    expect([queue.tryPush(2), queue.takeAll()]).toEqual([true, [1, 2]]);
  });

  it('does nothing after the exit', async () => {
    const queue = new SpscQueue('u8');
    const worker = start(queue, '');
    await once(worker, 'exit');
    expect(queue.watch(worker)).toBe(worker);
    expect(() => queue.tryPush(2)).toThrow(queueError('ERR_QUEUE_ROLE'));
  });

  it('leaves alone the roles of the threads that live', async () => {
    const queue = new SpscQueue('u8');
    queue.tryPop();
    await exitOf(queue.watch(queue.watch(start(queue, ''))));
    const failure = reasonOf(otherThread().run(({ queue }) => queue.tryPop(), { queue }));
    expect(await failure).toEqual(queueError('ERR_QUEUE_ROLE'));
  });

  it('lets any number of queues watch one worker without a listener warning', async () => {
    const queues = Array.from({ length: 30 }, () => new SpscQueue('u8'));
    const worker = start(queues[29], '');
    for (const queue of queues) queue.watch(worker);
    expect(worker.listenerCount('exit')).toBeLessThanOrEqual(worker.getMaxListeners());
    await exitOf(worker);
    expect(queues[29].tryPush(2)).toBe(true);
  });
});

describe('attach', () => {
  const { handle } = new MpmcQueue('u8');

  it.each([
    ['undefined', undefined],
    ['null', null],
    ['a string', 'queue'],
    ['an empty object', {}],
    ['the object around a handle', { handle: undefined, jobs: handle }],
    ['a bare buffer', handle.buffer],
    ['a handle that went through JSON', JSON.parse(JSON.stringify(handle))],
    ['a handle with an empty buffer', { ...handle, buffer: new SharedArrayBuffer(0) }],
    ['a handle with a blank buffer', { ...handle, buffer: new SharedArrayBuffer(handle.buffer.byteLength) }],
    ['a handle whose buffer is not shared', { ...handle, buffer: new Uint8Array(handle.buffer).slice().buffer }],
    ['a handle whose buffer was cut short', { ...handle, buffer: handle.buffer.slice(0, -64) }],
  ])('refuses %s', (_, bad) => {
    expect(() => attach(bad)).toThrow(BAD_HANDLE);
  });

  it('refuses an unknown option, or one that only the constructor takes', () => {
    expect(() => attach(handle, { capacity: 8 })).toThrow(queueError('ERR_QUEUE_OPTION', 'capacity'));
    expect(() => attach(handle, 8)).toThrow(BAD_OPTION);
  });

  it('works between the ESM and CommonJS builds, which are one thread to a role', () => {
    const commonJs = createRequire(import.meta.url)('sabq');
    const queue = new SpscQueue('string');
    const twin = commonJs.attach(queue.handle);
    expect(commonJs.attach).not.toBe(attach);
    expect([queue.tryPush('a'), twin.tryPush('b'), queue.tryPop()]).toEqual([true, true, 'a']);
    expect(commonJs.trySelect([queue])).toEqual({ index: 0, value: 'b' });
  });
});
