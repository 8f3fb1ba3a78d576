import assert from 'node:assert/strict';
import { describe, expect, it } from 'vitest';
import { runPlan, titled } from '../support/traffic.js';

const MIXES = [
  ['spsc', 1, 1],
  ['mpsc', 1, 1],
  ['mpsc', 4, 1],
  ['mpmc', 1, 1],
  ['mpmc', 4, 1],
  ['mpmc', 4, 4],
];

async function expectDelivery(plan) {
  expect(await runPlan(plan)).toEqual({ records: plan.records, kills: 0 });
}

describe.each(MIXES)('%s with %i producers and %i consumers', (kind, producers, consumers) => {
  it.each([1, 3, 1000])('delivers whole records once and in order at capacity %i', async (capacity) => {
    const records = capacity < 1000 ? 4000 : 100_000;
    await expectDelivery({ kind, producers, consumers, capacity, records, payload: 'record' });
  });
});

describe('real threads get every record once, whole and in order, from', () => {
  const plans = [
    { kind: 'spsc', capacity: 100, payload: 'f64', batch: 37, records: 300_000 },
    { kind: 'spsc', capacity: 3, payload: 'wide' },
    { kind: 'spsc', capacity: 1000, payload: 'string' },
    { kind: 'spsc', capacity: 8, payload: 'record', overflow: 'drop-oldest' },
    { kind: 'spsc', capacity: Infinity, payload: 'f64', batch: 100, records: 300_000 },
    { kind: 'spsc', capacity: 0, payload: 'string', records: 2000 },
    { kind: 'mpsc', capacity: 100, payload: 'wide', batch: 7 },
    { kind: 'mpsc', capacity: 1000, payload: 'json' },
    { kind: 'mpsc', capacity: 8, payload: 'f64', overflow: 'drop-newest', batch: 3 },
    { kind: 'mpmc', capacity: 1000, payload: 'f64', batch: 256, records: 300_000 },
    { kind: 'mpmc', capacity: 3, payload: 'wide', batch: 2 },
    { kind: 'mpmc', capacity: 1000, payload: 'bytes', batch: 5 },
    { kind: 'mpmc', capacity: 3, payload: 'clone' },
    { kind: 'mpmc', capacity: 100, payload: 'clone-shapes', batch: 7 },
    { kind: 'mpmc', capacity: 1000, payload: 'arena' },
    { kind: 'mpmc', capacity: 2, payload: 'string', overflow: 'drop-oldest' },
    { kind: 'mpmc', capacity: Infinity, payload: 'record', records: 100_000 },
    { kind: 'mpmc', capacity: Infinity, payload: 'string', batch: 9 },
    { kind: 'mpmc', capacity: 0, payload: 'record', records: 2000 },
    { kind: 'mpsc', capacity: 1000, lanes: 3, producers: 3, payload: 'record', records: 60_000 },
    { kind: 'mpmc', capacity: 1000, lanes: 2, payload: 'f64', batch: 256, records: 300_000 },
    { kind: 'mpmc', capacity: 3, lanes: 2, payload: 'wide', batch: 2 },
    { kind: 'mpmc', capacity: 1000, lanes: 3, payload: 'bytes', batch: 5 },
    { kind: 'mpmc', capacity: 8, lanes: 2, payload: 'string', overflow: 'drop-oldest' },
    { kind: 'priority', capacity: 100, payload: 'string' },
    { kind: 'priority', capacity: 8, payload: 'f64', overflow: 'drop-oldest' },
    { kind: 'delay', capacity: Infinity, payload: 'record', batch: 9 },
    { kind: 'deque', capacity: 3, payload: 'wide' },
    { kind: 'deque', capacity: 100, payload: 'bytes', bothEnds: true },
  ];

  it.each(titled(plans))('%s', async (_, plan) => {
    await expectDelivery({ records: 6000, calls: 'mixed', ...plan });
  });
});

describe.each([
  ['spsc', 1, 1],
  ['mpmc', 2, 2],
  ['deque', 2, 2],
])('%s under load', (kind, producers, consumers) => {
  /** Runs traffic while the main thread does something to the queue on every turn of its event loop. */
  async function meddling(meddle, plan) {
    let timer;
    let failure;
    let turns = 0;
    function prepare(queue) {
      timer = setImmediate(prepare, queue);
      try {
        meddle(queue, turns++);
      } catch (error) {
        failure ??= error;
      }
    }
    try {
      await expectDelivery({ kind, producers, consumers, prepare, calls: 'mixed', records: 10_000, ...plan });
    } finally {
      clearImmediate(timer);
    }
    expect(failure).toBeUndefined();
  }

  it('loses nothing to resize, pause and resume', async () => {
    await meddling(
      (queue, turn) => {
        queue.pause();
        if (turn > 0 && !queue.isClosed) queue.resize(1 + ((turn * 7) % 32));
        queue.resume();
      },
      { capacity: 32, payload: 'record', batch: 3 },
    );
  });

  // A tear shows only if a write falls within a look, and `expect` would take most of the time between looks.
  it('shows an onlooker only whole records and sizes in range', async () => {
    await meddling(
      (queue) => {
        for (const { id, words } of [queue.peek(), queue.peekLast(), ...queue.toArray()].filter(Boolean)) {
          assert.ok(
            words.every((word) => word === (id | 0)),
            'A record was torn',
          );
        }
        for (const level of [queue.size, queue.remaining, queue.stats().size]) {
          if (![0, 1, 2, 3].includes(level)) assert.fail(`A size of ${level} is out of range`);
        }
      },
      { capacity: 3, payload: 'wide' },
    );
  });
});
