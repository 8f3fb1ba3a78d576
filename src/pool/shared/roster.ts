// Which of a pool's threads are resting, and which to wake, so that a job wakes one thread at most and strands none.
//
// Each thread has a seat, and each seat a bell and a bit in two sets: the idle, and the busy that have room for another
// job. At most one seat is the lookout, whose thread is bound to look at the job ring soon. It is spinning or napping,
// or it has just been woken.
//
// Invariant: while a job is on offer and some thread rests, there is a lookout, or somebody is about to call `summon`.
// - The host summons after each offer.
// - A thread that turns to anything but looking stands down, and summons if jobs are left. So a burst wakes one thread
//   after another, for as long as there is work.
// - A thread that lies down sets its bit, and then looks once more.
// Each makes an atomic write before it reads, so of any two that race, one sees the other.
//
// A thread that dies may take the duty with it. The host hears of every death, and then wakes all.
//
// The lookout is the "spinning M" of Go's scheduler: https://go.dev/src/runtime/proc.go

import { loadInOrder } from '../../tuning/memory-order.js';
import { Bell } from './bell.js';
import { LINE_WORDS } from './words.js';

/** How a thread rests. Each is the first word of its set, which has a bit for each of 1,024 seats. */
export enum Rest {
  Idle = 0,
  HasRoom = LINE_WORDS,
}

/** 0, or the lookout's seat plus 1, perhaps with `NAPPING`. */
const LOOKOUT = 2 * LINE_WORDS;
const NAPPING = 1 << 16;
/** Advice for nappers: the ring's head when a thread last ran out of jobs. */
const RAN_DRY = 3 * LINE_WORDS;
/**
 * A third set, which is only advice: the threads that have no job, resting or not. One that has just sent its last result
 * is in no other, and would be passed over for a busy one. A thread leaves this set before it stands down.
 */
const JOBLESS = 4 * LINE_WORDS;
const SEATS = 5 * LINE_WORDS;
const NO_SEAT = -1;

/** The words of a seat. */
enum Seat {
  Bell,
  /** Changes with each letter that the host posts to the seat's thread. */
  Mail,
}

export function rosterWords(seats: number): number {
  return SEATS + seats * LINE_WORDS;
}

export class Roster {
  private readonly setWords: number;
  private readonly bells: (Bell | undefined)[];
  /** Busy threads are woken in turn, to share out the jobs. */
  private turn = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly seats: number,
  ) {
    this.setWords = (seats + 31) >> 5;
    this.bells = new Array(seats).fill(undefined);
  }

  bellOf(seat: number): Bell {
    this.bells[seat] ??= new Bell(this.words, SEATS + seat * LINE_WORDS + Seat.Bell);
    return this.bells[seat];
  }

  mailOf(seat: number): number {
    return Atomics.load(this.words, SEATS + seat * LINE_WORDS + Seat.Mail);
  }

  noteMail(seat: number): void {
    Atomics.add(this.words, SEATS + seat * LINE_WORDS + Seat.Mail, 1);
  }

  /** Whether `summon` would do anything. Call it straight after an atomic write. */
  needsLookout(): boolean {
    return (this.has(Rest.Idle) || this.has(Rest.HasRoom)) && Atomics.load(this.words, LOOKOUT) === 0;
  }

  hasLookout(): boolean {
    return Atomics.load(this.words, LOOKOUT) !== 0;
  }

  /**
   * Makes a resting thread the lookout, unless there is one. The idle come first, and of them the lowest seat, so that
   * light traffic keeps to the threads that are warm.
   *
   * 1. There is a lookout, or nobody rests.
   * 2. The seat is named before its bit is cleared, and its thread clears the bit before it reads the name. So if this
   *    clears the bit, the thread is bound to learn of its duty.
   * 3. The thread has got up by itself, and may not. Try another.
   */
  summon(): void {
    const { words } = this;
    for (;;) {
      const rest = this.has(Rest.Idle) ? Rest.Idle : Rest.HasRoom;
      const seat = this.firstOf(rest, rest === Rest.Idle ? 0 : this.turn);
      if (seat === NO_SEAT && rest === Rest.Idle) continue;
      if (seat === NO_SEAT || Atomics.compareExchange(words, LOOKOUT, 0, seat + 1) !== 0) return; // 1
      if (this.getUp(seat, rest)) {
        this.turn = (seat + 1) % this.seats;
        this.bellOf(seat).ring(); // 2
        return;
      }
      Atomics.compareExchange(words, LOOKOUT, seat + 1, 0); // 3
    }
  }

  /** For a lookout, or a jobless thread, that has died or is stuck. The caller must see that some thread looks. */
  dismissLookout(): void {
    for (let at = 0; at < this.setWords; at++) Atomics.store(this.words, JOBLESS + at, 0);
    Atomics.store(this.words, LOOKOUT, 0);
  }

  /** A thread that is about to spin takes the duty if it is free, which spares the host a wake-up. */
  volunteer(seat: number): void {
    if (!this.hasLookout()) Atomics.compareExchange(this.words, LOOKOUT, 0, seat + 1);
  }

  /** Takes the duty for a nap, from any lookout but another napper. That one is then merely not bound to look. */
  volunteerToNap(seat: number): boolean {
    const lookout = Atomics.load(this.words, LOOKOUT);
    if ((lookout & NAPPING) !== 0 && lookout !== ((seat + 1) | NAPPING)) return false;
    return Atomics.compareExchange(this.words, LOOKOUT, lookout, (seat + 1) | NAPPING) === lookout;
  }

  standDown(seat: number): void {
    const lookout = loadInOrder(this.words, LOOKOUT);
    if ((lookout & ~NAPPING) === seat + 1) Atomics.compareExchange(this.words, LOOKOUT, lookout, 0);
  }

  /** Whether a thread that has jobs should leave the next to another: an idle one, or the one that has been woken. */
  hasBetterThan(seat: number): boolean {
    const lookout = Atomics.load(this.words, LOOKOUT) & ~NAPPING;
    return (lookout !== 0 && lookout !== seat + 1) || this.has(Rest.Idle) || this.has(JOBLESS);
  }

  setJobless(seat: number, isJobless: boolean): void {
    const bit = 1 << (seat & 31);
    if (isJobless) Atomics.or(this.words, JOBLESS + (seat >> 5), bit);
    else Atomics.and(this.words, JOBLESS + (seat >> 5), ~bit);
  }

  /** The thread must look at the ring once more afterwards. */
  lieDown(seat: number, rest: Rest): void {
    this.standDown(seat);
    Atomics.or(this.words, rest + (seat >> 5), 1 << (seat & 31));
  }

  /** Returns whether the seat's bit was still set. */
  getUp(seat: number, rest: Rest): boolean {
    const bit = 1 << (seat & 31);
    return (Atomics.and(this.words, rest + (seat >> 5), ~bit) & bit) !== 0;
  }

  isIdle(seat: number): boolean {
    return (Atomics.load(this.words, Rest.Idle + (seat >> 5)) & (1 << (seat & 31))) !== 0;
  }

  get ranDryAt(): number {
    return this.words[RAN_DRY];
  }

  set ranDryAt(ticket: number) {
    this.words[RAN_DRY] = ticket;
  }

  private has(set: number): boolean {
    for (let at = 0; at < this.setWords; at++) if (loadInOrder(this.words, set + at) !== 0) return true;
    return false;
  }

  /** The first resting seat from `from` on, going round. */
  private firstOf(rest: Rest, from: number): number {
    for (let step = 0; step <= this.setWords; step++) {
      const at = ((from >> 5) + step) % this.setWords;
      const bits = Atomics.load(this.words, rest + at) & (step === 0 ? -1 << (from & 31) : -1);
      if (bits !== 0) return at * 32 + 31 - Math.clz32(bits & -bits);
    }
    return NO_SEAT;
  }
}
