import { QueueError } from '../errors.js';
import { type CurrentJob, runningJob } from './shared/running-job.js';

/**
 * For worker files: lets a job learn that it has been cancelled or has timed out. Call it before the job's first
 * `await`, and keep the result.
 *
 * ```ts
 * export function search(query: Query) {
 *   const job = currentJob();
 *   while (!job.isCancelled && hasMore(query)) step(query);
 * }
 * ```
 *
 * @throws `ERR_QUEUE_UNSUPPORTED` outside a job, and after its first `await`.
 */
export function currentJob(): CurrentJob {
  const { job } = runningJob();
  if (job !== undefined) return job.describe();
  const message =
    "currentJob() works only in a function that a pool or a stage has called, before the function's first await";
  throw new QueueError('ERR_QUEUE_UNSUPPORTED', message);
}
