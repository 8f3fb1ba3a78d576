// What the pool needs of a declared type, beyond what a queue does with it.

import type { Node } from '../../codec/shape.js';
import { QueueError } from '../../index.js';
import type { Channel } from '../../queue/channel.js';
import type { Envelope } from './protocol.js';

/** Some envelope that the queue accepts. */
export function blankEnvelope({ plan }: Channel<unknown>): Envelope {
  return blankNode(plan.config.shape.root) as Envelope;
}

function blankNode(node: Node): unknown {
  if (node.is === 'record') return Object.fromEntries(node.fields.map(([name, field]) => [name, blankNode(field)]));
  if (node.is === 'array') return new node.scalar.Array(new ArrayBuffer(node.bytes), 0, node.length);
  if (node.type.startsWith('string')) return '';
  if (node.type.startsWith('bytes')) return new Uint8Array(0);
  if (node.type === 'bool') return false;
  return node.type === 'i64' || node.type === 'u64' ? 0n : 0;
}

/** Rewords the refusal of an envelope, whose `value` field the user has never heard of. */
export function misfit(what: 'input' | 'result', error: unknown): unknown {
  if (!(error instanceof QueueError && error.code === 'ERR_QUEUE_VALUE')) return error;
  const message = error.message.replace(/^Field "value"/, 'The value').replace(/^Field "value\./, 'Field "');
  const options = error.cause === undefined ? undefined : { cause: error.cause };
  return new QueueError(error.code, `The job's ${what} does not fit its declared type. ${message}`, options);
}
