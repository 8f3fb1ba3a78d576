// The queue of capacity 0: one cell, in which a producer offers its record until a consumer takes it.
//
// `push` only makes the offer, and the call that made it then waits (queue/push/rendezvous-push.ts). A word called the
// turn counts the offers that have ended, and says whether one is open. Taking an offer and withdrawing it are the same
// CAS on the turn, so exactly one of them happens.
//
// Invariants:
// - The cell is written only while no offer is open, by the one producer whose id is in the `Writer` word. So a
//   consumer that finds the turn unchanged after its copy has a whole record.
// - While its producer lives, only that producer withdraws an offer. So one that finds its offer gone knows that it was
//   taken.
// - After `Closed` is set in the turn, no offer is made or taken. An open one can still be withdrawn.
//
// The meaning is that of Go's unbuffered channel: https://go.dev/ref/spec#Channel_types. The scheme is sabq's own, and
// "Rendezvous" in ../../native-layout.md has its steps.

import { rendezvousRegions, viewRegions } from '../layout/regions.js';
import { Rendezvous, Turn } from '../layout/words.js';
import { threadId } from '../platform.js';
import { WideCounter } from '../sync/wide-counter.js';
import { loadAfterReads } from '../tuning/memory-order.js';
import { Copier } from './copier.js';
import { type Fetcher, type Side, Status, type Store, type StoreContext } from './store.js';

export class RendezvousStore implements Store {
  /** Names the offer that this object's last `push` made. */
  lastOffer = 0;
  private readonly control: Int32Array;
  private readonly cell: Int32Array;
  private readonly copier: Copier;
  private readonly turn: WideCounter;
  private readonly withdrawn: WideCounter;

  constructor(
    private readonly context: StoreContext,
    offset: number,
  ) {
    const { control, body } = viewRegions(context.buffer, offset, rendezvousRegions(context.recordWords));
    this.control = control;
    this.cell = body;
    this.copier = new Copier(context.recordWords, context.lengthAt);
    this.turn = new WideCounter(control, Rendezvous.Turn);
    this.withdrawn = new WideCounter(control, Rendezvous.Withdrawn);
  }

  push(source: Int32Array): number {
    const { control } = this;
    if (this.room() === 0 || Atomics.compareExchange(control, Rendezvous.Writer, 0, threadId) !== 0)
      return Status.Nothing;
    const turn = this.loadTurn();
    let offered = false;
    if ((turn & (Turn.Offered | Turn.Closed)) === 0) {
      this.copier.one(source, 0, this.cell, 0);
      control[Rendezvous.Offerer] = threadId;
      this.lastOffer = turn | Turn.Offered;
      offered = Atomics.compareExchange(control, Rendezvous.Turn, turn, this.lastOffer) === turn;
    }
    Atomics.store(control, Rendezvous.Writer, 0);
    this.context.readable.wake();
    this.context.writable.wake();
    return offered ? 1 : Status.Nothing;
  }

  pop(target: Int32Array, _max: number, _side: Side, fetcher: Fetcher | undefined): number {
    for (;;) {
      const turn = this.loadTurn();
      if ((turn & Turn.Closed) !== 0) return Status.Closed;
      if ((turn & Turn.Offered) === 0) return Status.Nothing;
      if (this.copyOffer(turn, target, fetcher) && this.endOffer(turn)) return 1;
    }
  }

  isOnOffer(offer: number): boolean {
    return (this.loadTurn() & ~Turn.Closed) === offer;
  }

  /** Takes an offer back into `target`. Returns false if a consumer was first. The CAS may also lose to a close. */
  withdraw(offer: number, target: Int32Array, fetcher: Fetcher | undefined): boolean {
    for (let turn = this.loadTurn(); (turn & ~Turn.Closed) === offer; turn = this.loadTurn()) {
      if (!this.copyOffer(turn, target, fetcher) || !this.endOffer(turn)) continue;
      this.withdrawn.add(1);
      return true;
    }
    return false;
  }

  room(): number {
    const isFree = (this.loadTurn() & (Turn.Offered | Turn.Closed)) === 0;
    return isFree && Atomics.load(this.control, Rendezvous.Writer) === 0 ? 1 : 0;
  }

  seal(): void {
    Atomics.or(this.control, Rendezvous.Turn, Turn.Closed);
  }

  isDrained(): boolean {
    return (this.loadTurn() & Turn.Closed) !== 0;
  }

  size(): number {
    return 0;
  }

  /** A record counts as pushed at the moment that it is popped. */
  pushed(): number {
    return this.popped();
  }

  popped(): number {
    const withdrawn = this.withdrawn.read();
    return Math.floor(this.turn.read() / Turn.Step) - withdrawn;
  }

  /** An offer is not counted as pushed, but it changes the turn. */
  popMark(): number {
    return this.loadTurn();
  }

  /** The record on offer. It is not queued, but its memory is in use. */
  snapshot(): Int32Array {
    const record = new Int32Array(this.copier.words);
    for (let turn = this.loadTurn(); (turn & Turn.Offered) !== 0; turn = this.loadTurn()) {
      if (this.copyOffer(turn, record, undefined)) return record;
    }
    return new Int32Array(0);
  }

  reclaim(deadThread: number): void {
    Atomics.compareExchange(this.control, Rendezvous.Writer, deadThread, 0);
    const offer = this.loadTurn() & ~Turn.Closed;
    if ((offer & Turn.Offered) === 0 || Atomics.load(this.control, Rendezvous.Offerer) !== deadThread) return;
    this.withdraw(offer, new Int32Array(this.copier.words), undefined);
  }

  private copyOffer(turn: number, target: Int32Array, fetcher: Fetcher | undefined): boolean {
    this.copier.one(this.cell, 0, target, 0);
    if (loadAfterReads(this.control, Rendezvous.Turn) !== turn) return false;
    fetcher?.fetchTrailers(0, 1);
    return true;
  }

  private endOffer(turn: number): boolean {
    if (!this.turn.addIfAt(turn, Turn.Step - Turn.Offered)) return false;
    this.context.writable.wake();
    return true;
  }

  private loadTurn(): number {
    return Atomics.load(this.control, Rendezvous.Turn);
  }
}
