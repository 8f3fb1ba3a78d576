import type { Timer } from '../../sync/timers.js';
import type { JobOptions } from '../settings.js';
import { NO_TICKET } from '../shared/job-ring.js';
import type { Draft, Shipment } from '../shared/payload.js';
import type { PoolThread } from './pool-thread.js';

/** Takes the values of a stream. */
export type ItemSink = (value: unknown, cost: number) => void;

export const NO_BLOCK = -1;

/**
 * One call of a worker function. It settles once, and is released once: when no live thread can touch its cell or its
 * input any more. For a job that is given up while it runs, that is later.
 */
export class Job {
  isSettled = false;
  /** While it is in the job ring. */
  ticket = NO_TICKET;
  /** Where its input is in the heap, and how many bytes of input the pool holds for it. */
  block = NO_BLOCK;
  bytes = 0;
  /** Only what few jobs need. */
  extras: JobExtras | undefined = undefined;
  /** Its neighbours in the backlog. */
  previous: Job | undefined = undefined;
  next: Job | undefined = undefined;

  constructor(
    /** Kept until it has been copied. */
    public value: unknown,
    readonly options: JobOptions,
    readonly resolve: (result: unknown) => void,
    readonly reject: (error: unknown) => void,
  ) {}

  get rare(): JobExtras {
    this.extras ??= new JobExtras();
    return this.extras;
  }
}

export class JobExtras {
  /** The input, if it was copied before the job was submitted. */
  draft: Draft | undefined = undefined;
  /** What of the input goes by a port, for as long as that can be posted. */
  shipment: Shipment | undefined = undefined;
  /** The one thread that may claim the job, which has been sent its parcel. */
  reservedFor: PoolThread | undefined = undefined;
  /** False once a thread has left it unclaimed. */
  mayBeReserved = true;
  /** False once running the job again could not be the same: its input is gone, or it has streamed a value. */
  isRepeatable = true;
  /** How many threads died while they held it. */
  deaths = 0;
  /** For a job with a timeout: when it was offered, and its timer once it has started. */
  offeredAt = 0;
  timer: Timer | undefined = undefined;
  onItem: ItemSink | undefined = undefined;
}

/** The jobs that wait for room in the job ring, in order. A linked list, so that an abort takes constant time. */
export class Backlog {
  first: Job | undefined = undefined;
  private last: Job | undefined = undefined;

  append(job: Job): void {
    this.link(this.last, job);
    this.link(job, undefined);
  }

  /** Does nothing if the job is not in the list. */
  remove(job: Job): void {
    if (job !== this.first && job.previous === undefined) return;
    this.link(job.previous, job.next);
    job.previous = job.next = undefined;
  }

  private link(before: Job | undefined, after: Job | undefined): void {
    if (before === undefined) this.first = after;
    else before.next = after;
    if (after === undefined) this.last = before;
    else after.previous = before;
  }
}
