import { createClient } from 'redis';

/** A stream of unfinished jobs, the group that shares them out, and a hash of results by job id. */
export const JOBS = 'primes:jobs';
export const GROUP = 'counters';
export const RESULTS = 'primes:results';

/** Connects to REDIS_URL. Losing Redis ends the process: its jobs stay pending, and a supervisor restarts it. */
export function connect() {
  return createClient({ url: process.env.REDIS_URL, socket: { reconnectStrategy: false } })
    .on('error', (error) => fail(`Redis: ${error.message || error.code}`))
    .connect();
}

export function fail(message) {
  console.error(message);
  process.exit(1);
}

export function positiveInteger(name, text) {
  if (!/^[1-9]\d*$/.test(text)) fail(`${name} must be a positive integer, not "${text}"`);
  return Number(text);
}
