import { messageOf, QueueError, show } from '../errors.js';
import { describeScalar } from './scalars.js';
import { type Leaf, type Node, nameOf } from './shape.js';
import { textBytes } from './text.js';

function expectation(leaf: Leaf): string {
  switch (leaf.is) {
    case 'scalar':
      return describeScalar(leaf.scalar) + (leaf.isKey && !leaf.scalar.range ? ' other than NaN, as the key' : '');
    case 'array':
      return `${leaf.scalar.Array.name}(${leaf.length}) or a plain array of that length`;
    case 'bounded':
      return `a ${leaf.isText ? 'string' : 'Uint8Array'} of at most ${leaf.limit} bytes`;
    case 'variable':
      return { string: 'a string', bytes: 'a Uint8Array', json: 'JSON data', clone: 'a value to clone' }[leaf.type];
  }
}

/** The error for a value that is not of its node's type. */
export function refusal(node: Node, value: unknown): QueueError {
  const expected =
    node.is === 'record'
      ? `an object with the fields ${node.fields.map(([name]) => show(name)).join(', ')}`
      : `${expectation(node)} ('${node.type}')`;
  const missing = value === undefined && node.path.length > 0 ? 'missing or ' : '';
  const size = node.is === 'bounded' && typeof value === 'string' ? ` (${textBytes(value)} bytes)` : '';
  const message = `${nameOf(node.path)} must be ${expected}, but is ${missing}${show(value)}${size}`;
  return new QueueError('ERR_QUEUE_VALUE', message);
}

/** The error for what a serializer threw. */
export function unserializable(leaf: Leaf, cause: unknown): QueueError {
  if (cause instanceof QueueError) return cause;
  const why = messageOf(cause);
  const advice = why.includes('SharedArrayBuffer')
    ? ' Send handles and shared memory by workerData or postMessage'
    : '';
  const message = `${nameOf(leaf.path)} can't be serialized as '${leaf.type}': ${why}${advice}`;
  return new QueueError('ERR_QUEUE_VALUE', message, { cause });
}
