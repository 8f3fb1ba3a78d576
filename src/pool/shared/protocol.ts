import type { MessagePort } from 'node:worker_threads';
import type { Handle, Queue, Type } from '../../index.js';

/** A record of the job queue or of the result queue. */
export interface Envelope {
  /** The job's word on the board. */
  slot: number;
  ticket: number;
  /** The worker that sent it; NOBODY from the pool's thread. */
  thread: number;
  form: Form;
  /** Meaningful only if the form is Inline or Unreadable. */
  value: unknown;
}

export const envelopeType = (value: Type): Type => ({ slot: 'i32', ticket: 'i32', thread: 'i32', form: 'u8', value });

export enum Form {
  /** The value is in the record. */
  Inline,
  /** The value is `undefined`, which no queue carries. */
  Undefined,
  /** The value travels by the worker's port. A result is there already; an input is sent on request. */
  Parcel,
  /** The job threw, and a parcel of its Failure is on the worker's port. */
  Thrown,
  /** The worker has claimed a job and waits for its parcel. */
  Request,
  /** Never sent. The receiver could not decode the value, and has the reason in its place. */
  Unreadable,
}

/** A value on a port. The answer to a request is `null` instead if the input could not be sent. */
export interface Parcel {
  value: unknown;
}

/** The bits of a thread's `life` word, which the thread sets and its parent reads once it has exited. */
export enum Life {
  Loaded = 1,
  EndedItself = 2,
}

export interface WorkerFile {
  /** An absolute path. */
  filename: string;
  name: string;
}

type QueueHandle<T> = Handle<Queue<T>>;

export interface PoolDuty {
  role: 'pool';
  jobs: QueueHandle<Envelope>;
  results: QueueHandle<Envelope>;
  board: Int32Array;
  /** The word that `Standby` uses. */
  lookout: Int32Array;
  isOutputDeclared: boolean;
}

/** The words of a stage's `control` array. */
export enum Control {
  Stopping,
  UnfinishedThreads,
  /** Set by the first to fail. Only its error is reported: the others' just follow from the destroyed queues. */
  Failed,
  Words,
}

export interface StageDuty {
  role: 'stage';
  from: QueueHandle<unknown>;
  to: QueueHandle<unknown> | undefined;
  end: boolean;
  control: Int32Array;
}

/** The one Piscina task that a thread is ever given. */
export interface Assignment {
  file: WorkerFile;
  duty: PoolDuty | StageDuty;
  port: MessagePort;
  life: Int32Array;
}
