import type { MessagePort } from 'node:worker_threads';
import type { Queue } from '../index.js';
import { Backlog, type Job, NO_SLOT } from './job.js';
import { NOBODY } from './shared/board.js';
import { type Envelope, Form } from './shared/protocol.js';
import { Sender } from './shared/sender.js';
import type { Slots } from './slots.js';

function keepForPort(parcel: unknown, job: Job): void {
  job.value = parcel;
  job.isParcel = true;
}

/** Gets jobs into the job queue, in order, as slots and room allow. */
export class Feeder {
  readonly #queue: Queue<Envelope>;
  readonly #sender: Sender;
  readonly #slots: Slots;
  readonly #backlog = new Backlog();
  readonly #onRefused: (job: Job, error: unknown) => void;
  /** The ticket of a push that is waiting for room, which large inputs or stale hints have taken. */
  #blocked: number | undefined;

  constructor(
    queue: Queue<Envelope>,
    isDeclared: boolean,
    slots: Slots,
    onRefused: (job: Job, error: unknown) => void,
  ) {
    this.#queue = queue;
    this.#sender = new Sender(queue, isDeclared, NOBODY);
    this.#slots = slots;
    this.#onRefused = onRefused;
  }

  add(job: Job): void {
    if (this.#backlog.first === undefined && this.#hasRoom) this.#offer(job);
    else this.#backlog.append(job);
  }

  /** Puts a job that has been taken back at the head of the backlog. */
  addAgain(job: Job): void {
    this.remove(job);
    this.#backlog.prepend(job);
  }

  /** Makes sure that no thread starts the job. False if one has already. */
  withdraw(job: Job): boolean {
    return job.slot === NO_SLOT || this.#slots.board.withdraw(job.slot, job.ticket);
  }

  /** Forgets a job that no live thread can claim or finish. */
  remove(job: Job): void {
    if (job.slot === NO_SLOT) this.#backlog.remove(job);
    else this.#slots.unseat(job);
  }

  /** Call after freeing slots. */
  refill(): void {
    for (let job = this.#backlog.first; job !== undefined && this.#hasRoom; job = this.#backlog.first) {
      this.#backlog.remove(job);
      this.#offer(job);
    }
  }

  /** Answers a thread's request for the input of the job that it has claimed. */
  deliver(job: Job, port: MessagePort): void {
    try {
      this.#sender.post(port, job.value);
    } catch (error) {
      port.postMessage(null);
      this.#onRefused(job, error);
    }
  }

  /** Every job that has not been removed. */
  jobs(): Job[] {
    const jobs = this.#slots.seated();
    for (let job = this.#backlog.first; job !== undefined; job = job.next) jobs.push(job);
    return jobs;
  }

  /** The tickets of the hints that no thread has popped yet. */
  queuedTickets(): Set<number> {
    return new Set(this.#queue.toArray().map(({ ticket }) => ticket));
  }

  /** Whether the job's hint may not have reached the queue yet. */
  isBlocked(job: Job): boolean {
    return job.ticket === this.#blocked;
  }

  get #hasRoom(): boolean {
    return this.#blocked === undefined && this.#slots.hasRoom;
  }

  #offer(job: Job): void {
    this.#slots.seat(job);
    const { slot, ticket } = job;
    let sending: Promise<void> | undefined;
    try {
      sending = job.isParcel
        ? this.#sender.signal(slot, ticket, Form.Parcel)
        : this.#sender.send(slot, ticket, job.value, keepForPort, job);
    } catch (error) {
      this.#refuse(job, error);
    }
    if (sending === undefined) return;
    this.#blocked = ticket;
    const unblock = (failure?: { error: unknown }): void => {
      this.#blocked = undefined;
      if (failure && this.#slots.find(slot, ticket)) this.#refuse(job, failure.error);
      this.refill();
    };
    sending.then(
      () => unblock(),
      (error: unknown) => unblock({ error }),
    );
  }

  #refuse(job: Job, error: unknown): void {
    if (job.isSettled) return; // A getter of its input has ended it.
    this.withdraw(job);
    this.#onRefused(job, error);
  }
}
