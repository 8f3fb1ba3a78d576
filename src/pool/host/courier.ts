// Gets a job's parcel to the thread that runs it. A port leads to one thread, and nobody knows beforehand which will claim
// a job. So, for the job to start without the host's event loop:
//
// 1. If a thread is free, the job is reserved for it, and the parcel goes there.
// 2. If not, a parcel that is cheap to copy goes to every thread, and the others throw it away.
//
// Otherwise the thread that claims the job asks for the parcel. To send it to a busy thread instead would put the job
// behind one that may be slow, and lose what is moved if that one killed the thread.

import type { PoolSettings } from '../settings.js';
import { NOBODY } from '../shared/job-ring.js';
import type { PoolMemory } from '../shared/memory.js';
import type { Shipment } from '../shared/payload.js';
import type { Job } from './job.js';
import type { PoolThread } from './pool-thread.js';

/** To post to more threads than this costs more than to be asked. */
const MAX_COPIES = 8;

export class Courier {
  constructor(
    private readonly memory: PoolMemory,
    private readonly settings: PoolSettings,
  ) {}

  /** `seated` are the jobs in the ring, unless there are too many for any thread to be free. */
  sendAhead(job: Job, threads: readonly PoolThread[], seated: readonly Job[] | undefined): void {
    const serving = threads.filter(({ state }) => state === 'serving');
    const { parcel, moved, bulky } = job.rare.shipment as Shipment;
    job.rare.reservedFor = seated && this.findFree(serving, seated, moved.length + bulky.length > 0); // 1
    if (job.rare.reservedFor !== undefined || moved.length + bulky.length > 0 || serving.length > MAX_COPIES) return;
    try {
      for (const thread of serving) thread.post({ kind: 'parcel', ticket: job.ticket }, parcel); // 2
    } catch {
      // It will fail again when it is asked for, and then be reported.
    }
  }

  /** Throws if the parcel can't be posted. */
  deliver(job: Job, thread: PoolThread, kind: 'parcel' | 'reserved'): void {
    const { rare } = job;
    const { parcel, moved, bulky } = rare.shipment as Shipment;
    const mayBeNeededAgain = rare.isRepeatable && rare.deaths < this.settings.retries;
    const transfer = mayBeNeededAgain ? moved : [...moved, ...bulky];
    thread.post({ kind, ticket: job.ticket }, parcel, transfer);
    thread.ring();
    if (transfer.length === 0) return;
    rare.shipment = undefined;
    rare.isRepeatable = false;
  }

  /**
   * The thread with the fewest jobs, if it has room, and the jobs that were offered earlier have other threads. A parcel
   * that is transferred can't be sent elsewhere later, so where there is a choice it goes only to a thread with no job.
   */
  private findFree(
    threads: readonly PoolThread[],
    seated: readonly Job[],
    isTransferred: boolean,
  ): PoolThread | undefined {
    const { ring, roster } = this.memory;
    const { concurrency, maxJobsPerThread } = this.settings;
    const held = new Map<number, number>();
    for (const job of seated) {
      const holder = job.extras?.reservedFor?.serial ?? ring.holderOf(job.ticket);
      held.set(holder, (held.get(holder) ?? 0) + 1);
    }
    const loadOf = ({ serial }: PoolThread) => held.get(serial) ?? 0;
    const unclaimed = held.get(NOBODY) ?? 0;
    // Any thread may claim the earlier jobs before its letter comes, and they count against its limit.
    const roomOf = (thread: PoolThread) =>
      Math.min(concurrency, maxJobsPerThread - thread.jobsDone - unclaimed) - loadOf(thread);
    const mayShare = !isTransferred || this.settings.threads === 1;
    const free = threads.filter((thread) => roomOf(thread) > 0 && (mayShare || loadOf(thread) === 0));
    if (unclaimed > 0 && unclaimed >= free.length) return undefined;
    // One that is awake may be claiming an earlier job just now.
    const isAwake = (thread: PoolThread) => unclaimed > 0 && thread.isLoaded && !roster.isIdle(thread.seat);
    const rank = (thread: PoolThread) => 4 * loadOf(thread) + (isAwake(thread) ? 2 : 0) + (thread.isLoaded ? 0 : 1);
    return free.sort((a, b) => rank(a) - rank(b)).at(0);
  }
}
