enum Spin {
  /** Turns of the idle loop, each about a nanosecond, in the shortest and the longest pause. */
  Shortest = 32,
  Longest = 4096,
  /** A pause is worth its length if a record arrives at least this often. */
  TurnsPerRecord = 256,
  /** Rounds that outlast a sleeping peer's wake-up, and rounds for when that has not been paying. */
  FullRounds = 32,
  BriefRounds = 3,
  MissesBeforeBrief = 4,
  /** One wait in so many spins in full regardless, to notice when spinning pays again. */
  ProbeEvery = 16,
}

let sink = 0;

/** Passes time without touching shared memory, which would take a cache line from the thread being waited for. */
export function idle(turns: number): void {
  let noise = sink;
  for (let turn = 0; turn < turns; turn++) noise = (Math.imul(noise, 31) + turn) & 0xffff;
  sink = noise;
}

/** Decides how long one end of a queue spins before it sleeps, from how its last waits went. */
export class Backoff {
  /** Calls that succeeded since the last wait. */
  private successes = 0;
  private firstPause: number = Spin.Shortest;
  private rounds: number = Spin.FullRounds;
  private misses = 0;
  private missed = false;

  succeeded(): void {
    this.successes = (this.successes + 1) & 0xfffffff;
  }

  /** Pauses before the next try of a wait, or returns false if it is time to sleep. Rounds count from 0. */
  spin(round: number): boolean {
    if (round === 0) this.beginWait();
    if (round >= this.rounds) {
      this.missed = true;
      return false;
    }
    idle(Math.min(this.firstPause << Math.min(round >> 1, 8), Spin.Longest));
    return true;
  }

  private beginWait(): void {
    // A stream is best left to build up, so that one trip of a cache line carries many records. A lone reply is best
    // polled for. Successes between two waits, in proportion to the pause, mean a stream.
    const isStream = this.successes > 1 + this.firstPause / Spin.TurnsPerRecord;
    const pause = isStream ? this.firstPause * 4 : this.firstPause >> 1;
    this.firstPause = Math.max(Spin.Shortest, Math.min(pause, Spin.Longest));
    this.successes = 0;

    this.misses = this.missed ? (this.misses + 1) & 0xfffffff : 0;
    this.missed = false;
    const pays = this.misses < Spin.MissesBeforeBrief || this.misses % Spin.ProbeEvery === 0;
    this.rounds = pays ? Spin.FullRounds : Spin.BriefRounds;
  }
}
