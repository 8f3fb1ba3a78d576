// Gets jobs into the job ring, in order, as room allows. A job's input is copied when the job gets there, and that copy
// serves for any retry.

import type { Transferable } from 'node:worker_threads';
import { QueueError } from '../../errors.js';
import { now } from '../../platform.js';
import type { JobOptions } from '../settings.js';
import type { Encoder } from '../shared/encoder.js';
import { NO_NAME, OWN_NAME } from '../shared/export-names.js';
import { Hold, INLINE_BYTES, type JobRing, NO_TICKET, NOBODY, ticketAfter } from '../shared/job-ring.js';
import { HEAP_BYTES, type PoolMemory } from '../shared/memory.js';
import type { Draft } from '../shared/payload.js';
import { isMovable, transferListOf, unwrap } from '../shared/piscina.js';
import { Call } from '../shared/protocol.js';
import { undeliverable } from '../shared/refusals.js';
import { InputHeap } from './input-heap.js';
import { Backlog, type Job, NO_BLOCK } from './job.js';
import type { PoolThread } from './pool-thread.js';

/**
 * Once the copies of inputs take this much, further jobs wait in the backlog, which holds only the users' own values. More
 * would only fall out of the processor's cache. But however large they are, there is room for so many beyond those that run.
 */
const MAX_HELD_BYTES = 2 ** 24;
const MIN_QUEUED = 16;
/**
 * Through the heap an input is copied twice, and by a port once, or not at all if it is moved. But then it may have to
 * wait until its thread asks for it. From about these sizes the port is quicker all the same.
 */
const MAX_COPIED_BYTES = 2 ** 23;
const MAX_MOVED_BYTES = 2 ** 16;

export interface FeederOwner {
  /** Set once no thread will run a job again. */
  readonly failure: { error: unknown } | undefined;
  refuse(job: Job, error: unknown): void;
  /** Before a job with a parcel is offered. It may reserve the job for one thread. */
  sendAhead(job: Job): void;
  /** After a reserved job has been offered. */
  sendReserved(job: Job, thread: PoolThread): void;
}

export class Feeder {
  /** How many jobs have a cell, or are being encoded for one. */
  private seatedCount = 0;
  private heldBytes = 0;
  /** By cell. It grows as the first lap goes. */
  private readonly occupants: (Job | undefined)[] = [];
  private readonly backlog = new Backlog();
  private readonly heap: InputHeap;
  private readonly ring: JobRing;

  constructor(
    private readonly memory: PoolMemory,
    /** How many jobs the threads can run at once. */
    private readonly places: number,
    private readonly capacity: number,
    private readonly encoder: Encoder,
    private readonly owner: FeederOwner,
  ) {
    this.ring = memory.ring;
    this.heap = new InputHeap(memory.heapAt, HEAP_BYTES);
  }

  /** Whether a new job would be copied and offered at once. */
  get hasRoom(): boolean {
    return this.backlog.first === undefined && this.hasSeat;
  }

  add(job: Job): void {
    if (this.hasRoom) this.seat(job);
    else this.backlog.append(job);
  }

  /** Call after releasing jobs. It runs the getters of their inputs. */
  refill(): void {
    for (let job = this.backlog.first; job !== undefined && this.hasSeat; job = this.backlog.first) {
      this.backlog.remove(job);
      this.seat(job);
    }
  }

  /** Makes sure that no thread starts the job. False if one has already. */
  withdraw(job: Job): boolean {
    return job.ticket === NO_TICKET || this.ring.withdraw(job.ticket, job.extras?.reservedFor !== undefined);
  }

  /** Forgets a job that no live thread can claim or finish. */
  release(job: Job): void {
    job.value = undefined;
    if (job.ticket === NO_TICKET) {
      this.backlog.remove(job);
      return;
    }
    this.occupants[this.ring.cellOf(job.ticket)] = undefined;
    job.ticket = NO_TICKET;
    this.seatedCount--;
    this.heldBytes -= job.bytes;
    if (job.block !== NO_BLOCK) this.heap.free(job.block, job.bytes);
  }

  /** Offers a job that has been taken back, under a new ticket. */
  offerAgain(job: Job): void {
    const { ring } = this;
    const [call, oldAt] = [ring.callOf(job.ticket), ring.inlineAt(job.ticket)];
    this.occupants[ring.cellOf(job.ticket)] = undefined;
    const ticket = this.freeTicket();
    this.memory.chunk.bytes.copyWithin(ring.inlineAt(ticket), oldAt, oldAt + INLINE_BYTES);
    job.rare.reservedFor = undefined;
    this.offer(job, ticket, call);
  }

  /** The job that a record speaks of, unless it has been released or offered anew since. */
  find(ticket: number): Job | undefined {
    const job = this.occupants[this.ring.cellOf(ticket)];
    return job !== undefined && job.ticket === ticket ? job : undefined;
  }

  /** The jobs in the ring, oldest first but for those that it has lapped. */
  seated(): Job[] {
    const jobs: Job[] = [];
    const { ring, occupants } = this;
    for (
      let ticket = ring.nextTicket - 1, left = occupants.length;
      jobs.length < this.seatedCount && left > 0;
      left--
    ) {
      const cell = ring.cellOf(ticket--);
      if (cell < occupants.length && occupants[cell] !== undefined) jobs.push(occupants[cell]);
    }
    return jobs.reverse();
  }

  /** The thread that has the job or that it is reserved for, or `NOBODY`. */
  serialOf(job: Job): number {
    return job.ticket === NO_TICKET ? NOBODY : (job.extras?.reservedFor?.serial ?? this.ring.holderOf(job.ticket));
  }

  jobsOf(thread: PoolThread): Job[] {
    return this.seated().filter((job) => this.serialOf(job) === thread.serial);
  }

  holders(): Set<number> {
    return new Set(this.seated().map((job) => this.serialOf(job)));
  }

  countRunning(): number {
    const { ring } = this;
    return this.seated().filter(({ ticket }) => ring.isHeld(ticket, ring.holderOf(ticket), Hold.Running)).length;
  }

  /** Every job that has not been released. */
  jobs(): Job[] {
    const jobs = this.seated();
    for (let job = this.backlog.first; job !== undefined; job = job.next) jobs.push(job);
    return jobs;
  }

  /** Encodes an input now, for a job that will be submitted later. */
  copy(value: unknown, options: JobOptions): Draft {
    return keep(this.encode(value, options, this.nameIdOf(options)));
  }

  /** The same for a broadcast, whose letter has the export's name. */
  copyAlone(value: unknown, { name, transferList }: JobOptions): Draft {
    const isOwn = name === undefined || name === this.memory.handle.ownName;
    return keep(this.encoder.encode(value, isOwn && this.encoder.hasDeclaredType, transferList));
  }

  private get hasSeat(): boolean {
    const queued = this.seatedCount - this.places;
    return queued < this.capacity && (this.heldBytes < MAX_HELD_BYTES || queued < MIN_QUEUED);
  }

  /** A getter of the input may submit other jobs, abort this one or destroy the pool. */
  private seat(job: Job): void {
    const { options, extras } = job;
    const nameId = this.nameIdOf(options);
    let draft: Draft | undefined;
    this.seatedCount++;
    try {
      draft = extras?.draft ?? this.encode(job.value, options, nameId);
      if (this.owner.failure !== undefined) throw this.owner.failure.error;
      if (job.isSettled) this.seatedCount--;
      else this.place(job, draft, nameId);
    } catch (error) {
      this.seatedCount--;
      if (!job.isSettled) this.owner.refuse(job, error);
    } finally {
      draft?.clear();
    }
  }

  private nameIdOf({ name }: JobOptions): number {
    return name === undefined ? OWN_NAME : this.memory.names.idOf(name);
  }

  private encode(value: unknown, { name, isSpread, transferList }: JobOptions, nameId: number): Draft {
    const { encoder } = this;
    const isDeclared = nameId === OWN_NAME && encoder.hasDeclaredType;
    if (!isSpread && nameId !== NO_NAME) return encoder.encode(value, isDeclared, transferList);
    let values = isSpread ? (value as unknown[]) : [value];
    if (isDeclared) {
      if (values.length === 0) return encoder.encode(values, false, transferList);
      const message = `The pool's declared input is one value, but the call has ${values.length} arguments`;
      throw new QueueError('ERR_QUEUE_VALUE', message);
    }
    let moved: readonly Transferable[] = transferList;
    if (values.some(isMovable)) {
      moved = [...moved, ...values.flatMap(transferListOf)];
      values = values.map(unwrap);
    }
    return encoder.encode(nameId !== NO_NAME ? values : [name, isSpread ? values : values[0]], false, moved);
  }

  private place(job: Job, draft: Draft, nameId: number): void {
    const { ring } = this;
    const { chunk } = this.memory;
    const { bytes } = draft;
    const ticket = this.freeTicket();
    const isInline = bytes <= INLINE_BYTES;
    const prefersHeap = !isInline && bytes <= (draft.hasMoved ? MAX_MOVED_BYTES : MAX_COPIED_BYTES);
    const block = prefersHeap ? this.heap.allocate(bytes) : NO_BLOCK;
    try {
      const at = block === NO_BLOCK ? ring.inlineAt(ticket) : block;
      const shipment = isInline || block !== NO_BLOCK ? draft.write(chunk, at) : draft.writeNotice(chunk, at);
      if (shipment !== undefined) job.rare.shipment = shipment;
    } catch (cause) {
      if (block !== NO_BLOCK) this.heap.free(block, bytes);
      throw undeliverable('input', cause);
    }
    if (draft.hasMoved) job.rare.isRepeatable = false;
    job.value = undefined;
    job.block = block;
    job.bytes = bytes;
    this.heldBytes += bytes;
    this.offer(job, ticket, callOf(job, nameId));
  }

  private freeTicket(): number {
    const { ring, occupants } = this;
    let ticket = ring.nextTicket;
    if (ring.cellOf(ticket) === occupants.length) occupants.push(undefined);
    while (occupants[ring.cellOf(ticket)] !== undefined) ticket = ticketAfter(ticket);
    return ticket;
  }

  private offer(job: Job, ticket: number, call: number): void {
    const { ring } = this;
    const { roster } = this.memory;
    job.ticket = ticket;
    if ((call & Call.Timed) !== 0) job.rare.offeredAt = now();
    if (job.extras?.shipment !== undefined) this.owner.sendAhead(job);
    const reservedFor = job.extras?.reservedFor;
    this.occupants[ring.cellOf(ticket)] = job;
    ring.offer(ticket, call, job.block === NO_BLOCK ? ring.inlineAt(ticket) : job.block, reservedFor !== undefined);
    if (reservedFor !== undefined) this.owner.sendReserved(job, reservedFor);
    else if (roster.needsLookout()) roster.summon();
  }
}

function keep(draft: Draft): Draft {
  try {
    return draft.keep();
  } finally {
    draft.clear();
  }
}

function callOf({ options, extras }: Job, nameId: number): number {
  const timed = options.timeout === Infinity ? 0 : Call.Timed;
  const stream = extras?.onItem === undefined ? 0 : Call.Stream;
  return (nameId << Call.NameShift) | (options.isSpread ? Call.Spread : 0) | timed | stream;
}
