// What all trials have in common.

import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

export const CAPACITY = 4096;
export const BATCH = 256;

/**
 * Producers send the numbers from 0 to CHUNK - 1 over and over, and look at the clock in between. CHUNK does not
 * divide the capacity, so a record left from an earlier lap spoils the checksum.
 */
export const CHUNK = 5 * BATCH;
/** The number that ends a run. */
export const END = CHUNK;

/** Milliseconds on a clock that all threads share. */
export function now() {
  const time = process.hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

/** Spends `ms` in several runs of `pass`, so that the code which starts and ends a run has been compiled too. */
export async function warmUp(ms, pass) {
  for (const share of [0.05, 0.15, 0.3, 0.5]) await pass(share * ms);
}

/** An entry point of the built package, or of the build in the folder `dist`. */
export function load({ dist }, entry = 'index') {
  if (dist) return import(pathToFileURL(join(dist, `${entry}.js`)).href);
  return import(entry === 'index' ? 'sabq' : `sabq/${entry}`);
}

export class Tally {
  count = 0;
  sum = 0;

  add(n) {
    this.count++;
    this.sum += n;
  }

  /** The totals so far. Counting starts again. */
  take() {
    const { count, sum } = this;
    this.count = this.sum = 0;
    return { count, sum };
  }
}

/** Throws unless the totals of the two lists agree. Roles that check each message keep no sum. Returns the count. */
export function verify(sent, received) {
  const total = (tallies, key) => tallies.reduce((all, tally) => all + (tally[key] ?? 0), 0);
  for (const key of ['count', 'sum']) {
    const [expected, actual] = [total(sent, key), total(received, key)];
    if (expected !== actual) throw new Error(`wrong ${key}: sent ${expected}, received ${actual}`);
  }
  return total(sent, 'count');
}
