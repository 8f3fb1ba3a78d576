export const NO_SLOT = -1;

/** One call of the worker function, from its submission until it settles. */
export class Job {
  /** Its word on the board, while it is in the job queue or with a thread. */
  slot = NO_SLOT;
  ticket = 0;
  /** How many threads died while they held it. */
  deaths = 0;
  /** How many threads died while its hint was popped and not yet claimed. */
  lostHints = 0;
  /** Whether `value` is ready for a port, by which it goes. */
  isParcel = false;
  isSettled = false;
  /** Its neighbours in the backlog. */
  previous: Job | undefined = undefined;
  next: Job | undefined = undefined;

  constructor(
    /** Kept until the job settles, for a retry or a parcel. */
    public value: unknown,
    readonly signal: AbortSignal | undefined,
    readonly resolve: (result: unknown) => void,
    readonly reject: (error: unknown) => void,
  ) {}
}

/** The jobs that wait for room in the job queue, in order. A linked list, so that an abort takes constant time. */
export class Backlog {
  first: Job | undefined = undefined;
  #last: Job | undefined = undefined;

  append(job: Job): void {
    this.#link(this.#last, job);
    this.#link(job, undefined);
  }

  prepend(job: Job): void {
    this.#link(job, this.first);
    this.#link(undefined, job);
  }

  /** Does nothing if the job is not in the list. */
  remove(job: Job): void {
    if (job !== this.first && job.previous === undefined) return;
    this.#link(job.previous, job.next);
    job.previous = job.next = undefined;
  }

  #link(before: Job | undefined, after: Job | undefined): void {
    if (before === undefined) this.first = after;
    else before.next = after;
    if (after === undefined) this.#last = before;
    else after.previous = before;
  }
}
