// What it takes the kinds that lock to drop their oldest record. The sabq under test is in a realm that counts the
// reads of shared 64-bit floats, which are the keys and the serials.
import assert from 'node:assert/strict';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../workers/random.js';
import { newRealm } from '../support/realm.js';

const SEED = 1;

const meter = { reads: 0 };
const realm = newRealm();
realm.evaluate((meter) => {
  const counting = {
    get(floats, key) {
      meter.reads++;
      return floats[key];
    },
    set: (floats, key, value) => Reflect.set(floats, key, value),
  };
  globalThis.Float64Array = new Proxy(Float64Array, {
    construct: (Floats, args) =>
      args[0] instanceof SharedArrayBuffer ? new Proxy(new Floats(...args), counting) : new Floats(...args),
  });
}, meter);
const counted = realm.load('sabq');

function readsOf(action) {
  const before = meter.reads;
  action();
  return meter.reads - before;
}

const RECORDS = 400;
/** A comparison reads two keys, and a push and a drop make up to three for each level of the heap. */
const MOST_READS = 6 * Math.log2(RECORDS);

describe.each(['PriorityQueue', 'DelayQueue', 'Deque'])(`under 'drop-oldest', with seed ${SEED}, a %s`, (kind) => {
  /** A full queue, and the ids that it should hold, oldest first. Each drop is checked against those. */
  function filled(body, value, options) {
    const random = seededRandom(SEED);
    const held = new Set();
    let drops = 0;
    let pushes = 0;
    const onDrop = ({ id }) => {
      assert.equal(id, held.values().next().value);
      held.delete(id);
      drops++;
    };
    const key = kind === 'Deque' ? undefined : 'key';
    const queue = new counted[kind](
      { key: 'f64', id: 'u32', body },
      { key, overflow: 'drop-oldest', onDrop, ...options },
    );
    const push = (count) => {
      for (const end = pushes + count; pushes < end; pushes++) {
        assert.ok(queue.tryPush({ key: random.below(500), id: pushes, body: value }));
        held.add(pushes);
      }
    };
    while (drops === 0) push(1);
    return { queue, held, push };
  }

  describe.each([
    ['of fixed-size records', 'u8', 0, { capacity: RECORDS }],
    ['that is unbounded', 'u8', 0, { capacity: Infinity, maxBytes: 28 * RECORDS }],
    ['of short messages', 'string', 'short', { capacity: RECORDS }],
    ['whose heap is full', 'string', 'long'.repeat(100), { capacity: 2 * RECORDS, maxBytes: 700 * RECORDS }],
  ])('%s', (_, ...recipe) => {
    it('drops the oldest in logarithmic work, also after pops and removals', () => {
      const { queue, held, push } = filled(...recipe);
      expect(queue.size).toBeGreaterThan(RECORDS / 2);
      const meddlings = [() => [], () => queue.tryPopMany(20), () => queue.remove(({ id }) => id % 40 === 0)];
      for (const meddle of meddlings) {
        for (const { id } of meddle()) held.delete(id);
        const reads = readsOf(() => push(50)) / 50;
        expect(reads).toBeGreaterThan(0);
        expect(reads).toBeLessThan(MOST_READS);
      }
      const left = Array.from(queue.takeAll());
      if (kind !== 'Deque') expect(left).toEqual(left.toSorted((a, b) => a.key - b.key || a.id - b.id));
      expect(new Set(left.map(({ id }) => id))).toEqual(held);
    });
  });

  it('takes logarithmic work for each record that a push drops after a resize', () => {
    const { queue, push } = filled('u8', 0, { capacity: RECORDS });
    queue.resize(10);
    expect(readsOf(() => push(1)) / RECORDS).toBeLessThan(MOST_READS);
    expect(queue.size).toBe(10);
  });
});
