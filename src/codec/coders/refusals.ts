// The errors for values that do not fit. Making one reads no field or element, as the writer has read each once
// already.

import { messageOf, QueueError, show } from '../../errors.js';
import { propertyOf } from '../../properties.js';
import { textBytes } from '../text/utf8.js';
import { type Indexes, nameOf } from '../type/paths.js';
import { describeScalar, SCALARS, type Scalar, timeOf } from '../type/scalars.js';
import type { ArrayLeaf, BoundedLeaf, ChoiceNode, MaybeNode, Node, ScalarLeaf, VariableLeaf } from '../type/shape.js';

/** A `MaybeNode` refuses nothing itself. */
export type Refuser = Exclude<Node, MaybeNode>;

const SHOWN_CHOICES = 12;

function expectation(node: Refuser): string {
  switch (node.is) {
    case 'record':
      return `an object with the fields ${node.fields.map(([name]) => show(name)).join(', ')}`;
    case 'union':
      return `an object whose ${show(node.tagName)} is ${expectation(node.tag)}`;
    case 'choice': {
      const more = node.choices.length > SHOWN_CHOICES ? ` or ${node.choices.length - SHOWN_CHOICES} more` : '';
      return `one of ${node.choices.slice(0, SHOWN_CHOICES).map(show).join(', ')}${more}`;
    }
    case 'list':
      return 'an array';
    case 'date':
      return node.time.isKey ? 'a valid Date, as the key' : 'a Date';
    case 'scalar':
      return describeScalar(node.scalar) + (node.isKey && !node.scalar.range ? ' other than NaN, as the key' : '');
    case 'array':
      return `${node.scalar.Array.name}(${node.length}) or a plain array of that length`;
    case 'vector': {
      const { name } = node.element.scalar.Array;
      if (node.least === node.most) return `${name}(${node.most}) or a plain array of that length`;
      const most = node.most === Infinity ? '' : ` of at most ${node.most} bytes`;
      return `${name.startsWith('I') ? 'an' : 'a'} ${name} or a plain array${most}`;
    }
    case 'bounded':
      return `a ${node.isText ? 'string' : 'Uint8Array'} of at most ${node.limit} bytes`;
    case 'variable':
      return { string: 'a string', bytes: 'a Uint8Array', json: 'JSON data', clone: 'a value to clone' }[node.type];
  }
}

function mustBe(node: Refuser, found: string, indexes: Indexes | undefined): QueueError {
  const type = propertyOf(node, 'type');
  const expected = `${expectation(node)}${type === undefined ? '' : ` ('${type}')`}${node.allowsNull ? ' or null' : ''}`;
  return new QueueError('ERR_QUEUE_VALUE', `${nameOf(node.path, indexes)} must be ${expected}, but is ${found}`);
}

/** The error for a value that is not of its node's type. A node inside a list needs `indexes`. */
export function refusal(node: Refuser, value: unknown, indexes?: Indexes): QueueError {
  if (node.is === 'date' && Number.isNaN(timeOf(value))) return mustBe(node, 'an invalid Date', indexes);
  const missing = value === undefined && node.path.length > 0 ? 'missing or ' : '';
  const size = node.is === 'bounded' && typeof value === 'string' ? ` (${textBytes(value)} bytes)` : '';
  return mustBe(node, `${missing}${show(value)}${size}`, indexes);
}

/** The error for a plain array that is too long or too short. */
export function wrongLength(node: Refuser, length: number, indexes?: Indexes): QueueError {
  return mustBe(node, `Array(${length})`, indexes);
}

/** The error for an element of a plain array that stands for 'f32[3]', 'bytes' or 'bytes(N)' outside any list. */
export function wrongElement(leaf: ArrayLeaf | BoundedLeaf | VariableLeaf, index: number, value: unknown): QueueError {
  const isArray = leaf.is === 'array';
  const scalar = isArray ? leaf.scalar : (SCALARS.get('u8') as Scalar);
  const site = { path: [...leaf.path, isArray ? `${index}` : 0], allowsNull: false };
  const element: ScalarLeaf = { ...leaf, ...site, is: 'scalar', scalar, isKey: false };
  return refusal(element, value, [index]);
}

/** The error for what a serializer threw. */
export function unserializable(leaf: VariableLeaf, cause: unknown, indexes?: Indexes): QueueError {
  if (cause instanceof QueueError) return cause;
  const why = messageOf(cause);
  const advice = why.includes('SharedArrayBuffer')
    ? ' Send handles and shared memory by workerData or postMessage'
    : '';
  const message = `${nameOf(leaf.path, indexes)} can't be serialized as '${leaf.type}': ${why}${advice}`;
  return new QueueError('ERR_QUEUE_VALUE', message, { cause });
}

/** Throws for a stored position that is none of a node's. No push writes one, but native code might. */
export function noSuchChoice(node: ChoiceNode): never {
  throw new QueueError('ERR_QUEUE_VALUE', `${nameOf(node.path)} of a stored record is not ${expectation(node)}`);
}
