import { abortError, QueueError } from '../../errors.js';
import { OWN_NAME } from '../shared/export-names.js';
import { Hold, type JobRing } from '../shared/job-ring.js';
import { Call } from '../shared/protocol.js';
import type { CurrentJob } from '../shared/running-job.js';

/** A job that this thread has claimed, or a broadcast. */
export class ActiveJob {
  private controller: AbortController | undefined = undefined;
  private state: 'running' | 'cancelled' | 'finished' = 'running';

  constructor(
    /** A ticket, or a broadcast's negative number. */
    readonly id: number,
    readonly call: number,
    private readonly ring: JobRing,
    private readonly thread: number,
  ) {}

  get isBroadcast(): boolean {
    return this.id < 0;
  }

  get isOfOwnExport(): boolean {
    return this.call >>> Call.NameShift === OWN_NAME;
  }

  /** Once the job is over, its cell may be another's. So the answer is then the one that `finish` found. */
  isCancelled(): boolean {
    if (this.state === 'running' && !this.isBroadcast && !this.ring.isHeld(this.id, this.thread, Hold.Running)) {
      this.state = 'cancelled';
    }
    return this.state === 'cancelled';
  }

  /** False if the job was interrupted first. */
  finish(): boolean {
    const hasWon = this.isBroadcast || this.ring.finish(this.id, this.thread);
    this.state = hasWon ? 'finished' : 'cancelled';
    return hasWon;
  }

  /** Fires the job's signal, if it has asked for one. */
  abort(isTimeout: boolean): void {
    this.controller ??= new AbortController();
    const reason = isTimeout ? new QueueError('ERR_QUEUE_TIMEOUT', 'The job has timed out') : undefined;
    this.controller.abort(reason ?? abortError(AbortSignal.abort()));
  }

  describe(): CurrentJob {
    const job = this;
    return {
      get signal() {
        job.controller ??= new AbortController();
        return job.controller.signal;
      },
      get isCancelled() {
        return job.isCancelled();
      },
    };
  }
}
