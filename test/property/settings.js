/** Settings for `fc.assert`. A failure prints its seed; SEED and RUNS in the environment search elsewhere or longer. */
export const runs = (numRuns) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: numRuns * Number(process.env.RUNS ?? 1),
});
