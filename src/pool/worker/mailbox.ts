import type { MessagePort } from 'node:worker_threads';
import type { Delivery } from '../shared/decoder.js';
import { isBefore } from '../shared/job-ring.js';
import { type Letter, takeMessage } from '../shared/protocol.js';
import type { Roster } from '../shared/roster.js';

/** Reads the host's letters without waiting for the event loop, and keeps the parcels of jobs that are yet to be claimed. */
export class Mailbox {
  private seen = Number.NaN;
  /** The first message of a letter whose second has not come yet. */
  private enclosed: Delivery | null | undefined = undefined;
  private readonly parcels = new Map<number, Delivery>();
  private readonly awaited = new Map<number, (delivery: Delivery) => void>();

  constructor(
    private readonly port: MessagePort,
    private readonly roster: Roster,
    private readonly seat: number,
    /** Gets every letter but a 'parcel'. */
    private readonly onLetter: (letter: Letter, delivery: Delivery) => void,
  ) {}

  /** Reads all that has been posted, and says whether there may have been any. Without mail, it is one load. */
  check(): boolean {
    const mail = this.roster.mailOf(this.seat);
    if (mail === this.seen) return false;
    this.seen = mail;
    for (let message = takeMessage(this.port); message !== undefined; message = takeMessage(this.port)) {
      const { enclosed } = this;
      this.enclosed = enclosed === undefined ? (message as Delivery | null) : undefined;
      if (enclosed !== undefined) this.open(message as Letter, enclosed as Delivery);
    }
    return true;
  }

  /** The parcel of a job that has just been claimed, if the host has sent it ahead. */
  take(ticket: number): Delivery | undefined {
    const delivery = this.parcels.get(ticket);
    this.parcels.delete(ticket);
    return delivery;
  }

  expect(ticket: number): Promise<Delivery> {
    return new Promise((resolve) => this.awaited.set(ticket, resolve));
  }

  /** Lets go of the parcels of jobs that other threads have claimed. */
  discardBefore(head: number): void {
    if (this.parcels.size === 0) return;
    for (const ticket of this.parcels.keys()) {
      if (!isBefore(ticket, head)) break;
      this.parcels.delete(ticket);
    }
  }

  private open(letter: Letter, delivery: Delivery): void {
    if (letter.kind !== 'parcel') {
      this.onLetter(letter, delivery);
      return;
    }
    const resolve = this.awaited.get(letter.ticket);
    this.awaited.delete(letter.ticket);
    if (resolve === undefined) this.parcels.set(letter.ticket, delivery);
    else resolve(delivery);
  }
}
