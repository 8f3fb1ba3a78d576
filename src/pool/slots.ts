import { type Job, NO_SLOT } from './job.js';
import { Board, NOBODY } from './shared/board.js';
import { sharedWords } from './shared/words.js';

/** Tickets stay small integers. A stale hint could match again only after this many offers. */
const LAST_TICKET = 2 ** 30 - 1;

/** The pool's side of the board: which job each word stands for. */
export class Slots {
  readonly board: Board;
  readonly #count: number;
  /** Grows to the most that were ever in use at once. */
  readonly #jobs: (Job | undefined)[] = [];
  readonly #free: number[] = [];
  #ticket = 0;

  constructor(count: number) {
    this.#count = count;
    this.board = new Board(sharedWords(count));
  }

  get hasRoom(): boolean {
    return this.#free.length > 0 || this.#jobs.length < this.#count;
  }

  /** Gives the job a slot and a new ticket, and offers it on the board. */
  seat(job: Job): void {
    job.slot = this.#free.pop() ?? this.#jobs.length;
    job.ticket = this.#ticket = this.#ticket === LAST_TICKET ? 1 : this.#ticket + 1;
    this.#jobs[job.slot] = job;
    this.board.offer(job.slot, job.ticket);
  }

  /** No live thread may be able to claim or finish the job. */
  unseat(job: Job): void {
    this.#jobs[job.slot] = undefined;
    this.#free.push(job.slot);
    job.slot = NO_SLOT;
  }

  /** The job that a record speaks of, unless it has settled or been offered anew since. */
  find(slot: number, ticket: number): Job | undefined {
    const job = this.#jobs[slot];
    return job?.ticket === ticket ? job : undefined;
  }

  seated(): Job[] {
    return this.#jobs.filter((job) => job !== undefined);
  }

  /** How many threads hold a job. */
  countHolders(): number {
    const holders = new Set(this.seated().map((job) => this.board.holder(job.slot)));
    holders.delete(NOBODY);
    return holders.size;
  }
}
