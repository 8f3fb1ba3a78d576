// Reads the threads' lanes on the host. It polls in microtasks, so the callers' own continuations run between its looks,
// and no timer that a test might fake is in the way of a result.

import { afterLoopTurn, holdThread, releaseThread } from '../../platform.js';
import { Backoff } from '../../sync/backoff.js';
import { BELL_PATIENCE } from '../shared/bell.js';
import { LANE_SIZE } from '../shared/memory.js';
import { Pace } from '../shared/pace.js';
import { type Doorbell, NO_RECORD } from '../shared/result-lane.js';
import type { PoolThread } from './pool-thread.js';

/** How much of one lane is handled before the callers get to run, and to submit more work. */
const BATCH_RECORDS = 64;
const BATCH_BYTES = LANE_SIZE / 4;
const resolved = Promise.resolve();

export interface RecordSink {
  /** Every thread whose lane may get a record. */
  readonly threads: readonly PoolThread[];
  /** Whether anyone waits for a record. The process then stays alive. */
  readonly isAwaited: boolean;
  /** It must run none of the user's code, which could come back here in the middle of a batch. */
  receive(thread: PoolThread, at: number): void;
  /** This may. */
  afterReading(thread: PoolThread): void;
  beforeSleep(): void;
}

export class ResultReader {
  private readonly pace = new Pace();
  private readonly backoff = new Backoff(true, BELL_PATIENCE);
  private isPolling = false;
  private isHoldingProcess = false;
  private round = 0;

  constructor(
    private readonly doorbell: Doorbell,
    private readonly sink: RecordSink,
  ) {
    doorbell.arm();
    doorbell.bell.listen(() => {
      if (this.isPolling) return;
      this.isPolling = true;
      this.startTurn();
    });
  }

  /** Call when `isAwaited` may have changed, and when a thread has died. */
  wake(): void {
    if (this.isPolling) return;
    this.isPolling = true;
    this.doorbell.disarm();
    resolved.then(this.poll);
  }

  /** Handles all that a thread has sent so far. */
  drain(thread: PoolThread): void {
    // The first look may find only what an earlier one saw. A live thread could keep a third going for ever.
    for (let looks = 0; looks < 2 && thread.lane.look(); looks++) this.readBatch(thread, Infinity, Infinity);
  }

  stop(): void {
    this.doorbell.bell.stopListening();
    this.wake();
  }

  private readonly poll = (): void => {
    const { sink } = this;
    let hasRead = false;
    for (const thread of sink.threads) {
      if (!thread.lane.look()) continue;
      this.readBatch(thread, BATCH_RECORDS, BATCH_BYTES);
      hasRead = true;
    }
    if (hasRead) this.round = 0;
    if (hasRead && this.pace.step()) afterLoopTurn(this.startTurn);
    else if (hasRead || (sink.isAwaited && this.backoff.spin(this.round++)) || !this.sleep()) resolved.then(this.poll);
  };

  private readonly startTurn = (): void => {
    this.pace.startTurn();
    this.poll();
  };

  private readBatch(thread: PoolThread, maxRecords: number, maxBytes: number): void {
    const { lane } = thread;
    for (let count = 0; count < maxRecords && lane.unreleased < maxBytes; count++) {
      const at = lane.next();
      if (at === NO_RECORD) break;
      this.backoff.succeeded();
      this.sink.receive(thread, at);
    }
    lane.release();
    this.sink.afterReading(thread);
  }

  /** Returns false if the last look has found a record. */
  private sleep(): boolean {
    const { sink, doorbell } = this;
    doorbell.arm();
    if (sink.threads.some(({ lane }) => lane.look())) {
      doorbell.disarm();
      return false;
    }
    this.isPolling = false;
    this.round = 0;
    if (sink.isAwaited !== this.isHoldingProcess) (sink.isAwaited ? holdThread : releaseThread)();
    this.isHoldingProcess = sink.isAwaited;
    sink.beforeSleep();
    return true;
  }
}
