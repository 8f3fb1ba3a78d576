// What must hold under any library that fakes timers. Each case gets sabq's exports and a clock, which is installed.
//
// A clock has `advance(ms)`, `runAll()`, `restore()` and `install()`; and, where the library does, `count()` and
// `setTime(ms)`. A case runs only if the clock has all that it `needs`, which may include a fake 'Date'.
import assert from 'node:assert/strict';
import { scheduler } from 'node:timers/promises';

const HOUR = 3_600_000;

const outcomeOf = (promise) => promise.catch((error) => error.code);

/** Follows a call. `now()` gives how it has ended, or 'pending', once all that is ready to run has run. */
function follow(promise) {
  let state = 'pending';
  const end = outcomeOf(promise).then((outcome) => {
    state = outcome;
    return outcome;
  });
  const now = async () => {
    for (let turn = 0; turn < 5; turn++) await scheduler.yield();
    return state;
  };
  return { end, now };
}

function delayed({ DelayQueue }, due) {
  const queue = new DelayQueue('f64');
  queue.tryPush(due);
  return queue;
}

async function* silent() {
  yield* [];
  await new Promise(() => {});
}

const CASES = [
  {
    name: 'a long loop of awaited calls goes on, and gives the event loop its turns',
    async run({ MpmcQueue }) {
      const queue = new MpmcQueue('u32');
      let turns = 0;
      const counting = (async () => {
        for (; turns < 5; turns++) await scheduler.yield();
      })();
      for (let n = 0; turns < 5; n++) {
        await queue.push(n);
        assert.equal(await queue.pop(), n);
      }
      await counting;
    },
  },
  {
    name: 'a pending call with no timeout sets no timer, and is woken',
    async run({ MpmcQueue }, clock) {
      const queue = new MpmcQueue('u8');
      const pop = follow(queue.pop());
      assert.equal(await pop.now(), 'pending');
      assert.equal(clock.count?.() ?? 0, 0);
      clock.runAll();
      queue.tryPush(7);
      assert.equal(await pop.end, 7);
    },
  },
  {
    name: 'each kind of call times out on the millisecond, if the clock is advanced at once',
    async run({ Arena, MpmcQueue, select }, clock) {
      const [empty, full] = [new MpmcQueue('u8'), new MpmcQueue('u8', { capacity: 1 })];
      const arena = new Arena({ bytes: 64 });
      full.tryPush(1);
      arena.tryAlloc(64);
      const options = { timeout: HOUR };
      const calls = [
        empty.pop(options),
        empty.popMany(2, options),
        empty.pushMany(silent(), options),
        full.push(2, options),
        full.pushMany([2, 3], options),
        full.join(options),
        select([empty], options),
        arena.alloc(1, options),
      ].map(follow);
      clock.advance(HOUR - 1);
      for (const call of calls) assert.equal(await call.now(), 'pending');
      clock.advance(1);
      for (const call of calls) assert.equal(await call.now(), 'ERR_QUEUE_TIMEOUT');
    },
  },
  {
    name: "a stream's timeout counts from its start, not from its last value",
    async run({ MpmcQueue }, clock) {
      const [source, queue] = [new MpmcQueue('u8'), new MpmcQueue('u8', { capacity: 0 })];
      const call = follow(queue.pushMany(source, { timeout: HOUR }));
      clock.advance(HOUR - 1);
      source.tryPush(1);
      assert.equal(await call.now(), 'pending');
      clock.advance(1);
      assert.equal(await call.now(), 'ERR_QUEUE_TIMEOUT');
    },
  },
  {
    name: 'a timeout stands still while real time passes, but one of 0 or of a blocking call does not',
    async run({ MpmcQueue }, clock) {
      const queue = new MpmcQueue('u8');
      const pop = follow(queue.pop({ timeout: 1 }));
      assert.throws(() => queue.popSync({ timeout: 5 }), { code: 'ERR_QUEUE_TIMEOUT' });
      assert.equal(await outcomeOf(queue.pop({ timeout: 0 })), 'ERR_QUEUE_TIMEOUT');
      assert.equal(await pop.now(), 'pending');
      clock.advance(1);
      assert.equal(await pop.end, 'ERR_QUEUE_TIMEOUT');
    },
  },
  {
    name: 'a call that ends leaves no timer',
    needs: ['count'],
    async run({ MpmcQueue }, clock) {
      const queue = new MpmcQueue('u8');
      const pop = queue.pop({ timeout: HOUR });
      assert.equal(clock.count(), 1);
      queue.tryPush(7);
      assert.equal(await pop, 7);
      assert.equal(clock.count(), 0);
    },
  },
  {
    name: "a timeout past a timer's limit is kept, and one that is meant never to end does not keep runAll going",
    needs: ['Date'],
    async run({ MpmcQueue }, clock) {
      const queue = new MpmcQueue('u8');
      const [long, endless] = [2 ** 32, Number.MAX_SAFE_INTEGER].map((timeout) => follow(queue.pop({ timeout })));
      clock.advance(2 ** 32 - 1);
      assert.equal(await long.now(), 'pending');
      clock.advance(1);
      assert.equal(await long.now(), 'ERR_QUEUE_TIMEOUT');
      clock.runAll();
      queue.tryPush(7);
      assert.equal(await endless.end, 7);
    },
  },
  {
    name: 'setting the time does not move a timeout',
    needs: ['setTime'],
    async run({ MpmcQueue }, clock) {
      const pop = follow(new MpmcQueue('u8').pop({ timeout: 1000 }));
      clock.setTime(Date.now() + HOUR);
      assert.equal(await pop.now(), 'pending');
      clock.setTime(0);
      clock.advance(1000);
      assert.equal(await pop.now(), 'ERR_QUEUE_TIMEOUT');
    },
  },
  {
    name: 'a delayed record comes on the millisecond',
    needs: ['Date'],
    async run(sabq, clock) {
      for (const delay of [1, HOUR, 2 ** 32]) {
        const due = Date.now() + delay;
        const pop = follow(delayed(sabq, due).pop());
        clock.advance(delay - 1);
        assert.equal(await pop.now(), 'pending');
        clock.advance(1);
        assert.equal(await pop.now(), due);
      }
    },
  },
  {
    name: 'running all timers right after a pop brings a record that is due in days',
    needs: ['Date'],
    async run(sabq, clock) {
      const due = Date.now() + 500 * HOUR;
      const pop = follow(delayed(sabq, due).pop());
      clock.runAll();
      assert.equal(await pop.now(), due);
      assert.equal(Date.now(), due);
    },
  },
  {
    name: 'a delayed record follows a time that is set back, or forward',
    needs: ['Date', 'setTime'],
    async run(sabq, clock) {
      clock.setTime(HOUR);
      const early = follow(delayed(sabq, 2 * HOUR).pop());
      const late = follow(delayed(sabq, 9 * HOUR).pop());
      await early.now();
      clock.setTime(0);
      clock.advance(2 * HOUR - 1);
      assert.equal(await early.now(), 'pending');
      clock.advance(1);
      assert.equal(await early.now(), 2 * HOUR);
      clock.setTime(9 * HOUR);
      assert.equal(await late.end, 9 * HOUR);
    },
  },
  {
    name: 'a delayed record follows the real Date where that is not faked, and does not keep runAll going',
    needs: ['realDate'],
    async run(sabq, clock) {
      const queue = delayed(sabq, Date.now() + HOUR);
      const pop = follow(queue.pop());
      await pop.now();
      clock.runAll();
      assert.equal(await pop.now(), 'pending');
      const due = Date.now() + 15;
      queue.tryPush(due);
      assert.equal(await pop.end, due);
    },
  },
  {
    name: 'calls that are pending when the real clock returns go on by that',
    async run(sabq, clock) {
      const due = Date.now() + 20;
      const calls = [new sabq.MpmcQueue('u8').pop({ timeout: 5 }), delayed(sabq, due).pop()].map(follow);
      await calls[0].now();
      clock.restore();
      assert.deepEqual(await Promise.all(calls.map(({ end }) => end)), ['ERR_QUEUE_TIMEOUT', due]);
    },
  },
  {
    name: 'a timeout that began on the real clock stays on it',
    async run({ MpmcQueue }, clock) {
      clock.restore();
      const pop = outcomeOf(new MpmcQueue('u8').pop({ timeout: 5 }));
      clock.install();
      assert.equal(await pop, 'ERR_QUEUE_TIMEOUT');
    },
  },
  {
    name: "a call that outlives its fake clock leaves the next one's timers alone",
    needs: ['Date'],
    async run({ MpmcQueue }, clock) {
      const queue = new MpmcQueue('u8');
      const pop = queue.pop({ timeout: HOUR });
      clock.restore();
      clock.install();
      let fired = 0;
      setTimeout(() => fired++, 1);
      queue.tryPush(7);
      assert.equal(await pop, 7);
      clock.advance(1);
      assert.equal(fired, 1);
    },
  },
];

export const casesFor = (clock) => CASES.filter(({ needs = [] }) => needs.every((need) => clock[need]));
