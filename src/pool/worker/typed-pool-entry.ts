// The code for declared types is half of all that a thread would have to compile. So only pools that declare one start here.

import { declaredCodec } from '../shared/declared-codec.js';
import type { Failure } from '../shared/failure.js';
import type { Assignment, PoolDuty } from '../shared/protocol.js';
import beginPool from './pool-entry.js';

export default function begin(assignment: Assignment<PoolDuty>): Promise<Failure | undefined> {
  return beginPool(assignment, declaredCodec);
}
