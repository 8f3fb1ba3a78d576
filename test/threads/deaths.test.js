import { describe, expect, it } from 'vitest';
import { runPlan, spares, titled } from '../support/traffic.js';

const KILLS = 8;
const MOST_SEATS = 4;

async function expectSurvival(plan) {
  // A thread is slow to start, and the others would spend that time on traffic with no death in it.
  await spares.stock(MOST_SEATS + KILLS);
  const { kills, records } = await runPlan({ killRate: Infinity, kills: KILLS, ...plan });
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
      { kind: 'mpmc', capacity: 100, payload: 'json-shapes', batch: 20 },
      { kind: 'mpmc', capacity: 100, payload: 'arena' },
      { kind: 'mpmc', capacity: 8, payload: 'f64', overflow: 'drop-oldest' },
      { kind: 'mpmc', capacity: Infinity, payload: 'record' },
      { kind: 'mpmc', capacity: Infinity, maxBytes: 2 ** 20, payload: 'f64', batch: 50 },
      { kind: 'mpmc', capacity: 0, payload: 'string' },
      { kind: 'mpmc', capacity: 100, lanes: 2, payload: 'bytes', batch: 5, calls: 'mixed' },
      { kind: 'mpmc', capacity: 100, lanes: 3, payload: 'arena' },
      { kind: 'mpmc', capacity: 100, lanes: 3, payload: 'arena', overflow: 'drop-newest' },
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
      { kind: 'mpmc', capacity: 100, lanes: KILLS + 3, payload: 'wide', calls: 'try' },
    ]),
  )('the rest carry on with nobody watching: %s', async (_, plan) => {
    await expectSurvival({ ...plan, watch: false });
  });
});
