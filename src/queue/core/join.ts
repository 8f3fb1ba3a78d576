// Waiting until every record that was pushed has been marked done.

import { BlockingWait } from '../../sync/blocking-wait.js';
import { PendingCalls } from '../../sync/pending-calls.js';
import { type Condition, plainCondition } from '../../sync/sleeper.js';
import { NOT_YET, type Task } from '../../sync/task.js';
import { boundsOf, deadlineOf, type SyncWaitOptions, type WaitOptions } from '../../sync/wait-options.js';
import type { Core } from './core.js';

export async function join(core: Core, options?: WaitOptions): Promise<void> {
  return new PendingCalls([allDone(core)]).run(joinTask(core), boundsOf(options));
}

export function joinSync(core: Core, options?: SyncWaitOptions): void {
  new BlockingWait(allDone(core)).run(joinTask(core), deadlineOf(options));
}

function allDone({ idle }: Core): Condition {
  return plainCondition('every record to be marked done', idle);
}

function joinTask({ lifecycle, counters }: Core): Task<void> {
  return {
    attempt() {
      // Nobody can pop from a destroyed queue, so its records will never be done.
      lifecycle.throwIfDestroyed();
      return counters.isIdle() ? undefined : NOT_YET;
    },
  };
}
