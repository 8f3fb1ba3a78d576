import { describe, expect, test } from 'vitest';
import { explore } from './explore.js';
import { faults, textbookRing } from './faults.js';
import { scenarios } from './scenarios/index.js';
import { quickBudgets, report } from './tiers.js';

const SEED = 1;

const scenarioNamed = (name) => scenarios.find((scenario) => scenario.name === name);

describe(`under the schedule explorer, with seed ${SEED}`, () => {
  test.each(scenarios.map((scenario) => [scenario.name, scenario]))('%s', async (_, scenario) => {
    for (const budget of quickBudgets(scenario)) {
      const { counts, failure } = await explore(scenario, budget, { seed: SEED });
      if (failure) expect.fail(report(scenario, budget, failure));
      expect(counts.histories).toBeGreaterThan(1);
    }
  });
});

describe('the explorer', () => {
  test.each(faults.map((fault) => [fault.name, fault]))('catches %s', async (_, { patch, scenario, budget, check }) => {
    const { failure } = await explore(scenarioNamed(scenario), budget, { patches: [patch] });
    expect(failure?.check).toBe(check);
  });

  test('passes the textbook ring while no thread dies, and fails it when one does', async () => {
    expect((await explore(textbookRing, {})).failure).toBeUndefined();
    const { failure } = await explore(textbookRing, { kill: 1 });
    expect(failure.check).toBe('linearizability');
    expect(failure.story).toContain('is killed');
  });

  test('replays a failure from its schedule alone', async () => {
    const budget = { kill: 1, preempt: 9, runs: 1000 };
    const { failure } = await explore(textbookRing, budget, { seed: SEED });
    const replayed = await explore(textbookRing, budget, { schedule: failure.schedule });
    expect(replayed.counts.schedules).toBe(1);
    expect(replayed.failure).toEqual(failure);
  });

  test('refuses a patch that no longer applies', async () => {
    const patches = [{ file: 'src/index.ts', find: 'no such text', replace: '' }];
    await expect(explore(scenarios[0], {}, { patches })).rejects.toThrow('no longer applies');
  });
});
