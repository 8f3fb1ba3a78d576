// Checks of how memory and time grow. They need --expose-gc.

import assert from 'node:assert/strict';
import { attach, MpmcQueue } from 'sabq';
import { FAMILIES } from './limits.js';

function heldBytes() {
  for (let i = 0; i < 2; i++) globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Runs `work`, and counts the functions that it compiles from text. */
function countCompilations(work) {
  const original = globalThis.Function;
  let count = 0;
  const compile = (_, args) => {
    count++;
    return original(...args);
  };
  globalThis.Function = new Proxy(original, { construct: compile, apply: (target, _, args) => compile(target, args) });
  try {
    work();
  } finally {
    globalThis.Function = original;
  }
  return count;
}

const STEPS = 11;

/**
 * Sends `count` different shapes through one queue, some of them often enough to be worth generated code. The
 * second half must add no memory, and no code but a reader and a writer for each of its most used shapes.
 */
export function manyShapes(type, count) {
  const writer = new MpmcQueue(type, { capacity: 1, maxBytes: 4096 });
  const reader = attach(writer.handle);
  function send(first, end) {
    for (let shape = first; shape < end; shape++) {
      const key = `${type}${shape}`;
      const value = shape % 2 ? { id: shape, [key]: 'x' } : { [key]: 'x', id: shape };
      for (let uses = shape % 64 ? 1 + (shape % 4) : shape % 4096 ? 150 : 4200; uses > 0; uses--) {
        writer.tryPush(value);
        const popped = reader.tryPop();
        if (popped.id !== shape || popped[key] !== 'x') assert.deepEqual(popped, value);
      }
    }
  }
  // A bounded cache fills and is dropped by turns, so each half is judged by its peak.
  function half(first) {
    let peak = 0;
    const compiled = countCompilations(() => {
      for (let step = 0; step < STEPS; step++) {
        send(...[step, step + 1].map((edge) => Math.floor(first + (edge * count) / 2 / STEPS)));
        peak = Math.max(peak, heldBytes());
      }
    });
    return { peak, compiled };
  }
  const [early, late] = [half(0), half(count / 2)];
  const growth = late.peak - early.peak;
  const code = `${early.compiled} functions compiled in the first half and ${late.compiled} in the second`;
  const line = `${count} shapes, ${code}, whose peak of memory differs by ${growth} bytes`;
  assert.ok(late.compiled <= 2 * Math.ceil(count / 2 / 4096), line);
  // To keep anything of a shape takes more than 32 bytes.
  assert.ok(growth < Math.min(2 ** 20, (32 * count) / 2), line);
  assert.equal(writer.size + reader.size, 0); // and both were alive until now
  return line;
}

function leastTime(work) {
  let least = Infinity;
  for (let i = 0; i < 5; i++) {
    const start = performance.now();
    work();
    least = Math.min(least, performance.now() - start);
  }
  return least;
}

/** Caches and the collector cost a large value up to a few times more for each part. A square law would give 100. */
const MOST_FOR_TEN_TIMES = 45;

/** Times a round trip at two sizes. This is the only check that uses a clock, so `npm test` leaves it out. */
export function tenTimesTheSize(type) {
  const queue = new MpmcQueue(type, { capacity: 1, maxBytes: 2 ** 26 });
  const ratios = Object.entries(FAMILIES[type]).map(([name, family]) => {
    const [large, small] = [50_000, 5000]
      .map(family)
      .map((value) => leastTime(() => queue.tryPush(value) && queue.tryPop()));
    return { name, ratio: large / small };
  });
  ratios.sort((a, b) => b.ratio - a.ratio);
  const [worst, median] = [ratios[0], ratios[ratios.length >> 1]];
  const line = `ten times the size takes ${median.ratio.toFixed(1)} times as long, and at worst ${worst.ratio.toFixed(1)}, for "${worst.name}"`;
  assert.ok(worst.ratio < MOST_FOR_TEN_TIMES, line);
  return line;
}
