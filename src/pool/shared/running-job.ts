// How a thread's loop tells `currentJob` which job it is calling. The loop and `sabq/pool` are bundled apart, and a worker
// file may even load another copy of the package, so they meet at a registered symbol.

/** What a job can learn about itself. */
export interface CurrentJob {
  /** Aborts when the job is cancelled or times out. Its event needs a turn of the thread's event loop. */
  readonly signal: AbortSignal;
  /** Whether the job has been cancelled or has timed out. It reads shared memory, so a loop that never yields can poll it. */
  readonly isCancelled: boolean;
}

export interface RunningJob {
  /** Set only while a job's function is on the stack. */
  job: { describe(): CurrentJob } | undefined;
}

const KEY = Symbol.for('sabq.runningJob.1');

export function runningJob(): RunningJob {
  const host = globalThis as { [KEY]?: RunningJob };
  host[KEY] ??= { job: undefined };
  return host[KEY];
}
