import { inspect } from 'node:util';
import { buildProgram } from './engine/build.js';
import { Exhaustive, Random, Replay, scheduleOf } from './engine/strategies.js';
import { Violation } from './engine/violation.js';
import { MINIATURE } from './miniature.js';
import { Stage } from './stage.js';

const programs = new Map();

function programFor({ entry = 'src/index.ts', miniature }, patches) {
  const all = [...(miniature ? MINIATURE : []), ...patches];
  const key = inspect([entry, all], { depth: null, maxStringLength: null });
  if (!programs.has(key)) programs.set(key, buildProgram(entry, all));
  return programs.get(key);
}

/**
 * Runs a scenario under many schedules, until one breaks a promise.
 *
 * @param budget how many of each departure a run may have: `{ preempt, kill, freeze, stale }`. With `runs`, so many
 *   schedules are drawn from `seed`. Without, all are tried.
 * @param options `seed`; `schedule`, to replay just that; `patches` to the source
 * @returns counts, and a `failure` with its `check`, `schedule` and `story` if there is one
 */
export async function explore(scenario, budget, { seed = 1, schedule, patches = [] } = {}) {
  const program = await programFor(scenario, patches);
  const stage = new Stage(program, scenario, budget);
  const strategy = schedule ? new Replay(schedule) : budget.runs ? new Random(seed, budget.runs) : new Exhaustive();
  const counts = { schedules: 0, histories: 0, steps: 0, kills: 0, freezes: 0, staleReads: 0 };
  do {
    counts.schedules++;
    const { execution, violation } = attempt(stage, strategy);
    if (violation) return { counts, failure: retell(stage, program, scheduleOf(strategy.choices), violation) };
    counts.histories += execution.pruned ? 0 : 1;
    counts.steps += execution.time;
    counts.kills += execution.used.kill;
    counts.freezes += execution.used.freeze;
    counts.staleReads += execution.used.stale;
  } while (strategy.advance());
  return { counts };
}

function attempt(stage, strategy, trace) {
  try {
    return { execution: stage.run(strategy, trace) };
  } catch (error) {
    if (error instanceof Violation) return { violation: error };
    throw error;
  }
}

/** Replays a failing schedule, this time writing down every step. */
function retell(stage, { sites }, schedule, violation) {
  const trace = [];
  const again = attempt(stage, new Replay(schedule), trace).violation;
  if (again?.check !== violation.check)
    throw new Error(`Schedule ${schedule} failed, but not when replayed`, { cause: violation });
  const steps = trace.map(({ thread, text, site, offset, value, written, stale }) => {
    const effect = [value !== undefined && `= ${value}`, stale && '(stale)', written !== undefined && `<- ${written}`];
    return `  ${thread.padEnd(8)}${text ?? `@${offset} ${effect.filter(Boolean).join(' ')}`.padEnd(32) + sites[site].slice(0, 110)}`;
  });
  const calls = stage.lanes.flatMap((lane) => lane.map((call) => `  ${lane.name.padEnd(8)}${describe(call)}`));
  const where = violation.site === undefined ? [] : [`at ${sites[violation.site]}`];
  const story = ['Steps:', ...steps.slice(-400), 'Calls:', ...calls, violation.message, ...where].join('\n');
  return { check: violation.check, schedule, story };
}

function describe({ text, ids = [], start, end, returned, thrown, droppedValues, died, stuck, stillWaits }) {
  const show = (value) => inspect(value, { breakLength: Infinity, maxStringLength: 16 });
  const outcome = died ? 'died' : stuck ? 'asleep' : thrown ? `threw ${thrown.code}` : show(returned);
  const dropped = droppedValues.length > 0 ? `, dropping ${show(droppedValues)}` : '';
  return `[${start}, ${end}] ${[text, ...ids].join(' ')} -> ${stillWaits ? 'still ' : ''}${outcome}${dropped}`;
}
