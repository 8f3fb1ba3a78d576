// The pool under load, in rounds that mix all its features, while its threads are terminated at random.
import { describePlan, drawPlan } from './pool/plan.js';
import { Round } from './pool/round.js';
import { seededRandom } from './random.js';

const ROUND_MS = 1500;
/** Declared and default types take turns, so this many rounds meet both. */
const MIN_ROUNDS = 2;

/**
 * Runs rounds for about `duration` seconds, each on a new pool, with up to `killRate` terminations a second. The seed
 * decides every round's options. Resolves to `{ records, kills }`, and throws on a fault.
 */
export async function stressPool({ threads, duration, seed, killRate, onProgress = () => {} }) {
  const random = seededRandom(seed);
  const total = { records: 0, kills: 0 };
  const milliseconds = Math.min(ROUND_MS, (duration * 1000) / MIN_ROUNDS);
  const end = performance.now() + duration * 1000;
  for (let index = 0; index < MIN_ROUNDS || performance.now() < end; index++) {
    const plan = drawPlan(random, threads, index);
    const round = new Round(plan);
    const sum = () => ({ records: total.records + round.records, kills: total.kills + round.kills });
    try {
      await round.run(milliseconds, killRate, () => onProgress({ ...sum(), label: `pool, round ${index}` }));
    } catch (cause) {
      const where = `seed ${seed}, in round ${index} (${describePlan(plan)})`;
      throw new Error(`The pool failed with ${where}: ${cause.message}`, { cause });
    }
    Object.assign(total, sum());
  }
  return total;
}
