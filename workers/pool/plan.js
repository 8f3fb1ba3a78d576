// What the seed decides about a round.

const DECLARED = {
  input: { serial: 'u32', kind: 'u8', call: 'u32', version: 'u32', loaded: 'u32', text: 'string' },
  output: { serial: 'u32', text: 'string', thread: 'u32', version: 'u32' },
};

export function drawPlan({ below, pick }, threads, index) {
  return {
    options: {
      threads,
      minThreads: pick([threads, threads, threads, 1, 0]),
      idleTimeout: pick([0, 20]),
      concurrency: pick([1, 1, 2, 5]),
      capacity: pick([1, 8, 64]),
      maxQueue: pick([Infinity, Infinity, Infinity, 0, 16]),
      maxJobsPerThread: pick([Infinity, Infinity, Infinity, Infinity, 10, 100, 1000]),
      retries: below(3),
      onAbort: pick(['terminate', 'signal']),
      teardown: pick([undefined, 'teardown', 'failingTeardown']),
    },
    isDeclared: index % 2 === 1,
    // With few callers a thread is often free, and with many the pool is over its capacity. Jobs go different ways then.
    callers: pick([2, threads, 4 * threads, 96]),
    // Where nothing ends a thread, no death can excuse a lost job or a missed teardown.
    hasDeaths: index < 2 || below(4) > 0,
    awaitsReady: below(2) === 0,
    ending: pick(['close', 'force', 'timeout', 'destroy']),
    seed: below(2 ** 32),
  };
}

export function typesOf({ isDeclared }) {
  return isDeclared ? DECLARED : {};
}

export function describePlan({ options, seed: _, ...rest }) {
  return Object.entries({ ...options, ...rest })
    .map(([name, value]) => `${name} ${value}`)
    .join(', ');
}
