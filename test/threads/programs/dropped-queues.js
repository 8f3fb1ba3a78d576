// Uses a queue of each type in each way, drops it, and names what a collection leaves. It needs --expose-gc.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { MpmcQueue } from 'sabq';

const VALUES = {
  f64: () => 1,
  string: () => 'x'.repeat(1000),
  bytes: () => new Uint8Array(1000),
  json: () => ({ id: 1 }),
  clone: () => ({ at: new Date(0), bytes: new Uint8Array(1000) }),
};

const echo = (queue, value) => queue.tryPush(value) && queue.tryPop();
const USES = {
  singly: echo,
  'in batches': (queue, value) => queue.tryPushMany(Array(100).fill(value)) && queue.tryPopMany(100),
  'in batches that fail': (queue, value) => assert.throws(() => queue.tryPushMany([value, Symbol.iterator])),
  'by includes': (queue, value) => queue.includes(value) || queue.tryPush(value),
  'until hot': (queue, value) => Array.from({ length: 1000 }, () => echo(queue, value)),
};

function useAndDrop(type, use) {
  const [queue, value] = [new MpmcQueue(type), VALUES[type]()];
  for (let times = 0; times < 20; times++) use(queue, value);
  return Object.entries({ buffer: queue.handle.buffer, value: Object(value) }).map(([name, object]) => ({
    name: `the ${name} of ${type}`,
    ref: new WeakRef(object),
  }));
}

for (const [how, use] of Object.entries(USES)) {
  const dropped = Object.keys(VALUES).flatMap((type) => useAndDrop(type, use));
  // V8 holds what it is compiling for, until it has finished.
  for (let tries = 0; tries < 100 && dropped.some(({ ref }) => ref.deref()); tries++) {
    await setImmediate();
    globalThis.gc();
  }
  for (const { name, ref } of dropped) if (ref.deref()) console.log(`Used ${how}, ${name} is kept`);
}
