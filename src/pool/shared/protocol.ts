// What the host and its threads say to each other. The host is the thread that made the pool or the stage.

import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Handle, Queue, Type } from '../../index.js';
import { Lost } from './decoder.js';
import type { MemoryHandle } from './memory.js';

/** The bits of a job's call word. The id of the export's name is above them. */
export enum Call {
  /** The input is a list of arguments. */
  Spread = 1,
  /** The export is a generator, whose values are sent one by one. */
  Stream = 2,
  /** The host wants to know when the job starts. */
  Timed = 4,
  NameShift = 8,
}

/** The kinds of a lane's records. Each is about one job, by its ticket, or about a broadcast, by its negative number. */
export enum Report {
  Result,
  /** The payload is a `Failure`. */
  Thrown,
  /** One value of a stream. */
  Item,
  /** The payload is the `commonTime` at which the job began. */
  Started,
  /** The thread has claimed a job, and waits for its parcel. */
  Request,
  /** A job that was interrupted has ended. */
  Dropped,
  // The rest are about the thread.
  /** The payload is a `Failure` that belongs to no job. */
  Stray,
  /** It has loaded the worker file. */
  Loaded,
  /** It has run `maxJobsPerThread` jobs. */
  Spent,
  /** It has been asked to retire, and begins its teardown. */
  Leaving,
  /** It can now be terminated. */
  Left,
}

/** A stream's thread may be this far ahead of the host. A value costs 1, and 1 more for each `STREAM_UNIT_BYTES`. */
export const STREAM_WINDOW = 64;
export const STREAM_UNIT_BYTES = 2 ** 16;

/** How long a job that has been given up may delay its thread's teardown, in milliseconds. */
export const CANCELLED_JOB_GRACE = 1000;

/** What the host posts to one thread. Each letter is two messages: a parcel or null, and then this. */
export type Letter =
  /** The parcel of a job that any thread may claim. */
  | { readonly kind: 'parcel'; readonly ticket: number }
  /** The parcel of a job that only this thread may claim. */
  | { readonly kind: 'reserved'; readonly ticket: number }
  | { readonly kind: 'broadcast'; readonly id: number; readonly name: string }
  | { readonly kind: 'cancel'; readonly ticket: number; readonly isTimeout: boolean }
  | { readonly kind: 'retire' };

/** The next message, if there is one. One that this thread can't decode is used up all the same. */
export function takeMessage<T>(port: MessagePort): T | Lost | undefined {
  try {
    return receiveMessageOnPort(port)?.message;
  } catch (cause) {
    return new Lost(cause);
  }
}

/** The key of a message to the Worker object, under which is a word for the host to set. worker/output.ts says why. */
export const OUTPUT_PROBE = 'sabq.outputProbe';

/** The bits of a thread's `life` word, which the thread sets and the host reads once it has exited. */
export enum Life {
  Loaded = 1,
  EndedItself = 2,
}

export interface WorkerFile {
  /** An absolute path. */
  filename: string;
  name: string;
}

export interface PoolDuty {
  memory: MemoryHandle;
  lane: SharedArrayBuffer;
  /** The thread's number in the job ring, which is never used again, and its seat, which is. */
  serial: number;
  seat: number;
  input: Type | undefined;
  output: Type | undefined;
  concurrency: number;
  maxJobs: number;
  teardown: string | undefined;
}

/** The words of a stage's `control` array. */
export enum Control {
  Stopping,
  UnfinishedThreads,
  /** Set by the first to fail. Only its error is reported: the others' just follow from the destroyed queues. */
  Failed,
  Words,
}

type QueueHandle<T> = Handle<Queue<T>>;

export interface StageDuty {
  from: QueueHandle<unknown>;
  to: QueueHandle<unknown> | undefined;
  end: boolean;
  control: Int32Array;
}

/** The one Piscina task that a thread is ever given. */
export interface Assignment<Duty> {
  file: WorkerFile;
  duty: Duty;
  port: MessagePort;
  life: Int32Array;
}
