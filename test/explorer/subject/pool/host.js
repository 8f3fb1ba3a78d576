// The host's side. Each private method makes the shared accesses of its namesake in src/pool/host, in their order.
import { Hold, NO_TICKET, NOBODY, ticketAfter } from '../../../../src/pool/shared/job-ring.ts';
import { LaneReader, NO_RECORD } from '../../../../src/pool/shared/result-lane.ts';
import { Rest } from '../../../../src/pool/shared/roster.ts';
import { Job, Party, Platform, Report } from './memory.js';

export class Host extends Party {
  #jobs = [];
  #backlog = [];
  #occupants;
  #threads;

  constructor(memory, own) {
    super(memory, own);
    const { cells, lanes, laneSize, firstByte } = memory;
    const cursors = { head: firstByte, tail: firstByte, released: firstByte };
    this.#occupants = new Array(cells).fill(undefined);
    this.#threads = lanes.map((words, seat) => {
      return { seat, serial: seat + 1, words, lane: Object.assign(new LaneReader(words, laneSize), cursors) };
    });
  }

  // What a script can call. Jobs are numbered from 0.

  submit({ endless, pending }) {
    const kind = endless ? Job.Endless : pending ? Job.Pending : Job.Quick;
    const job = { id: this.#jobs.length, kind, ticket: NO_TICKET, isSettled: false };
    this.#jobs.push(job);
    this.#backlog.push(job);
    this.note('submitted', { job: job.id });
    this.#refill();
  }

  /** Gives up a job that has been offered, as `Dispatcher.abort` does. */
  abort({ job: id, terminate }) {
    const job = this.#jobs[id];
    if (job.isSettled) return;
    const { ticket } = job;
    job.isSettled = true;
    if (this.ring.withdraw(ticket, false)) {
      this.note('withdrew', { ticket });
      this.#release(job);
    } else if (this.ring.interrupt(ticket, this.ring.holderOf(ticket), terminate ? Hold.Doomed : Hold.Cancelled)) {
      this.note('interrupted', { ticket });
    }
    this.#refill();
  }

  /** What `Dispatcher.beforeSleep` does about a lookout that seems stuck. It may be wrong, so any time will do. */
  passOver() {
    this.roster.dismissLookout();
    this.roster.summon();
  }

  /** One pass over the lanes. A batch is one record, so that a lane's room comes back in parts, as a long one's does. */
  read() {
    let hasRead = false;
    for (const thread of this.#threads) {
      if (!thread.lane.look()) continue;
      this.#readBatch(thread, 1);
      hasRead = true;
    }
    return hasRead;
  }

  /** Handles records and exits for good. */
  listen() {
    this.doorbell.bell.listen(() => this.#poll());
    this.exits.listen(() => this.#hearExits());
    this.#hearExits();
    this.#poll();
    $.loop.await(new Promise(() => {}));
  }

  // feeder.ts

  #refill() {
    while (this.#backlog.length > 0 && this.#occupants.includes(undefined)) this.#offer(this.#backlog.shift());
  }

  #freeTicket() {
    let ticket = this.ring.nextTicket;
    while (this.#occupants[this.ring.cellOf(ticket)] !== undefined) ticket = ticketAfter(ticket);
    return ticket;
  }

  #offer(job) {
    const { ring, roster } = this;
    const ticket = this.#freeTicket();
    job.ticket = ticket;
    this.#occupants[ring.cellOf(ticket)] = job;
    this.memory.ring[ring.inlineAt(ticket) >> 2] = job.id + 1;
    this.note('offered', { job: job.id, ticket });
    ring.offer(ticket, job.kind, ring.inlineAt(ticket), false);
    if (roster.needsLookout()) roster.summon();
  }

  #release(job) {
    this.note('released', { ticket: job.ticket });
    this.#occupants[this.ring.cellOf(job.ticket)] = undefined;
    job.ticket = NO_TICKET;
    job.isSettled = true;
  }

  // result-reader.ts

  #poll() {
    while (this.read() || !this.#sleep());
  }

  #sleep() {
    this.doorbell.arm();
    if (!this.#threads.some(({ lane }) => lane.look())) return true;
    this.doorbell.disarm();
    return false;
  }

  #drain(thread) {
    for (let looks = 0; looks < 2 && thread.lane.look(); looks++) this.#readBatch(thread, Infinity);
  }

  #readBatch(thread, maxRecords) {
    for (let count = 0; count < maxRecords; count++) {
      const at = thread.lane.next();
      if (at === NO_RECORD) break;
      this.#receive(thread, at);
    }
    thread.lane.release();
    this.#refill();
  }

  // dispatcher.ts and supervisor.ts

  /** A record's cost is the length of its payload, whose last word is its mark. */
  #receive({ seat, words, lane: { kind, job: id, cost } }, at) {
    this.note('received', { seat, record: [kind, id, cost, cost > 0 ? words[(at + cost - 4) >> 2] : 0] });
    const job = this.#occupants[this.ring.cellOf(id)];
    if (kind !== Report.Item && job?.ticket === id) this.#release(job);
  }

  #hearExits() {
    const exited = Atomics.load(this.memory.platform, Platform.Exited);
    for (const thread of this.#threads) if ((exited & (1 << thread.seat)) !== 0) this.#onExit(thread);
  }

  #onExit(thread) {
    const { roster } = this;
    this.#threads = this.#threads.filter((other) => other !== thread);
    for (const rest of [Rest.Idle, Rest.HasRoom]) roster.getUp(thread.seat, rest);
    this.#recover(thread);
    roster.dismissLookout();
    for (const { seat } of this.#threads) roster.bellOf(seat).ring();
    this.doorbell.disarm();
    this.#poll();
  }

  #recover(thread) {
    const { ring } = this;
    this.#drain(thread);
    const holderOf = (job) => (job === undefined ? NOBODY : ring.holderOf(job.ticket));
    for (const job of this.#occupants.filter((each) => holderOf(each) === thread.serial)) {
      const { ticket, isSettled } = job;
      ring.withdraw(ticket, false);
      ring.revoke(ticket);
      this.note('revoked', { ticket, seat: thread.seat });
      if (isSettled) {
        this.#release(job);
      } else {
        this.#occupants[ring.cellOf(ticket)] = undefined;
        this.#offer(job);
      }
    }
    this.#refill();
  }
}
