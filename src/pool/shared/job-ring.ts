// The jobs in flight. One thread, the host, offers them in order, and any of the pool's threads claims the oldest.
//
// A job's ticket is its position in the ring, and it keeps that position's cell until it is over. The cell's first word
// says who has the job:
//
//     offer              claim                  finish
//     -----> offered ------------> running(t) -----------> finished(t)
//               |                      |
//               | withdraw             | interrupt
//               v                      v
//              VOID          cancelled(t) or doomed(t)
//
// Invariants:
// - Every step after the offer is one CAS, so each race has one winner.
// - The claim is also the pop, and it names the thread. So wherever a thread dies, each job is either still on offer or
//   plainly that thread's. Its input is still in place too, for a retry.
// - An offer names its ticket, so a thread that is a lap behind claims nothing.
// - Only the host fills and frees cells. It passes over one whose job is not over, and so do the threads, as that cell
//   has no offer for the new ticket. So a slow job holds up no other.
// - No job before the head is on offer. The head may lag, which costs only a longer search.
//
// The scheme is sabq's own. Claiming in the cell, with a head that is only a hint, is as in Vyukov's bounded queue:
// https://www.1024cores.net/home/lock-free-algorithms/queues/bounded-mpmc-queue

import { loadInOrder } from '../../tuning/memory-order.js';
import { LINE_WORDS } from './words.js';

export const NO_TICKET = -1;
/** Threads are numbered from 1. */
export const NOBODY = 0;

/** Tickets wrap here. A stale one could match again only after so many offers. */
const TICKET_MASK = 2 ** 30 - 1;
/** Added to the offer of a job that is for one thread only. The others then pass over it. */
const RESERVED = 2 ** 30;
const VOID = -1;

/** What a thread is doing with a job that it has claimed. */
export enum Hold {
  Running,
  Finished,
  /** The job has been given up, and the thread lives on. */
  Cancelled,
  /** The job has been given up, and the thread is being terminated. It must take no other. */
  Doomed,
}

const HOLDS = 4;
const held = (thread: number, hold: Hold): number => -(thread * HOLDS + hold);

/** The words of a cell. The rest of it has room for a short input. */
enum Cell {
  State,
  /** Which function to call, and how. */
  Call,
  /** The byte at which the input starts. */
  Input,
  /** For a stream: how much of it the host has used. */
  Credit,
  Words,
}

const TAIL = 0;
const HEAD = LINE_WORDS;
const CELLS = 2 * LINE_WORDS;

export const INLINE_BYTES = (LINE_WORDS - Cell.Words) * 4;

export function ringBytes(cells: number): number {
  return (CELLS + cells * LINE_WORDS) * 4;
}

export function isBefore(ticket: number, other: number): boolean {
  return (ticket - other) << 2 < 0;
}

export function ticketAfter(ticket: number): number {
  return (ticket + 1) & TICKET_MASK;
}

export class JobRing {
  /** The host's is the true tail. A thread's is the last that it read. */
  private tail: number;
  /** Where this thread last left the head. While it is still there, it can't have passed `tail`. */
  private head = NO_TICKET;
  private readonly mask: number;

  /** `cells` is a power of two. */
  constructor(
    private readonly words: Int32Array,
    cells: number,
  ) {
    this.mask = cells - 1;
    this.tail = Atomics.load(words, TAIL);
  }

  cellOf(ticket: number): number {
    return ticket & this.mask;
  }

  /** The byte at which the cell's own room for an input starts. */
  inlineAt(ticket: number): number {
    return (this.wordOf(ticket) + Cell.Words) * 4;
  }

  callOf(ticket: number): number {
    return this.words[this.wordOf(ticket) + Cell.Call];
  }

  inputOf(ticket: number): number {
    return this.words[this.wordOf(ticket) + Cell.Input];
  }

  /** Whether any job may be on offer. A wrong yes is possible, and a wrong no is not. */
  mayHaveOffers(): boolean {
    return Atomics.load(this.words, TAIL) !== Atomics.load(this.words, HEAD);
  }

  /** Changes whenever a job is claimed. */
  progress(): number {
    return Atomics.load(this.words, HEAD);
  }

  // For the host.

  /** The first ticket that has not been offered or passed over. */
  get nextTicket(): number {
    return this.tail;
  }

  /**
   * Offers a job whose input has been written, and passes over the tickets before it. The plain stores are published by
   * the store of the tail, and no CAS can succeed on the state that they replace.
   */
  offer(ticket: number, call: number, inputAt: number, isReserved: boolean): void {
    const { words } = this;
    const at = this.wordOf(ticket);
    words[at + Cell.Call] = call;
    words[at + Cell.Input] = inputAt;
    words[at + Cell.Credit] = 0;
    words[at] = isReserved ? ticket | RESERVED : ticket;
    this.tail = ticketAfter(ticket);
    Atomics.store(words, TAIL, this.tail);
  }

  /** True if no thread has claimed the job, and now none can. */
  withdraw(ticket: number, isReserved: boolean): boolean {
    return this.swap(ticket, isReserved ? ticket | RESERVED : ticket, VOID);
  }

  /** Takes a claimed job from its thread. False if the thread has finished it, or it has been taken already. */
  interrupt(ticket: number, thread: number, hold: Hold.Cancelled | Hold.Doomed): boolean {
    return this.swap(ticket, held(thread, Hold.Running), held(thread, hold));
  }

  /** Takes a job from a thread that is dead, or is taken for dead. */
  revoke(ticket: number): void {
    Atomics.store(this.words, this.wordOf(ticket), VOID);
  }

  /** The thread that claimed the job, whatever has become of it since. */
  holderOf(ticket: number): number {
    const state = Atomics.load(this.words, this.wordOf(ticket));
    return state < VOID ? Math.floor(-state / HOLDS) : NOBODY;
  }

  grant(ticket: number, credit: number): void {
    Atomics.store(this.words, this.wordOf(ticket) + Cell.Credit, credit);
  }

  // For the pool's threads.

  /** The ticket of the oldest job on offer, or `NO_TICKET`. It leaves the head there. */
  oldest(): number {
    const { words } = this;
    const head = loadInOrder(words, HEAD);
    // The tail is read before the cells, so a cell with no offer is one that has been dealt with, not one yet to come.
    let tail = head === this.head && head !== this.tail ? this.tail : Atomics.load(words, TAIL);
    let ticket = head;
    while (ticket !== tail && Atomics.load(words, this.wordOf(ticket)) !== ticket) {
      ticket = ticketAfter(ticket);
      if (ticket === tail) tail = Atomics.load(words, TAIL);
    }
    if (ticket !== head) Atomics.compareExchange(words, HEAD, head, ticket);
    this.head = ticket;
    this.tail = tail;
    return ticket === tail ? NO_TICKET : ticket;
  }

  /** Claims what `oldest` gave. False if another thread was first, or the host has withdrawn it. */
  claim(ticket: number, thread: number): boolean {
    if (!this.swap(ticket, ticket, held(thread, Hold.Running))) return false;
    this.head = ticketAfter(ticket);
    Atomics.compareExchange(this.words, HEAD, ticket, this.head);
    return true;
  }

  claimReserved(ticket: number, thread: number): boolean {
    return this.swap(ticket, ticket | RESERVED, held(thread, Hold.Running));
  }

  /** False if the job was interrupted. */
  finish(ticket: number, thread: number): boolean {
    return this.swap(ticket, held(thread, Hold.Running), held(thread, Hold.Finished));
  }

  isHeld(ticket: number, thread: number, hold: Hold): boolean {
    return Atomics.load(this.words, this.wordOf(ticket)) === held(thread, hold);
  }

  creditOf(ticket: number): number {
    return Atomics.load(this.words, this.wordOf(ticket) + Cell.Credit);
  }

  private wordOf(ticket: number): number {
    return CELLS + (ticket & this.mask) * LINE_WORDS;
  }

  private swap(ticket: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.words, this.wordOf(ticket), from, to) === from;
  }
}
