// What the pool needs of a declared type, beyond what a queue does with it.

import type { Node } from '../../codec/type/shape.js';
import { QueueError } from '../../index.js';
import type { Channel } from '../../queue/channel.js';
import type { Envelope } from './protocol.js';

/** Some envelope that the queue accepts. */
export function blankEnvelope({ plan }: Channel<unknown>): Envelope {
  return blankNode(plan.config.shape.root) as Envelope;
}

function blankNode(node: Node): unknown {
  switch (node.is) {
    case 'record':
      return Object.fromEntries(node.fields.map(([name, field]) => [name, blankNode(field)]));
    case 'union':
      return { ...(blankNode(node.variants[0]) as object), [node.tagName]: blankNode(node.tag) };
    case 'maybe':
      return node.isOptional ? undefined : null;
    case 'choice':
      return node.choices[0];
    case 'date':
      return new Date(0);
    case 'list':
    case 'vector':
      return [];
    case 'array':
      return new node.scalar.Array(new ArrayBuffer(node.bytes), 0, node.length);
    case 'scalar':
      return { number: 0, bigint: 0n, boolean: false }[node.scalar.typeOf];
    default:
      return node.type.startsWith('bytes') ? new Uint8Array(0) : '';
  }
}

/** Rewords the refusal of an envelope, whose `value` field the user has never heard of. */
export function misfit(what: 'input' | 'result', error: unknown): unknown {
  if (!(error instanceof QueueError && error.code === 'ERR_QUEUE_VALUE')) return error;
  const message = error.message
    .replace(/^Field "value"/, 'The value')
    .replace(/^Field "value\./, 'Field "')
    .replace(/^Field "value\[/, 'Element "[');
  const options = error.cause === undefined ? undefined : { cause: error.cause };
  return new QueueError(error.code, `The job's ${what} does not fit its declared type. ${message}`, options);
}
