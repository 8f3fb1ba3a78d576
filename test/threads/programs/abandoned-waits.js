// Gives up on a million waits, and prints by how many bytes memory grew after the first tenth of them.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MpmcQueue, select } from 'sabq';

const ROUNDS = 2500;
const EACH = 100;

Error.stackTraceLimit = 0;
const [empty, full] = [new MpmcQueue('u8'), new MpmcQueue('u8', { capacity: 1 })];
full.tryPush(0);
const lasting = new AbortController().signal;
let failures = 0;
const count = () => failures++;

async function abandonWaits(rounds) {
  for (let round = 0; round < rounds; round++) {
    const controller = new AbortController();
    const cancelled = { signal: controller.signal };
    const timedOut = { signal: lasting, timeout: 0 };
    const calls = [select([empty, { push: full, value: 1 }], cancelled), full.join(timedOut)];
    while (calls.length < 4 * EACH) {
      calls.push(empty.pop(cancelled), empty.pop(timedOut), full.push(1, cancelled), full.push(1, timedOut));
    }
    const settled = Promise.all(calls.map((call) => call.catch(count)));
    await nextTurn();
    controller.abort();
    await settled;
  }
  await nextTurn();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

const early = await abandonWaits(ROUNDS * 0.1);
const late = await abandonWaits(ROUNDS * 0.9);
console.log(JSON.stringify({ failures, growth: late - early }));
