// An unbounded queue moves between its rings only if it fills and empties by turns. So consumers hold back while the
// tide comes in, and producers while it goes out. The tide is told by the count of pushes, which no death upsets.
import { setTimeout as delay } from 'node:timers/promises';

/** Pushes in one whole tide, and in its flood. */
export const TIDE = 40_000;
const FLOOD = 24_000;
/** On the ebb, producers push only to a queue that holds no more than this. */
const LOW_WATER = 64;

const isFlood = (pushed) => pushed % TIDE < FLOOD;

export async function keepToTide(queue, ledger, isProducer) {
  const pushed = () => queue.stats().pushed;
  if (isProducer) {
    while (!isFlood(pushed()) && queue.size > LOW_WATER && !ledger.isStopping) await delay(1);
    return;
  }
  // If the pushes have stopped, the queue may be full, or the run over.
  for (let before, now = pushed(); isFlood(now) && now !== before; now = pushed()) {
    before = now;
    await delay(1);
  }
}
