/**
 * Every trick in this folder can be switched off here, and the library is just as correct without it. A trick rests on
 * how V8 or the processor behaves today, so it stays only while it gains 5% or more on some row of the benchmark.
 *
 * Each says beside its code what it gains: how many times faster a row is with it than without. Cores are near or far
 * by the time that a cache line takes between them. "Tuning" in ../../docs/architecture.md says how to measure that.
 */
export const SWITCHES = {
  specialize: true,
  plainAccess: true,
  prefetchRecords: true,
  prefetchSlots: true,
  prefetchAwaited: true,
  keepDistance: true,
  doze: true,
  yieldToWinner: true,
  unrollCopy: true,
  bulkCopy: true,
};
