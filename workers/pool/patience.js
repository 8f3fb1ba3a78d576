// Waits that end in a complaint instead of a hang.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

/** Far longer than anything takes that is going to happen at all. */
export const PATIENCE_MS = 30_000;

export async function inTime(promise, complaint) {
  const patience = new AbortController();
  const timeout = sleep(PATIENCE_MS, undefined, { signal: patience.signal }).then(() => assert.fail(complaint));
  return Promise.race([promise, timeout]).finally(() => patience.abort());
}

export async function eventually(test, complaint) {
  const end = performance.now() + PATIENCE_MS;
  while (!(await test())) {
    assert(performance.now() < end, complaint);
    await sleep(2);
  }
}
