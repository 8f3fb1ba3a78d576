// A value may be more than its receiver can decode, as when that thread has a smaller stack. This must fail its job
// alone.

import type { RecordNode, ScalarLeaf } from '../../codec/type/shape.js';
import { type Queue, QueueError } from '../../index.js';
import type { Channel } from '../../queue/channel.js';
import { channelOf } from '../../queue/channel-of.js';
import { type Envelope, Form } from './protocol.js';

/**
 * Call it with what a single pop threw, before the next pop. If that pop took a record, its words say
 * which job it belongs to. Any other error is thrown again.
 */
export function unreadableEnvelope(queue: Queue<Envelope>, error: unknown): Envelope {
  if (!(error instanceof QueueError && error.code === 'ERR_QUEUE_VALUE')) throw error;
  const { plan, popEnd } = channelOf(queue) as Channel<unknown>;
  const fields = new Map((plan.config.shape.root as RecordNode).fields);
  const read = (name: keyof Envelope) => (popEnd.lastLost as Int32Array)[(fields.get(name) as ScalarLeaf).offset >> 2];
  return {
    slot: read('slot'),
    ticket: read('ticket'),
    thread: read('thread'),
    form: Form.Unreadable,
    value: error.cause,
  };
}
