import type { Failure } from '../shared/failure.js';
import type { Assignment, PoolDuty } from '../shared/protocol.js';
import { carryOut } from './assignment.js';
import { type CodecMaker, JobLoop } from './job-loop.js';

/**
 * Piscina keeps the process alive while a task runs. So this one ends once the file has loaded, and leaves its loop
 * behind.
 */
export default function begin(
  assignment: Assignment<PoolDuty>,
  declaredCodec: CodecMaker = () => undefined,
): Promise<Failure | undefined> {
  const { duty, port } = assignment;
  return carryOut(assignment, async (load) =>
    new JobLoop(duty, port, await load(duty.teardown), declaredCodec).start(),
  );
}
