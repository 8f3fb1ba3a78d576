// How hard each scenario is searched. A budget is how many departures of each kind one run may have. It runs the
// x86-64 path, with store buffers, unless its `model` is 'portable': then the other path, under JavaScript's model.
import { isDeepStrictEqual } from 'node:util';

const PORTABLE = { model: 'portable' };
const ANYTHING = { preempt: 1000, kill: 2, freeze: 1, stale: 2 };

const atRandom = (runs) => [
  { ...ANYTHING, runs },
  { ...ANYTHING, runs, ...PORTABLE },
];

/**
 * For `npm test`. A lost wake-up on x86-64 takes a store that is late, and often a preemption before the next fence, so
 * every scenario gets both. The late store may be one of `watch`'s own, so deaths get one too. To interrupt `watch` and
 * then be interrupted by it takes two preemptions beside the death.
 */
export function quickBudgets({ threads, large, slow, mourned, crowded, also = [] }) {
  if (crowded) return [{ preempt: 0 }, ...also];
  if (large || slow) return atRandom(25);
  const preempt = threads.length <= 2 ? 1 : 0;
  if (mourned)
    return [{ kill: 1, preempt: preempt + 1 }, { kill: 1, stale: 1 }, { kill: 1, stale: 1, ...PORTABLE }, ...also];
  return [
    { stale: 1, preempt: 1 },
    threads.length <= 2 ? { kill: 1, stale: 1 } : { kill: 1 },
    { stale: 1, preempt, ...PORTABLE },
    { ...ANYTHING, runs: 25, ...PORTABLE },
    ...also,
  ];
}

/** For `npm run verify`. A third thread multiplies the schedules, so it costs a preemption unless marked `thorough`. */
export function deepBudgets(scenario) {
  return [...usualDeepBudgets(scenario), ...(scenario.deeper ?? [])];
}

function usualDeepBudgets({ threads, large, thorough, mourned, crowded, also = [] }) {
  if (crowded) return [{ preempt: 1 }, { kill: 1 }, { stale: 1 }, { stale: 1, ...PORTABLE }, ...atRandom(200)];
  if (large) return atRandom(2000);
  const preempt = threads.length <= 2 || thorough ? 2 : 1;
  const deaths = [
    { kill: 1, preempt: preempt + 1 },
    { kill: 1, stale: 1, preempt: 1 },
    { kill: 1, stale: 1, preempt: preempt - 1, ...PORTABLE },
  ];
  const budgets = [
    { stale: 1, preempt: 2 },
    ...(mourned ? deaths : [{ kill: 1, stale: 1, preempt: 1 }]),
    { freeze: 1, preempt: preempt - 1 },
    { stale: 1, preempt: 1, ...PORTABLE },
    ...atRandom(200),
  ];
  return [...budgets, ...also.filter((extra) => !budgets.some((budget) => isDeepStrictEqual(budget, extra)))];
}

export function formatBudget(budget) {
  return Object.entries(budget)
    .map((entry) => entry.join('='))
    .join();
}

export function parseBudget(text) {
  if (!/^(((preempt|kill|freeze|stale|runs)=\d+|model=(x64|portable))(,|$))+$/.test(text)) {
    throw new Error(
      `--budget must look like preempt=2,kill=1,freeze=1,stale=1,runs=1000,model=portable, not "${text}"`,
    );
  }
  const entries = text.match(/[^,]+/g).map((entry) => entry.split('='));
  return Object.fromEntries(entries.map(([name, value]) => [name, name === 'model' ? value : Number(value)]));
}

/** What to print for a failure: all its steps, and the command that replays them. */
export function report(scenario, budget, { story, schedule }) {
  return `${story}\nReplay: npm run verify -- "${scenario.name}" --budget ${formatBudget(budget)} --replay ${schedule}`;
}
