import assert from 'node:assert/strict';
import fc from 'fast-check';
import { attach, MpmcQueue } from 'sabq';
import { it } from 'vitest';
import { otherThread } from '../support/thread.js';
import { runs } from './settings.js';

const THREADS = 4;

const visit = fc.record({ thread: fc.nat(THREADS - 1), pushes: fc.nat(3), stays: fc.boolean() });
const pop = fc.record({ pops: fc.integer({ min: 1, max: 3 }), isAfresh: fc.boolean() });
const steps = fc.array(fc.oneof({ arbitrary: visit, weight: 5 }, pop), { minLength: 30, maxLength: 50 });
const options = fc.record({
  lanes: fc.integer({ min: 2, max: 3 }),
  capacity: fc.integer({ min: 3, max: 40 }),
  overflow: fc.constantFrom('wait', 'drop-oldest'),
});

function pushAndPerhapsLeave({ attach, handle, drops, values, stays }) {
  const dropped = [];
  const queue = attach(handle, drops ? { onDrop: (value) => dropped.push(value) } : {});
  try {
    return { count: queue.tryPushMany(values), dropped };
  } catch ({ code }) {
    return { code, count: 0, dropped };
  } finally {
    if (!stays) queue.release();
  }
}

it("lanes keep each thread's order and lose nothing, however more threads than lanes take turns", async () => {
  const threads = Array.from({ length: THREADS }, otherThread);
  const property = fc.asyncProperty(options, steps, async (options, steps) => {
    const queue = new MpmcQueue({ thread: 'u8', n: 'u32' }, options);
    const queued = threads.map(() => []);
    const holders = new Set();
    const leave = (value) => assert.deepEqual(value, queued[value.thread].shift());
    let n = 0;
    for (const { thread, pushes, stays, pops, isAfresh } of steps) {
      if (pops !== undefined) {
        const consumer = isAfresh ? attach(queue.handle) : queue;
        const [size, next] = [consumer.size, consumer.peek()];
        const values = consumer.tryPopMany(pops);
        assert.deepEqual([values.length, values[0]], [Math.min(pops, size), next]);
        values.forEach(leave);
      } else {
        const values = Array.from({ length: pushes }, () => ({ thread, n: n++ }));
        const scope = { handle: { ...queue.handle }, drops: options.overflow !== 'wait', values, stays };
        const { code, count, dropped } = await threads[thread].run(pushAndPerhapsLeave, scope);
        const isRefused = pushes > 0 && !holders.has(thread) && holders.size === options.lanes;
        assert.equal(code, isRefused ? 'ERR_QUEUE_ROLE' : undefined);
        if (pushes > 0 && !isRefused) holders.add(thread);
        if (!stays) holders.delete(thread);
        queued[thread].push(...values.slice(0, count));
        dropped.forEach(leave);
      }
      const listed = queue.toArray();
      assert.deepEqual(
        threads.map((_, each) => listed.filter((value) => value.thread === each)),
        queued,
      );
      assert.deepEqual([queue.size, queue.peekLast()], [listed.length, listed.at(-1)]);
    }
    queue.takeAll().forEach(leave);
    assert.deepEqual(queued.flat(), []);
  });
  await fc.assert(property, runs(40));
});
