import { now } from '../../platform.js';
import { Timer } from '../../sync/timers.js';
import { commonTime } from '../shared/pace.js';
import type { Job } from './job.js';

/** Starts a job's timer when its thread says that the job has begun. */
export class Timeouts {
  /** The jobs that began in the batch that is being read. Most tiny ones end in it too, and then need no timer. */
  private readonly begun: [job: Job, time: number][] = [];

  constructor(private readonly onTimeout: (job: Job) => void) {}

  /** `time` is a `commonTime`. */
  noteStarted(job: Job, time: number): void {
    this.begun.push([job, time]);
  }

  /** Call after each batch. */
  startTimers(): void {
    if (this.begun.length === 0) return;
    for (const [job, time] of this.begun.splice(0)) {
      if (job.isSettled) continue;
      // The system's clock may have been set between two threads' starts, but no job begins before it is offered.
      const start = Math.min(Math.max(now() - (commonTime() - time), job.rare.offeredAt), now());
      job.rare.timer = new Timer(job.options.timeout, () => this.onTimeout(job), start);
    }
  }
}
