// Calls that run once on every thread.
//
// A broadcast has one part for each seat. A part belongs to the seat, not to its thread: if the thread leaves before it
// has started the part, the seat's next thread runs it. So the call still comes before any job that was submitted later.

import type { Parcel } from '../shared/payload.js';
import { undeliverable } from '../shared/refusals.js';
import type { PoolThread } from './pool-thread.js';

interface Broadcast {
  /** They are numbered in the order of their calls. */
  readonly order: number;
  readonly name: string;
  readonly parcel: Parcel;
  /** Undefined once it has settled. */
  caller: Caller | undefined;
  /** What `replay` held for this name before. It comes back if this one fails everywhere. */
  replaced: Broadcast | undefined;
}

interface Caller {
  readonly results: unknown[];
  unsettled: number;
  succeeded: number;
  failure: { error: unknown } | undefined;
  resolve(results: unknown[]): void;
  reject(error: unknown): void;
}

interface Part {
  readonly broadcast: Broadcast;
  readonly seat: number;
  /** Its place among the results, or undefined in a replay, which nobody waits for. */
  readonly index: number | undefined;
  /** The thread that it has been posted to. */
  thread: PoolThread | undefined;
  hasStarted: boolean;
  deaths: number;
}

export class Broadcasts {
  /** How many have not settled. */
  pending = 0;
  /** By their ids, which are negative so as to be no ticket. */
  private readonly parts = new Map<number, Part>();
  private readonly replays = new Map<string, Broadcast>();
  /** The ids of the parts that have no thread. */
  private readonly unposted = new Set<number>();
  private lastId = 0;
  private calls = 0;

  constructor(
    private readonly retries: number,
    private readonly report: (error: unknown) => void,
    private readonly onSettled: () => void,
  ) {}

  /** `seats` has each seat that is to run it, with its thread if that takes new work. */
  send(name: string, parcel: Parcel, replay: boolean, seats: Map<number, PoolThread | undefined>): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      const results = Array.from(seats, () => undefined as unknown);
      const caller: Caller = { results, unsettled: seats.size, succeeded: 0, failure: undefined, resolve, reject };
      const replaced = replay ? this.replays.get(name) : undefined;
      const broadcast: Broadcast = { order: this.calls++, name, parcel, caller, replaced };
      if (replay) this.replays.set(name, broadcast);
      this.pending++;
      for (const [index, [seat, thread]] of [...seats].entries()) {
        const id = this.addPart(broadcast, seat, index);
        if (thread !== undefined) this.post(id, thread);
      }
      if (seats.size === 0) this.settle(broadcast, caller);
    });
  }

  /** Gives a new thread the replays and its seat's parts, in the order of their calls. */
  brief(thread: PoolThread): void {
    const inherited = () => this.partsWhere((part) => part.seat === thread.seat && part.thread === undefined);
    const owed = new Set(inherited().map(([, { broadcast }]) => broadcast));
    // A call that has not settled may yet fail everywhere, so the thread gets what it would replace as well.
    for (const latest of this.replays.values()) {
      for (let broadcast: Broadcast | undefined = latest; broadcast !== undefined; broadcast = broadcast.replaced) {
        if (!owed.has(broadcast)) this.addPart(broadcast, thread.seat, undefined);
      }
    }
    const parts = inherited().sort(([, a], [, b]) => a.broadcast.order - b.broadcast.order);
    for (const [id] of parts) this.post(id, thread);
  }

  /** The seats that have a part and no thread for it. */
  waitingSeats(): number[] {
    return [...this.unposted].map((id) => (this.parts.get(id) as Part).seat);
  }

  isBusy(thread: PoolThread): boolean {
    return this.partsWhere((part) => part.thread === thread).length > 0;
  }

  noteStarted(id: number): void {
    const part = this.parts.get(id);
    if (part !== undefined) part.hasStarted = true;
  }

  finish(id: number, outcome: unknown, threw: boolean): void {
    const part = this.parts.get(id);
    if (part === undefined) return;
    this.parts.delete(id);
    this.unposted.delete(id);
    const { broadcast, index } = part;
    const { caller } = broadcast;
    if (index === undefined || caller === undefined) {
      if (threw) this.report(outcome);
      return;
    }
    if (threw) caller.failure ??= { error: outcome };
    else caller.succeeded++;
    caller.results[index] = outcome;
    if (--caller.unsettled === 0) this.settle(broadcast, caller);
  }

  /** For a thread that has gone. With `isFinal` its seat gets no other. Returns whether a caller has been given the error. */
  recover(thread: PoolThread, error: unknown, isFinal: boolean): boolean {
    let isBlamed = false;
    for (const [id, part] of this.partsWhere((each) => each.thread === thread)) {
      if (part.index === undefined) {
        this.parts.delete(id);
      } else if (isFinal || (part.hasStarted && part.deaths++ >= this.retries)) {
        this.finish(id, error, true);
        isBlamed = true;
      } else {
        part.thread = undefined;
        this.unposted.add(id);
        part.hasStarted = false;
      }
    }
    return isBlamed;
  }

  /** For a live thread that has lost its seat. What it has not started is owed by the seat's next thread. */
  disown(thread: PoolThread): void {
    for (const [id, part] of this.partsWhere((each) => each.thread === thread)) {
      if (part.hasStarted || part.index === undefined) continue;
      this.parts.delete(id);
      this.addPart(part.broadcast, part.seat, part.index);
    }
  }

  /** Rejects the parts of a seat that no thread will fill, or with no seat given, all. */
  fail(error: unknown, seat?: number): void {
    const isLost = (part: Part) => seat === undefined || (part.seat === seat && part.thread === undefined);
    for (const [id, { index }] of this.partsWhere(isLost)) {
      this.unposted.delete(id);
      if (index === undefined) this.parts.delete(id);
      else this.finish(id, error, true);
    }
  }

  private settle(broadcast: Broadcast, caller: Caller): void {
    this.pending--;
    broadcast.caller = undefined;
    if (caller.failure === undefined) caller.resolve(caller.results);
    else caller.reject(caller.failure.error);
    if (caller.failure === undefined || caller.succeeded > 0) broadcast.replaced = undefined;
    else this.forget(broadcast);
    this.onSettled();
  }

  /** A call that has failed on every thread has changed none, so later threads are spared it. */
  private forget(broadcast: Broadcast): void {
    const { name, replaced } = broadcast;
    let later = this.replays.get(name);
    if (later === broadcast && replaced === undefined) this.replays.delete(name);
    else if (later === broadcast) this.replays.set(name, replaced as Broadcast);
    for (; later !== undefined; later = later.replaced) if (later.replaced === broadcast) later.replaced = replaced;
  }

  private addPart(broadcast: Broadcast, seat: number, index: number | undefined): number {
    this.lastId = this.lastId === -(2 ** 30) ? -1 : this.lastId - 1;
    this.parts.set(this.lastId, { broadcast, seat, index, thread: undefined, hasStarted: false, deaths: 0 });
    this.unposted.add(this.lastId);
    return this.lastId;
  }

  private post(id: number, thread: PoolThread): void {
    const part = this.parts.get(id) as Part;
    part.thread = thread;
    this.unposted.delete(id);
    try {
      thread.post({ kind: 'broadcast', id, name: part.broadcast.name }, part.broadcast.parcel);
      thread.ring();
    } catch (cause) {
      this.finish(id, undeliverable('input', cause), true);
    }
  }

  private partsWhere(test: (part: Part) => boolean): [number, Part][] {
    return [...this.parts].filter(([, part]) => test(part));
  }
}
