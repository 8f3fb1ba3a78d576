import type { MessagePort } from 'node:worker_threads';
import { attach, QueueError } from '../../index.js';
import { afterLoopTurn } from '../../platform.js';
import { channelOf } from '../../queue/channel-of.js';
import { Pace } from '../shared/pace.js';
import { unwrap } from '../shared/piscina.js';
import { Control, type StageDuty, type WorkerFile } from '../shared/protocol.js';
import { safeMessageOf } from '../shared/refusals.js';
import { type CurrentJob, runningJob } from '../shared/running-job.js';
import { type Exports, isThenable } from './exports.js';
import { flushOutput } from './output.js';
import { haltIfTerminated } from './termination.js';

/** A stage's thread. It closes or destroys the queues itself, so a chain ends even while its parent is blocked. */
export async function runStage(
  duty: StageDuty,
  port: MessagePort,
  load: () => Promise<Exports>,
  { filename, name }: WorkerFile,
): Promise<void> {
  const { control } = duty;
  const from = attach(duty.from);
  const to = duty.to && attach(duty.to);
  // There, a `tryPush` that returns false may have dropped the value, which must not be pushed again.
  const isLossy = channelOf(to)?.pushEnd.isLossy;
  // The shared word stops a busy thread before its next record; the message wakes one that sleeps.
  const stopper = new AbortController();
  port.once('message', () => stopper.abort());
  const isStopping = (): boolean => Atomics.load(control, Control.Stopping) !== 0;
  // Records are marked done in bulk, since each `taskDone` reads the cursor that the producer is writing.
  let handled = 0;
  const markDone = (): void => {
    if (handled > 0) from.taskDone(handled);
    handled = 0;
  };
  const waitForRecord = (): Promise<unknown> => {
    markDone();
    return from.pop({ signal: stopper.signal }).catch((error: unknown) => {
      if (!stopper.signal.aborted) throw error;
    });
  };

  try {
    const handler = await (await load()).find(name);
    runningJob().job = { describe: neverCancelled };
    const pace = new Pace();
    while (!isStopping()) {
      let record = from.tryPop();
      if (record === undefined) record = await waitForRecord();
      if (record === undefined) break;
      let result = handler(record);
      if (isThenable(result)) result = await result;
      result = unwrap(result);
      try {
        if (to !== undefined && result !== undefined && (isLossy || !to.tryPush(result))) await to.push(result);
      } catch (error) {
        throw blameResult(error, filename);
      }
      handled++;
      if (pace.step()) {
        markDone();
        await new Promise<void>(afterLoopTurn);
        pace.startTurn();
      }
    }
    markDone();
    const isLast = Atomics.sub(control, Control.UnfinishedThreads, 1) === 1;
    if (isLast && duty.end && !isStopping()) to?.close();
  } catch (error) {
    await haltIfTerminated();
    if (Atomics.exchange(control, Control.Failed, 1) !== 0) return;
    from.destroy(safeMessageOf(error));
    to?.destroy(safeMessageOf(error));
    throw error;
  } finally {
    await flushOutput();
  }
}

/** A stage cancels no call. It answers `currentJob` all the same, so that a pool's worker file runs in it. */
function neverCancelled(): CurrentJob {
  return { signal: new AbortController().signal, isCancelled: false };
}

function blameResult(error: unknown, filename: string): unknown {
  if (!(error instanceof QueueError) || !['ERR_QUEUE_VALUE', 'ERR_QUEUE_TOO_LARGE'].includes(error.code)) return error;
  return new QueueError(error.code, `A result of ${filename} does not fit the stage's "to" queue. ${error.message}`);
}
