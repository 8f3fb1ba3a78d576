// The ways through a queue.

import assert from 'node:assert/strict';
import { attach, Deque, MpmcQueue, SpscQueue } from 'sabq';
import { assertArrived, assertSameLines, expectation } from './oracle.js';

const OPTIONS = { capacity: 8, maxBytes: 2 ** 23 };

// A value travels as a whole record, or as a field between others that share its bytes.
export const WHOLE = { typeOf: (type) => type, wrap: (value) => value, unwrap: (value) => value };
const FIELD = {
  typeOf: (type) => ({ before: 'string', value: type, after: 'json' }),
  wrap: (value) => ({ before: 'é', value, after: { id: 'z' } }),
  unwrap({ value, ...others }) {
    assert.deepEqual(others, { before: 'é', after: { id: 'z' } });
    return value;
  },
};

const PUSHES = [
  (queue, records) => assert.ok(records.every((record) => queue.tryPush(record))),
  (queue, records) => records.map((record) => queue.pushSync(record, { timeout: 0 })),
  (queue, records) => assert.equal(queue.tryPushMany(records), records.length),
  (queue, records) => queue.pushManySync(records.values(), { timeout: 0 }),
];

const POPS = [
  (queue, count) => Array.from({ length: count }, () => queue.tryPop()),
  (queue, count) => queue.tryPopMany(count),
  (queue, count) => Array.from({ length: count }, () => [queue.peek(), queue.tryPop()][0]),
  (queue, count) => [queue.toArray(), queue.tryPopMany(count)][0],
];

/** A queue and its twin, either of which may write or read. Some reads are by a newcomer, who has learnt nothing. */
export class Route {
  constructor(type, random, layout = random.below(4) ? WHOLE : FIELD) {
    Object.assign(this, { type, random, layout });
    const queue = new (random.pick([MpmcQueue, MpmcQueue, SpscQueue, Deque]))(layout.typeOf(type), OPTIONS);
    this.ends = [queue, attach(queue.handle)];
  }

  /** What a getter does in the middle of a push. It gives 0, as it does for the oracle. */
  interrupt = () => {
    const [queue] = this.ends;
    this.side ??= new MpmcQueue(this.type, { capacity: 1, maxBytes: 4096 });
    for (const value of [{ id: queue.size, name: 'in the middle of 一个 push' }, ['short']]) {
      this.side.tryPush(value);
      assert.deepEqual(this.side.tryPop(), value);
    }
    return 0;
  };

  /** Each of `makers` gives `{ value, log? }`, alike at every call. Returns how many of the values were accepted. */
  check(makers) {
    const { random, layout, type } = this;
    const cases = makers.map((make) => {
      const model = make();
      return { expected: expectation(type, model), calls: model.log, ...make(this.interrupt) };
    });
    const [writer, push] = [random.pick(this.ends), random.pick(PUSHES)];
    for (const { value } of cases.filter(({ expected }) => !expected)) {
      assert.throws(() => push(writer, [layout.wrap(value)]), { code: 'ERR_QUEUE_VALUE' });
    }
    const accepted = cases.filter(({ expected }) => expected);
    if (accepted.length > 0) {
      const records = accepted.map(({ value }) => layout.wrap(value));
      push(writer, records);
      const reader = random.below(50) ? random.pick(this.ends) : attach(writer.handle);
      const popped = random.pick(POPS)(reader, accepted.length);
      for (const [i, { expected, log = [], calls = [] }] of accepted.entries()) {
        assertArrived(layout.unwrap(popped[i]), expected);
        assertSameLines(log, calls, "The calls to the value's own code differ");
      }
    }
    assert.equal(writer.size, 0);
    return accepted.length;
  }

  /** For values that reading does not change. */
  checkValues(...values) {
    return this.check(values.map((value) => () => ({ value })));
  }
}
