// A thread that looks free may not be: a timer that an earlier job left, or another of its jobs, may hold its event loop.
// Nothing announces that. So while the host sleeps with jobs unclaimed, it looks now and then, and sends them elsewhere.

import { afterRealDelay } from '../../platform.js';
import { NOBODY } from '../shared/job-ring.js';
import type { PoolMemory } from '../shared/memory.js';
import type { Feeder } from './feeder.js';
import type { Job } from './job.js';
import type { Supervisor } from './supervisor.js';

const LOOK_EVERY_MS = 20;
/** A thread is dear to start, so a pool grows only once nothing has been claimed for so many looks. */
const LOOKS_BEFORE_GROWING = 12;

export class StallWatch {
  private isLookDue = false;
  private stalledLooks = 0;
  private readonly reserved = new Set<Job>();

  constructor(
    private readonly memory: PoolMemory,
    private readonly feeder: Feeder,
    private readonly supervisor: Supervisor,
  ) {}

  noteReserved(job: Job): void {
    this.reserved.add(job);
  }

  forget(job: Job): void {
    this.reserved.delete(job);
  }

  /** Call whenever the host goes to sleep with jobs pending. */
  arm(): void {
    const { supervisor } = this;
    const { ring } = this.memory;
    const hasElsewhere = supervisor.threads.length > 1 || supervisor.canGrow;
    if (this.isLookDue || !hasElsewhere || (!ring.mayHaveOffers() && this.reserved.size === 0)) return;
    const [progress, reserved] = [ring.progress(), [...this.reserved]];
    this.isLookDue = true;
    afterRealDelay(LOOK_EVERY_MS, () => {
      this.isLookDue = false;
      if (supervisor.isStopped) return;
      this.stalledLooks = ring.progress() === progress && ring.mayHaveOffers() ? this.stalledLooks + 1 : 0;
      if (this.stalledLooks > 0) this.passOverLookout();
      for (const job of reserved) if (this.reserved.has(job)) this.unreserve(job);
      this.arm();
    });
  }

  private passOverLookout(): void {
    const { roster } = this.memory;
    roster.dismissLookout();
    roster.summon();
    const isStalled = this.stalledLooks % LOOKS_BEFORE_GROWING === 0 && this.supervisor.canGrow;
    if (isStalled && this.feeder.holders().has(NOBODY)) this.supervisor.fill(1);
  }

  /** The job goes to the back of the ring. It loses no place by that, as a thread is idle only if no other job waits. */
  private unreserve(job: Job): void {
    const { ring, roster } = this.memory;
    const { rare } = job;
    const isElsewhereIdle = this.supervisor.threads.some(
      (other) => other !== rare.reservedFor && roster.isIdle(other.seat),
    );
    if (!isElsewhereIdle && ring.holderOf(job.ticket) === NOBODY) return;
    this.reserved.delete(job);
    if (rare.reservedFor === undefined || rare.shipment === undefined || !this.feeder.withdraw(job)) return;
    rare.mayBeReserved = false;
    this.feeder.offerAgain(job);
  }
}
