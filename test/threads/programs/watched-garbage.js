// Watches workers that live on, from queues that it then drops. Prints how many of each sort were not collected, and
// what became of those that other threads still needed when their worker ended.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BroadcastChannel, isMainThread, parentPort, threadId, Worker } from 'node:worker_threads';
import { attach, Deque, MpmcQueue, SpscQueue } from 'sabq';

const EACH = 10;
/** A watch takes one collection to learn of the drop or the end, and its buffer goes in the next. */
const COLLECTIONS = 5;

/** Runs `action(argument, attach)` in a worker. It travels as text. */
async function ask(worker, action, argument) {
  worker.postMessage({ action: `${action}`, argument });
  return (await once(worker, 'message'))[0];
}

async function collect() {
  for (let i = 0; i < COLLECTIONS; i++) {
    await nextTurn();
    globalThis.gc();
    await nextTurn();
  }
}

const spawn = () => new Worker(new URL(import.meta.url));
const keep = (handle) => void Object.assign(globalThis, { handle });
const pushOne = (handle, attach) => attach(handle).tryPush(1);
const pushToKept = (_, attach) => attach(globalThis.handle).tryPush(1);
const popFromKept = (_, attach) => attach(globalThis.handle).popSync({ timeout: 0 }) ?? 'done';

/** Each uses a queue that watches `first`. */
const DROPPED = {
  unsent: (queue) => queue.tryPush(1),
  destroyed: async (queue, first, second) => {
    await Promise.all([ask(first, pushOne, queue.handle), ask(second, keep, queue.handle)]);
    queue.destroy();
  },
  'drained by a worker': async (queue, first, second) => {
    await Promise.all([ask(first, pushOne, queue.handle), ask(queue.watch(second), keep, queue.handle)]);
    queue.close();
    await ask(second, popFromKept);
  },
  'sent for a reply': async (queue, first) => {
    await ask(first, pushOne, queue.handle);
    queue.tryPop();
  },
  'opened again in its thread, and sent for a reply': async (queue, first) => {
    const other = attach(queue.handle);
    await ask(other.watch(first), pushOne, other.handle);
  },
  'watched through another object': async (queue, first) => {
    attach({ ...queue.handle }).watch(first);
    queue.close();
  },
};

async function countKept(first, second) {
  const buffers = {};
  async function use(name, Kind, action) {
    const queue = new Kind('u8');
    queue.watch(first);
    await action(queue, first, second);
    buffers[name] = [...(buffers[name] ?? []), new WeakRef(queue.handle.buffer)];
  }
  const kept = (name) => buffers[name].filter((buffer) => buffer.deref() !== undefined).length;

  for (const [name, action] of Object.entries(DROPPED)) {
    for (let i = 0; i < EACH; i++) await use(name, i % 2 === 0 ? SpscQueue : Deque, action);
  }
  await use('finished later', MpmcQueue, (queue) => ask(second, keep, queue.handle));
  await collect();
  const whileOpen = kept('finished later');
  await ask(second, (_, attach) => attach(globalThis.handle).close());
  await collect();
  return { whileOpen, ...Object.fromEntries(Object.keys(buffers).map((name) => [name, kept(name)])) };
}

/** No weak reference may be made to a queue that stays in its thread, as that would keep it for the rest of the job. */
function growthInOneJob(worker) {
  const heapAfter = (count) => {
    for (let i = 0; i < count; i++) new SpscQueue('u8', { capacity: 1 }).watch(worker);
    globalThis.gc();
    return process.memoryUsage().heapUsed;
  };
  const before = heapAfter(500);
  return (heapAfter(2000) - before) / 2000;
}

/** Leaves the kept queue as a thread does that is stopped under the lock, which is the store's first word. */
function holdLock() {
  const STORE_OFFSET_WORD = 7;
  const words = new Int32Array(globalThis.handle.buffer);
  Atomics.store(words, words[STORE_OFFSET_WORD] / 4, (threadId + 1) << 2);
}

/** Each leaves `victim` holding a part of a queue, and gives a function that tries to use that part after its exit. */
const NEEDED = {
  'sent to two, of which one has yet to attach': async (victim, heir) => {
    const queue = new SpscQueue('u8');
    await Promise.all([ask(queue.watch(victim), pushOne, queue.handle), ask(heir, keep, queue.handle)]);
    return afterwards(heir, pushToKept);
  },
  'sent once, to all who listen': async (victim, heir) => {
    const queue = new SpscQueue('u8');
    const listen = () => {
      const port = new BroadcastChannel('handles');
      globalThis.heard = new Promise((resolve) => port.addEventListener('message', resolve));
    };
    const receive = async () => {
      globalThis.handle = (await globalThis.heard).data;
    };
    for (const worker of [victim, heir]) await ask(queue.watch(worker), listen);
    const port = new BroadcastChannel('handles');
    port.postMessage(queue.handle);
    port.close();
    for (const worker of [victim, heir]) await ask(worker, receive);
    await ask(victim, pushToKept);
    return afterwards(heir, pushToKept);
  },
  'passed on by the worker': async (victim, heir) => {
    const queue = new SpscQueue('u8');
    await ask(queue.watch(victim), keep, queue.handle);
    await ask(victim, pushToKept);
    await ask(heir, keep, await ask(victim, (_, attach) => attach(globalThis.handle).handle));
    return afterwards(heir, pushToKept);
  },
  'with only its handle kept': async (victim) => {
    const queue = new SpscQueue('u8');
    await ask(queue.watch(victim), pushOne, queue.handle);
    return pushOne.bind(null, queue.handle, attach);
  },
  'with only another object kept': async (victim) => {
    const queue = new SpscQueue('u8');
    const other = attach(attach(queue.handle));
    await ask(queue.watch(victim), pushOne, other.handle);
    return other.tryPush.bind(other, 1);
  },
  'watched through an object that was dropped': async (victim) => {
    const queue = new SpscQueue('u8');
    await ask(attach(queue.handle).watch(victim), pushOne, queue.handle);
    return queue.tryPush.bind(queue, 1);
  },
  'with only a copy of its handle kept': async (victim) => {
    const queue = new SpscQueue('u8');
    const copy = { ...queue.handle };
    await ask(queue.watch(victim), pushOne, copy);
    return pushOne.bind(null, copy, attach);
  },
  'sent back by the worker, and attached again before the exit': async (victim) => {
    const copy = await sendAndGetBack(victim);
    await collect();
    const queue = attach(copy);
    assert.throws(() => queue.tryPush(1), { code: 'ERR_QUEUE_ROLE' });
    return () => queue.tryPush(1);
  },
  'sent back by the worker, and attached by another while that lives': async (victim, heir) => {
    const copy = await sendAndGetBack(victim);
    await collect();
    await ask(heir, keep, copy);
    assert.equal(await ask(heir, failureOfPush), 'ERR_QUEUE_ROLE');
    attach(copy);
    return afterwards(heir, pushToKept);
  },
  'with only a pop pending': async (victim) => {
    const queue = new Deque('u8');
    queue.tryPush(1);
    queue.pause();
    await ask(queue.watch(victim), keep, queue.handle);
    const popped = queue.pop({ timeout: 20_000 });
    await ask(victim, holdLock);
    await ask(victim, (_, attach) => attach(globalThis.handle).resume());
    return Promise.resolve.bind(Promise, popped);
  },
  'closed, with records': async (victim, heir) => {
    const queue = new SpscQueue('u8');
    queue.tryPushMany([1, 2]);
    queue.close();
    await Promise.all([ask(queue.watch(victim), keep, queue.handle), ask(heir, keep, queue.handle)]);
    await ask(victim, popFromKept);
    return afterwards(heir, popFromKept);
  },
};

/** These are let go of before the victim takes its part and exits. The heir must see their end all the same. */
const FINISHED = { role: [SpscQueue, popFromKept], lock: [Deque, holdLock] };

async function sendAndGetBack(victim) {
  const queue = new SpscQueue('u8');
  await ask(queue.watch(victim), keep, queue.handle);
  await ask(victim, pushToKept);
  return ask(victim, () => globalThis.handle);
}

function failureOfPush(_, attach) {
  try {
    attach(globalThis.handle).tryPush(1);
  } catch (error) {
    return error.code;
  }
}

function afterwards(heir, action) {
  return () => ask(heir, action);
}

async function outlive(heir) {
  const results = {};
  for (const [name, setUp] of Object.entries(NEEDED)) {
    const victim = spawn();
    const goOn = await setUp(victim, heir);
    await collect();
    await victim.terminate();
    results[name] = await goOn();
  }
  for (const [name, [Kind, takePart]] of Object.entries(FINISHED)) {
    const victim = spawn();
    await shareFinished(new Kind('u8'), victim, heir);
    await collect();
    await ask(victim, takePart);
    await victim.terminate();
    results[`finished, and its ${name} held`] = await ask(heir, popFromKept);
  }
  return results;
}

function shareFinished(queue, victim, heir) {
  queue.close();
  return Promise.all([ask(queue.watch(victim), keep, queue.handle), ask(heir, keep, queue.handle)]);
}

if (isMainThread) {
  const [first, second] = [spawn(), spawn()];
  const report = {
    kept: await countKept(first, second),
    bytesEach: growthInOneJob(first),
    after: await outlive(second),
  };
  await Promise.all([first.terminate(), second.terminate()]);
  console.log(JSON.stringify(report));
} else {
  parentPort.on('message', async ({ action, argument }) => {
    const perform = new Function('threadId', `return ${action}`)(threadId);
    parentPort.postMessage(await perform(argument, attach));
  });
}
