import { onAbort } from '../../sync/alarms.js';
import type { Job } from './job.js';

/** Aborts all the jobs of a signal together, so that none of them starts while the others are being dealt with. */
export class AbortGroups {
  readonly #groups = new Map<AbortSignal, { jobs: Set<Job>; stopListening: () => void }>();
  readonly #abort: (jobs: Job[], signal: AbortSignal) => void;

  constructor(abort: (jobs: Job[], signal: AbortSignal) => void) {
    this.#abort = abort;
  }

  add(job: Job, signal: AbortSignal): void {
    const group = this.#groups.get(signal);
    if (group !== undefined) {
      group.jobs.add(job);
      return;
    }
    const jobs = new Set([job]);
    this.#groups.set(signal, { jobs, stopListening: onAbort(signal, () => this.#abort([...jobs], signal)) });
  }

  delete(job: Job, signal: AbortSignal): void {
    const group = this.#groups.get(signal);
    if (!group?.jobs.delete(job) || group.jobs.size > 0) return;
    group.stopListening();
    this.#groups.delete(signal);
  }
}
