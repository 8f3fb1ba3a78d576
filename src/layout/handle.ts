import { QueueError, show } from '../errors.js';
import { assertSharedMemory } from '../platform.js';
import { define, propertiesOf, propertyOf } from '../properties.js';
import { Bell } from './words.js';

declare const opens: unique symbol;

/**
 * What another thread needs to `attach` to a queue or an arena. It is opaque, and survives `workerData`, `postMessage`
 * and Piscina tasks, also inside other objects. Name its type with `typeof queue.handle`.
 */
export interface Handle<Shared = unknown> {
  readonly [opens]: Shared;
}

/** What a handle really is. It holds buffers rather than views, as a clone of a view may be a copy. */
export interface HandleParts {
  readonly sabq: 'queue' | 'arena';
  readonly buffer: SharedArrayBuffer;
  readonly bell: SharedArrayBuffer;
}

let ownBell: SharedArrayBuffer | undefined;

/** A clone of a buffer is a new object, so a bell carries a random id by which to know it again. */
function createBell(): SharedArrayBuffer {
  const bell = new SharedArrayBuffer(Bell.Words * 4);
  const words = new Int32Array(bell);
  words[Bell.IdLow] = Math.random() * 2 ** 32;
  words[Bell.IdHigh] = Math.random() * 2 ** 32;
  return bell;
}

export function createHandle(sabq: HandleParts['sabq'], buffer: SharedArrayBuffer): HandleParts {
  ownBell ??= createBell();
  return Object.freeze({ sabq, buffer, bell: ownBell });
}

export function wasMadeHere({ bell }: HandleParts): boolean {
  if (ownBell === undefined) return false;
  const [own, given] = [new Int32Array(ownBell), new Int32Array(bell)];
  return own[Bell.IdLow] === given[Bell.IdLow] && own[Bell.IdHigh] === given[Bell.IdHigh];
}

/** Hears how its handle is used. */
export interface HandleOwner {
  readonly handle: HandleParts;
  /** The buffer has been read, so something else may now write to it. */
  noteExposed(): void;
  /** The handle has been copied. That takes its bell, which nothing else has a reason to read. */
  noteCopied(): void;
}

const OWNER = Symbol('owner');

interface Tracked {
  readonly [OWNER]: HandleOwner;
}

// All handles share these getters, and so one shape.
function getBuffer(this: Tracked): SharedArrayBuffer {
  this[OWNER].noteExposed();
  return this[OWNER].handle.buffer;
}

function getBell(this: Tracked): SharedArrayBuffer {
  this[OWNER].noteCopied();
  return this[OWNER].handle.bell;
}

/** The handle that a program sees, which keeps its owner alive. A structured clone runs its getters, and has none. */
export function trackedHandle(owner: HandleOwner): HandleParts {
  const handle = { sabq: owner.handle.sabq };
  define(handle, 'buffer', { get: getBuffer, enumerable: true });
  define(handle, 'bell', { get: getBell, enumerable: true });
  define(handle, OWNER, { value: owner });
  return Object.freeze(handle as HandleParts);
}

function isShared(value: unknown): value is SharedArrayBuffer {
  return Object.prototype.toString.call(value) === '[object SharedArrayBuffer]';
}

/** Accepts a handle, or a queue or arena or its structured clone, of which only `handle` survives. */
function handleIn(value: unknown): unknown {
  return propertyOf(value, 'sabq') === undefined ? propertyOf(value, 'handle') : value;
}

/** Undefined for a copy of a handle, and for anything else. */
export function ownerOf(value: unknown): HandleOwner | undefined {
  const handle = Object(handleIn(value));
  return Object.hasOwn(handle, OWNER) ? (handle as Tracked)[OWNER] : undefined;
}

export function openHandle(value: unknown): HandleParts {
  assertSharedMemory();
  const handle = handleIn(value);
  const { sabq, buffer, bell } = propertiesOf(handle, ['sabq', 'buffer', 'bell']);
  if (sabq !== 'queue' && sabq !== 'arena') {
    throw new QueueError(
      'ERR_QUEUE_HANDLE',
      `attach needs the handle of a queue or an arena, but got ${show(value)}${listKeys(value)}. ` +
        'Send queue.handle through workerData or postMessage, and pass that',
    );
  }
  if (!isShared(buffer) || !isShared(bell) || bell.byteLength !== Bell.Words * 4) {
    throw new QueueError(
      'ERR_QUEUE_HANDLE',
      'The handle has lost its shared memory. A handle survives workerData and postMessage, but not JSON or a ' +
        'trip to another process',
    );
  }
  return Object.freeze({ sabq, buffer, bell });
}

/** Helps those who pass all of `workerData` when the handle is one of its properties. */
function listKeys(value: unknown): string {
  if (Object.prototype.toString.call(value) !== '[object Object]') return '';
  const keys = Object.keys(value as object).slice(0, 8);
  return keys.length === 0 ? '' : ` with the keys ${keys.map(show).join(', ')}`;
}
