import type { Failure } from '../shared/failure.js';
import type { Assignment, StageDuty } from '../shared/protocol.js';
import { carryOut } from './assignment.js';
import { runStage } from './stage-loop.js';

/** Piscina keeps the process alive while a task runs, and this one lasts as long as the stage. */
export default function begin(assignment: Assignment<StageDuty>): Promise<Failure | undefined> {
  const { duty, port, file } = assignment;
  return carryOut(assignment, (load) => runStage(duty, port, load, file));
}
