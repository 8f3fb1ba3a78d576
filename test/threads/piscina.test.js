import { once } from 'node:events';
import { Piscina } from 'piscina';
import { Arena, MpmcQueue, MpscQueue, SpscQueue } from 'sabq';
import { describe, expect, it, onTestFinished } from 'vitest';
import { collect } from '../support/outcomes.js';

function piscina(threads) {
  const filename = new URL('./programs/piscina-tasks.js', import.meta.url).href;
  const pool = new Piscina({ filename, minThreads: threads, maxThreads: threads });
  onTestFinished(() => pool.destroy());
  return pool;
}

describe('inside Piscina tasks', () => {
  it('handles work, nested in other objects, and attached again by task after task', async () => {
    const pool = piscina(2);
    const [jobs, results] = [new MpmcQueue('u32', { capacity: 8 }), new MpscQueue('f64', { capacity: 8 })];
    const task = { queues: [jobs.handle, results.handle], count: 10 };
    const tasks = Array.from({ length: 50 }, () => pool.run(task, { name: 'square' }));
    const squares = collect(results);
    await jobs.pushMany(Array(500).keys());
    await Promise.all(tasks);
    results.close();
    expect((await squares).sort((a, b) => a - b)).toEqual(Array.from({ length: 500 }, (_, n) => n * n));
  });

  it('an arena block is read where it lies', async () => {
    const arena = new Arena({ bytes: 2 ** 20 });
    const ref = arena.tryAlloc(3);
    arena.view(ref).set([1, 2, 3]);
    await piscina(1).run({ arena: arena.handle, ref }, { name: 'reverse' });
    expect([...arena.view(ref)]).toEqual([3, 2, 1]);
  });

  it('the role of an aborted task comes back when its thread is watched', async () => {
    const pool = piscina(1);
    const queue = new SpscQueue('u32', { capacity: 4 });
    const exited = once(queue.watch(pool.threads[0]), 'exit');
    const controller = new AbortController();
    const flooding = pool.run(queue.handle, { name: 'flood', signal: controller.signal });
    expect(await queue.pop()).toBe(0);
    controller.abort();
    await Promise.allSettled([flooding, exited]);
    queue.clear();
    expect(queue.tryPushMany([1, 2, 3, 4])).toBe(4);
  });
});
