import assert from 'node:assert/strict';
import { MpmcQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../workers/random.js';
import { TIDE } from '../../workers/tide.js';
import { returnsOf, startNear } from '../cursors.js';
import { runPlan, titled } from '../support/traffic.js';

const SEED = 13;
const TIDES = 6;

describe(`an unbounded queue that fills and empties by turns (seed ${SEED})`, () => {
  it.each(
    titled([
      { kind: 'mpmc', producers: 3, consumers: 3, payload: 'f64', maxBytes: 2 ** 20 },
      { kind: 'mpmc', producers: 3, payload: 'record', batch: 50, calls: 'mixed', start: 2 ** 31 - 20_000 },
      { kind: 'mpsc', producers: 3, payload: 'f64', batch: 7, maxBytes: 777_777, start: 2 ** 32 - 20_000 },
    ]),
  )("gives real threads every record once, in its producer's order: %s", async (_, { start = 0, ...plan }) => {
    let queue;
    const prepare = (made) => {
      queue = start === 0 ? made : startNear(made, start);
    };
    const records = TIDES * TIDE;
    expect(await runPlan({ ...plan, capacity: Infinity, records, prepare, seed: SEED })).toEqual({ records, kills: 0 });
    expect(returnsOf(queue)).toBeGreaterThan(1);
  });

  // Records are so wide that home is the first ring, of 75 slots, and every few steps cross from one ring to another.
  it.each([0, 2 ** 31 - 3000, 2 ** 32 - 3000])('is full at one size only, and shows its records, from %i', (start) => {
    const random = seededRandom(SEED);
    const queue = new MpmcQueue({ id: 'i32', padding: 'u8[1012]' }, { capacity: Infinity, maxBytes: 1_651_200 });
    if (start > 0) startNear(queue, start);
    const padding = new Uint8Array(1012);
    let [pushed, popped] = [0, 0];
    function push(count) {
      const stored = queue.tryPushMany(Array.from({ length: count }, (_, i) => ({ id: pushed + i, padding })));
      assert.equal(stored, Math.min(count, 1200 - (pushed - popped)));
      pushed += stored;
    }
    function pop(count) {
      for (const { id } of queue.tryPopMany(count)) assert.equal(id, popped++);
    }
    for (let round = 0; round < 20; round++) {
      push(random.pick([50, 400, 1300]));
      const ids = queue.toArray().map(({ id }) => id - popped);
      assert.deepEqual(ids, [...Array(pushed - popped).keys()]);
      assert.deepEqual([queue.peek().id, queue.peekLast().id, queue.size], [popped, pushed - 1, pushed - popped]);
      pop(pushed - popped - random.pick([0, 1, 10]));
      for (let turn = 0, returns = returnsOf(queue); turn < 400 && returnsOf(queue) === returns; turn++) {
        push(6);
        pop(6);
      }
    }
    expect(returnsOf(queue)).toBeGreaterThan(5);
  });
});
