import { describe, expect, it } from 'vitest';
import { runTraffic } from '../../workers/harness.js';

const KILLS = 8;

const titled = (plans) => plans.map((plan) => [Object.entries(plan).flat().join(' '), plan]);

async function expectSurvival(plan) {
  const threads = { producers: plan.kind === 'spsc' ? 1 : 2, consumers: plan.kind.endsWith('sc') ? 1 : 2 };
  const { kills, records } = await runTraffic({ killRate: Infinity, kills: KILLS, ...threads, ...plan });
  expect(kills).toBe(KILLS);
  expect(records).toBeGreaterThan(0);
}

describe('with busy workers terminated again and again', () => {
  it.each(
    titled([
      { kind: 'spsc', capacity: 64, payload: 'wide' },
      { kind: 'mpsc', capacity: 3, payload: 'record', victims: 'producers' },
      { kind: 'mpmc', capacity: 1, payload: 'wide' },
      { kind: 'mpmc', capacity: 1000, payload: 'record', batch: 100, victims: 'producers', calls: 'try' },
      { kind: 'mpmc', capacity: 1000, payload: 'bytes', calls: 'mixed' },
      { kind: 'mpmc', capacity: 100, payload: 'arena' },
      { kind: 'mpmc', capacity: 8, payload: 'f64', overflow: 'drop-oldest' },
      { kind: 'mpmc', capacity: Infinity, payload: 'record' },
      { kind: 'mpmc', capacity: 0, payload: 'string' },
      { kind: 'priority', capacity: 100, payload: 'string', calls: 'try' },
      { kind: 'deque', capacity: 100, payload: 'wide', bothEnds: true },
    ]),
  )('the rest carry on, and watch gives all room back: %s', async (_, plan) => {
    await expectSurvival(plan);
  });

  it.each(
    titled([
      { kind: 'mpsc', capacity: KILLS + 1, payload: 'wide', victims: 'producers' },
      { kind: 'mpmc', capacity: KILLS + 1, payload: 'string', calls: 'try' },
    ]),
  )('the rest carry on with nobody watching: %s', async (_, plan) => {
    await expectSurvival({ ...plan, watch: false });
  });
});
