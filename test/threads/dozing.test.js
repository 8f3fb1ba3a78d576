// Producers of a full ring that moves fast ask to be woken when half of it is free. Consumers may stop short of that.
import { MpmcQueue, MpscQueue } from 'sabq';
import { expect, it } from 'vitest';
import { seededRandom } from '../../workers/random.js';
import { otherThread } from '../support/thread.js';

const SEED = 7;
const BURSTS = 150;
const CAPACITY = 512;

function pushUntilClosed({ queue }) {
  let pushed = 0;
  try {
    for (; pushed < 1e7; pushed++) queue.pushSync(pushed, { timeout: 50_000 });
  } catch ({ code }) {
    return { code, pushed };
  }
}

function popInBursts({ queue, bursts }) {
  let popped = 0;
  for (const burst of bursts) {
    for (let left = burst; left > 0; left--, popped++) queue.popSync({ timeout: 20_000 });
    for (const end = Date.now() + 20_000; queue.size < queue.capacity; ) {
      if (Date.now() > end) throw new Error(`No producer refilled the queue after ${popped} pops`);
    }
  }
  queue.close();
  return popped + queue.takeAll().length;
}

it.each([
  ['an MpscQueue', MpscQueue, {}],
  ['an MpmcQueue', MpmcQueue, {}],
  ['lanes', MpmcQueue, { lanes: 2 }],
])(`blocked producers refill %s after each burst of pops, and see its close (seed ${SEED})`, async (_, Kind, more) => {
  const random = seededRandom(SEED);
  const bursts = Array.from({ length: BURSTS }, () => random.pick([1, 100, 1500, 1777, 4000]));
  const queue = new Kind('u32', { capacity: CAPACITY, ...more });
  const [popped, ...producers] = await Promise.all([
    otherThread().run(popInBursts, { queue, bursts }),
    otherThread().run(pushUntilClosed, { queue }),
    otherThread().run(pushUntilClosed, { queue }),
  ]);
  expect(producers.map(({ code }) => code)).toEqual(['ERR_QUEUE_CLOSED', 'ERR_QUEUE_CLOSED']);
  expect(popped).toBe(bursts.reduce((sum, burst) => sum + burst, CAPACITY));
  expect(producers[0].pushed + producers[1].pushed).toBe(popped);
});
