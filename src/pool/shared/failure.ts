import { inspect, types } from 'node:util';
import { QueueError } from '../../index.js';
import { comesFromBuiltIn, define } from '../../properties.js';

/**
 * Something thrown, in a form that postMessage always accepts. Cloning an error directly would lose its `code`,
 * its other properties and any name but the built-in ones.
 */
export type Failure = { value: unknown } | ErrorParts;

interface ErrorParts {
  /** The index of its nearest class in CLASSES. */
  classIndex: number;
  properties: [key: string, value: Failure, enumerable: boolean][];
}

const CLASSES = [
  QueueError,
  AggregateError,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  Error,
];
/** These count even where they are inherited, as they are in a DOMException. */
const STANDARD_KEYS = ['name', 'message', 'stack', 'code'];
/** Ends a chain of causes that is cyclic. */
const MAX_CAUSES = 8;

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

export function packFailure(thrown: unknown, depth = 0): Failure {
  if (!isError(thrown) || depth > MAX_CAUSES) return { value: cloneOrDescribe(thrown) };
  const properties: ErrorParts['properties'] = [];
  const keys = new Set([
    ...STANDARD_KEYS.filter((key) => key in thrown && !comesFromBuiltIn(thrown, key)),
    ...Object.getOwnPropertyNames(thrown),
  ]);
  for (const key of keys) {
    const enumerable = Object.prototype.propertyIsEnumerable.call(thrown, key);
    try {
      properties.push([key, packFailure(Reflect.get(thrown, key), depth + 1), enumerable]);
    } catch {
      // A getter that throws must not hide the error that it belongs to.
    }
  }
  return { classIndex: classIndexOf(thrown), properties };
}

/** An error from another realm is an instance of none of this realm's classes, so there their names decide. */
function classIndexOf(error: Error): number {
  const index = CLASSES.findIndex((type) => error instanceof type);
  if (index >= 0) return index;
  const names = new Set<unknown>();
  for (let link = Object.getPrototypeOf(error); link !== null; link = Object.getPrototypeOf(link)) {
    names.add(Object.getOwnPropertyDescriptor(link, 'name')?.value);
  }
  return CLASSES.findIndex((type) => type !== QueueError && names.has(type.name));
}

function isValue(failure: Failure): failure is { value: unknown } {
  return Object.hasOwn(failure, 'value');
}

export function unpackFailure(failure: Failure): unknown {
  if (isValue(failure)) return failure.value;
  const error = Reflect.construct(Error, [], CLASSES[failure.classIndex] ?? Error);
  for (const [key, value, enumerable] of failure.properties) {
    define(error, key, { value: unpackFailure(value), enumerable, writable: true, configurable: true });
  }
  return error;
}

function cloneOrDescribe(value: unknown): unknown {
  if (typeof value === 'string') return value;
  try {
    return structuredClone(value);
  } catch {
    return inspect(value);
  }
}
