// Reading records without taking them.

import { messageOf, QueueError } from '../../errors.js';
import { StoreId } from '../../layout/words.js';
import { Extent } from '../../stores/store.js';
import type { Core } from '../core/core.js';
import { isFifo } from '../setup/config.js';

export function lockHeldError(): QueueError {
  return new QueueError(
    'ERR_QUEUE_TIMEOUT',
    "Another thread has held this queue's lock for over a second, and may have died. watch() each worker that uses it",
  );
}

/** Decodes one record of a snapshot. Undefined if it has since been popped and its trailer freed. */
export function decodeAt<T>(core: Core, records: Int32Array, index: number): T | undefined {
  const { plan, spill } = core;
  const codec = core.codec.forDecoding();
  codec.incoming.words.set(records.subarray(index * plan.recordWords, (index + 1) * plan.recordWords));
  if (spill !== undefined && !spill.peek(codec.incoming.run)) return undefined;
  try {
    return codec.decode() as T;
  } catch (cause) {
    throw new QueueError('ERR_QUEUE_VALUE', `A queued record could not be read: ${messageOf(cause)}`, { cause });
  }
}

/** The value of the one record, if any, that `snapshot` finds. If that is popped meanwhile, it looks again. */
export function peekOne<T>(core: Core, snapshot: () => Int32Array | undefined): T | undefined {
  for (;;) {
    const records = snapshot();
    if (records === undefined) throw lockHeldError();
    if (records.length === 0) return undefined;
    const value = decodeAt<T>(core, records, 0);
    if (value !== undefined) return value;
  }
}

export function peek<T>(core: Core, extent: Extent.First | Extent.Last): T | undefined {
  return peekOne(core, () => snapshotOf(core, extent));
}

/** What a rendezvous's cell holds is only on offer, and not queued, so there is nothing to see. */
function snapshotOf({ plan, store }: Core, extent: Extent): Int32Array | undefined {
  return plan.store === StoreId.Rendezvous ? new Int32Array(0) : store.snapshot(extent);
}

export function peekAll<T>(core: Core): T[] {
  const records = snapshotOf(core, Extent.All);
  if (records === undefined) throw lockHeldError();
  const values: T[] = [];
  const popsInOrder = isFifo(core.plan.config.kind) && core.plan.lanes <= 1;
  for (let index = 0; index < records.length / core.plan.recordWords; index++) {
    const value = decodeAt<T>(core, records, index);
    if (value !== undefined) values.push(value);
    else if (popsInOrder) values.length = 0; // That one has been popped, and so have all before it.
  }
  return values;
}

/** What a value would come back as, or undefined if the queue would refuse it. */
export function roundTrip({ codec }: Core, value: unknown): unknown {
  try {
    return codec.forEncoding().copy(value);
  } catch (error) {
    if (error instanceof QueueError) return undefined;
    throw error;
  }
}
