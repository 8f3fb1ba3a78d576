// A scenario is:
//
//   name       "family: what happens"
//   queues     `{ kind, ...options }` for each queue, or `arena`: the options of an arena. Beside the real options:
//              `payload` (see subject/payloads.js), `wrap` (0 or 1: start one record before 2^31 or 2^32), `holds` (how
//              many records are sure to fit, if bytes may run out first), `longestRun` (the room that a batch may hold)
//   pool       in place of `queues`: the sizes and first cursors of a pool's memory (see subject/pool/memory.js)
//   entry      what to load in place of the library
//   before     a script for the main thread to run first (see script.js)
//   threads    a script for each thread
//   mortal     which threads may be killed and frozen; all by default
//   heir       a script to run after a death, in place of `watch`
//   miniature  lower the thresholds in miniature.js
//   audit      a script for the main thread to run last, in place of the usual one
//   also       budgets to search it with beside the usual ones, in both tiers
//   deeper     the same, in `npm run verify` only
//   crowded    search it with no departure in `npm test`, and with one at a time in `npm run verify`
//   mostWoken  how many sleepers may be notified in a run that has no departure
//   mostRoused  how often a pool's threads may hear their bells in any run that has no death
//   rescuesEarly  let a wait line's timers run out at any step, at the cost of a preemption
//   mourned    search it with two preemptions beside a death, in `npm test` too
//   thorough   search it as deeply as a scenario of two threads
//   slow       search it at random in `npm test`, where another scenario takes the same code through every schedule
//   large      search it at random rather than exhaustively
//
// Scripts need not balance: a thread may be left asleep, if the model agrees that it has to wait.
import { family } from './family.js';
import { lanes } from './lanes.js';
import { memory } from './memory.js';
import { messages } from './messages.js';
import { pool } from './pool.js';
import { races } from './races.js';
import { reclaim } from './reclaim.js';
import { rings } from './rings.js';
import { waitLines } from './wait-lines.js';
import { wakeUps } from './wake-ups.js';

export { family, lanes, memory, messages, pool, races, reclaim, rings, waitLines, wakeUps };

export const scenarios = [
  ...rings,
  ...family,
  ...lanes,
  ...memory,
  ...messages,
  ...wakeUps,
  ...waitLines,
  ...races,
  ...reclaim,
  ...pool,
];
