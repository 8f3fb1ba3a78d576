/** What `interrupt` and `holder` give when there is no such thread. Worker thread ids start at 1. */
export const NOBODY = 0;

const VOID = 0;
const running = (thread: number): number => -2 * thread;
const finished = (thread: number): number => -2 * thread - 1;

/**
 * One shared word for each job in flight. It decides who has the job: a record in the job queue is only a hint,
 * because a pop leaves no trace if its thread dies just after it.
 *
 *     offer            claim                  finish
 *     -----> ticket ----------> running(t) -----------> finished(t)
 *              |                    |
 *              | withdraw           | interrupt
 *              +------> VOID <------+
 *
 * The pool's thread offers, withdraws and interrupts; worker `t` claims and finishes. Every step after the offer is
 * a CAS, so each race has one winner. Tickets are positive and each offer gets a new one, so a stale hint claims
 * nothing. A finished job keeps its thread's id, since that thread may yet die before it has sent the result.
 */
export class Board {
  constructor(readonly words: Int32Array) {}

  /** A plain store: the push of the hint publishes it, and no CAS can succeed on the word that it replaces. */
  offer(slot: number, ticket: number): void {
    this.words[slot] = ticket;
  }

  /** False if the hint is stale. */
  claim(slot: number, ticket: number, thread: number): boolean {
    return this.#swap(slot, ticket, running(thread));
  }

  /** False if the job was interrupted. The thread is then being terminated, and must take no other job. */
  finish(slot: number, thread: number): boolean {
    return this.#swap(slot, running(thread), finished(thread));
  }

  /** True if no thread has claimed the job, and now none can. */
  withdraw(slot: number, ticket: number): boolean {
    return this.#swap(slot, ticket, VOID);
  }

  /** Takes a claimed job away from its thread and returns that thread, or NOBODY if it has finished the job. */
  interrupt(slot: number): number {
    const thread = this.holder(slot);
    return this.#swap(slot, running(thread), VOID) ? thread : NOBODY;
  }

  /** The thread that claimed the job, whether or not it has finished. */
  holder(slot: number): number {
    const word = Atomics.load(this.words, slot);
    return word < 0 ? -word >> 1 : NOBODY;
  }

  #swap(slot: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.words, slot, from, to) === from;
  }
}
