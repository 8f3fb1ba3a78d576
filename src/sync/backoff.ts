import { spin } from '../tuning/spin.js';

/** Pauses and budgets are in turns of `spin`, each a nanosecond or two. */
enum Spin {
  ShortestPause = 32,
  LongestPause = 4096,
  /** A pause is worth its length if a record arrives at least this often. */
  TurnsPerRecord = 256,
  /** Enough to outlast a sleeping peer's wake-up; and what is left of that once spinning has stopped paying. */
  FullBudget = 24_576,
  BriefBudget = 128,
  MissesBeforeBrief = 2,
  /** One wait in so many spins in full regardless, to notice when spinning pays again. */
  ProbeEvery = 16,
}

/** Decides how long one end of a queue spins before it sleeps, from how its last waits went. */
export class Backoff {
  /** Calls that succeeded since the last wait. */
  private successes = 0;
  private firstPause: number = Spin.ShortestPause;
  /** Waits in a row for which spinning was not enough. */
  private misses = 0;
  /** What is left for the present wait. */
  private budget: number = Spin.FullBudget;

  /** `patience` multiplies the full budget, for a peer that takes longer to wake than a blocked thread does. */
  constructor(
    private readonly maySpin = true,
    private readonly patience = 1,
  ) {}

  succeeded(): void {
    this.successes = (this.successes + 1) & 0xfffffff;
  }

  /** Pauses before the next try of a wait, or returns false if it is time to sleep. Rounds count from 0. */
  spin(round: number): boolean {
    if (round === 0) this.beginWait();
    if (this.budget === 0 || !this.maySpin) return false;
    const turns = Math.min(this.firstPause << Math.min(round >> 1, 8), Spin.LongestPause, this.budget);
    this.budget -= turns;
    spin(turns);
    return true;
  }

  private beginWait(): void {
    const { successes } = this;
    this.successes = 0;

    // Each look costs a cache line's trip. In a stream, a longer pause has one trip bring many records. A lone reply
    // only comes later for it.
    const isStream = (successes - 1) * Spin.TurnsPerRecord > this.firstPause;
    const pause = isStream ? this.firstPause << 2 : this.firstPause >> 1;
    this.firstPause = Math.max(Spin.ShortestPause, Math.min(pause, Spin.LongestPause));

    // With more threads than cores, the one that is waited for may need this core. So spinning that keeps
    // failing is cut short.
    this.misses = this.budget === 0 ? (this.misses + 1) & 0xfffffff : 0;
    const pays = this.misses < Spin.MissesBeforeBrief || this.misses % Spin.ProbeEvery === 0;
    this.budget = pays ? Spin.FullBudget * this.patience : Spin.BriefBudget;
  }
}
