// How hard each scenario is searched. A budget is how many departures of each kind one run may have.

const ANYTHING = { preempt: 1000, kill: 2, freeze: 1, stale: 2 };

/** For `npm test`: a few random runs of everything, and the shallowest full searches of the scenarios marked `quick`. */
export function quickBudgets({ quick }) {
  return [{ ...ANYTHING, runs: 25 }, ...(quick ? [{ preempt: 1 }, { kill: 1 }] : [])];
}

/** For `npm run verify`. A third thread multiplies the schedules, so it costs a preemption unless marked `thorough`. */
export function deepBudgets({ threads, large, thorough }) {
  if (large) return [{ ...ANYTHING, runs: 2000 }];
  const preempt = threads.length <= 2 || thorough ? 2 : 1;
  return [
    { preempt },
    { kill: 1, preempt: preempt - 1 },
    { freeze: 1 },
    { stale: 1, preempt: preempt - 1 },
    { ...ANYTHING, runs: 200 },
  ];
}

export function formatBudget(budget) {
  return Object.entries(budget)
    .map((entry) => entry.join('='))
    .join();
}

export function parseBudget(text) {
  if (!/^((preempt|kill|freeze|stale|runs)=\d+(,|$))+$/.test(text)) {
    throw new Error(`--budget must look like preempt=2,kill=1,freeze=1,stale=1,runs=1000, not "${text}"`);
  }
  return Object.fromEntries(text.split(',').map((entry) => [entry.split('=')[0], Number(entry.split('=')[1])]));
}

/** What to print for a failure: all its steps, and the command that replays them. */
export function report(scenario, budget, { story, schedule }) {
  return `${story}\nReplay: npm run verify -- "${scenario.name}" --budget ${formatBudget(budget)} --replay ${schedule}`;
}
