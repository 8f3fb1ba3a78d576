import type { Transferable } from 'node:worker_threads';
import type { Chunk } from '../../codec/trailer/chunk.js';
import { type Delivery, Lost } from '../shared/decoder.js';
import { chunkOf, LANE_SIZE } from '../shared/memory.js';
import { hasParcel, NOTHING, type Parcel } from '../shared/payload.js';
import { type Letter, takeMessage } from '../shared/protocol.js';
import { LaneReader } from '../shared/result-lane.js';
import type { Roster } from '../shared/roster.js';
import type { Thread } from './crew.js';

/** One of a pool's threads, as the host sees it. */
export class PoolThread {
  /** It gets new work until it is `retiring`, in good order, or `ending`, by termination. */
  state: 'serving' | 'retiring' | 'ending' = 'serving';
  isLoaded = false;
  hasBegunTeardown = false;
  /** For one that is no longer serving: false if it ends because it is not needed. */
  needsSuccessor = false;
  /** Why it could not load the worker file. */
  loadFailure: { error: unknown } | undefined = undefined;
  jobsDone = 0;
  /** When it last sent anything. Only an elastic pool keeps this. */
  lastActive = 0;
  readonly chunk: Chunk;
  readonly lane: LaneReader;

  constructor(
    readonly serial: number,
    readonly seat: number,
    readonly thread: Thread,
    laneBuffer: SharedArrayBuffer,
    private readonly roster: Roster,
  ) {
    this.chunk = chunkOf(laneBuffer);
    this.lane = new LaneReader(this.chunk.words, LANE_SIZE);
  }

  /** The thread reads the letter before it claims any job that is offered later. If this throws, nothing was posted. */
  post(letter: Letter, parcel: Parcel | null = null, transfer: readonly Transferable[] = NOTHING): void {
    this.thread.port.postMessage(parcel, transfer as Transferable[]);
    this.thread.port.postMessage(letter);
    this.roster.noteMail(this.seat);
  }

  ring(): void {
    this.roster.bellOf(this.seat).ring();
  }

  /** The parcel of the lane's record at `at`, if it has one. Each must be taken, wanted or not, to keep in step. */
  takeParcel(at: number): Delivery | undefined {
    if (!hasParcel(this.chunk, at)) return undefined;
    return takeMessage<Parcel>(this.thread.port) ?? new Lost('It could not be decoded');
  }
}
