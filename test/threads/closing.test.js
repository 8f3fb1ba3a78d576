import { SpscQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { KINDS } from '../../workers/kinds.js';
import { seededRandom } from '../../workers/random.js';
import { otherThread } from '../support/thread.js';

const SEED = 20;
const RACES = 40;

/** Pushes `first`, `first + 2`, ... until the queue closes, and returns how many were accepted. */
function pushUntilClosed({ queue, first, batch }) {
  let accepted = 0;
  try {
    while (accepted < 1e7) {
      if (batch === 1) queue.pushSync(first + 2 * accepted);
      else queue.pushManySync(Array.from({ length: batch }, (_, index) => first + 2 * (accepted + index)));
      accepted += batch;
    }
    throw new Error('The queue never closed');
  } catch (error) {
    if (error.code !== 'ERR_QUEUE_CLOSED') throw error;
    return accepted + (error.pushed ?? 0);
  }
}

/** Pops until the queue is done, and asks for the close after `closeAfter` records, or does it itself. */
function popUntilDone({ queue, closeAfter, request }) {
  const values = [];
  for (const value of queue.iterSync()) {
    if (values.push(value) !== closeAfter) continue;
    if (request) request.tryPush(true);
    else queue.close();
  }
  return values;
}

describe(`close racing with pushes (seed ${SEED})`, () => {
  const cases = Object.entries(KINDS).flatMap(([kind, { locks, takesLanes }]) => [
    ...(locks ? [3] : [0, 1, 64, Infinity]).map((capacity) => [kind, { capacity }]),
    ...(takesLanes ? [[kind, { capacity: 7, lanes: 2 }]] : []),
  ]);

  it.each(cases)('delivers exactly the accepted records on %s with %o', async (kind, options) => {
    const { Kind, oneProducer } = KINDS[kind];
    const random = seededRandom(SEED);
    const consumer = otherThread();
    const producers = oneProducer ? [otherThread()] : [otherThread(), otherThread()];
    for (let race = 0; race < RACES; race++) {
      const queue = new Kind('f64', options.capacity === Infinity ? { ...options, maxBytes: 2 ** 17 } : options);
      const request = random.pick([new SpscQueue('bool'), undefined]);
      const popping = consumer.run(popUntilDone, { queue, request, closeAfter: 1 + random.below(100) });
      const pushing = producers.map((thread, first) =>
        thread.run(pushUntilClosed, { queue, first, batch: random.pick([1, 5]) }),
      );
      if (request?.popSync({ timeout: 30_000 })) queue.close();

      const popped = await popping;
      for (const [first, accepted] of (await Promise.all(pushing)).entries()) {
        const sent = Array.from({ length: accepted }, (_, index) => first + 2 * index);
        expect(popped.filter((value) => value % 2 === first).join(), `race ${race}`).toBe(sent.join());
      }
      expect([queue.isDone, queue.stats().pushed], `race ${race}`).toEqual([true, popped.length]);
    }
  });
});
