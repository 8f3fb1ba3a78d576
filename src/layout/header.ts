// The header and the descriptor: what a buffer says about itself, and whether to believe it.

import { messageOf, optionError, QueueError } from '../errors.js';
import { assertSharedMemory } from '../platform.js';
import { propertyOf } from '../properties.js';
import { Limit } from './limits.js';
import { toLine } from './regions.js';
import { Format, Header, Reasons, type StoreId } from './words.js';

/** What follows from a descriptor. The header repeats it for native code. */
export interface Geometry {
  readonly store: StoreId;
  readonly slots: number;
  readonly lanes?: number;
  readonly recordWords: number;
  /** The word of a record that holds the length of its last part, or -1 if records are always copied whole. */
  readonly lengthAt: number;
  /** All that follows the descriptor. */
  readonly bytes: number;
  /** How many of those only keep track of the heap, of shapes and of ages. They don't count against the limit. */
  readonly indexBytes?: number;
}

export function viewHeader(buffer: SharedArrayBuffer): Int32Array {
  return new Int32Array(buffer, 0, Header.Words);
}

/** Reserves a buffer and describes it. `descriptor` is JSON data from which `geometry` can be worked out again. */
export function createBuffer(descriptor: unknown, geometry: Geometry): SharedArrayBuffer {
  assertSharedMemory();
  const text = toAsciiJson(descriptor);
  const buffer = reserve(storeOffset(text) + geometry.bytes, propertyOf(geometry, 'indexBytes') ?? 0);
  viewHeader(buffer).set(fixedWords(text, geometry));
  const bytes = new Uint8Array(buffer, Reasons.DescriptorOffsetBytes, text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return buffer;
}

/** Checks a buffer from another thread. `plan` validates the descriptor as it would a user's arguments. */
export function openBuffer<G extends Geometry>(buffer: SharedArrayBuffer, plan: (descriptor: unknown) => G): G {
  const text = readDescriptor(buffer);
  let geometry: G;
  try {
    geometry = plan(JSON.parse(text));
  } catch (cause) {
    throw damaged(`its descriptor is invalid (${messageOf(cause)})`);
  }
  const header = viewHeader(buffer);
  if (fixedWords(text, geometry).some((word, index) => word !== header[index])) {
    throw damaged('it disagrees with its descriptor');
  }
  const bytes = storeOffset(text) + geometry.bytes;
  if (bytes !== buffer.byteLength) throw damaged(`it describes ${bytes} bytes, in a buffer of ${buffer.byteLength}`);
  return geometry;
}

export function damaged(how: string): QueueError {
  return new QueueError(
    'ERR_QUEUE_HANDLE',
    `The handle's header is damaged: ${how}. Only sabq may write to its buffer`,
  );
}

function readDescriptor(buffer: SharedArrayBuffer): string {
  const room = buffer.byteLength - Reasons.DescriptorOffsetBytes;
  if (room < 0) throw damaged(`the buffer has only ${buffer.byteLength} bytes`);
  const header = viewHeader(buffer);
  if (header[Header.Magic] !== Format.Magic) throw damaged('it does not start with the magic number');
  if (header[Header.Version] !== Format.Version) {
    throw new QueueError(
      'ERR_QUEUE_HANDLE',
      `The handle has layout version ${header[Header.Version]}, but this sabq reads version ${Format.Version}. ` +
        'Use the same release of sabq in every thread',
    );
  }
  const length = header[Header.DescriptorLength];
  if (length < 0 || length > Math.min(room, MAX_DESCRIPTOR)) throw damaged(`its descriptor has length ${length}`);
  let text = '';
  for (const byte of new Uint8Array(buffer, Reasons.DescriptorOffsetBytes, length)) text += String.fromCharCode(byte);
  if (checksum(text) !== header[Header.Checksum]) throw damaged('its checksum is wrong');
  return text;
}

/** Each character of a name may take six when escaped. The rest is for the spelling of its type. */
const MAX_DESCRIPTOR = (Limit.Fields + Limit.Choices + 2) * (Limit.FieldName * 6 + 128);

function toAsciiJson(value: unknown): string {
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(/[^ -~]/g, escaped);
}

/** 32-bit FNV-1a. */
export function checksum(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

function storeOffset(descriptor: string): number {
  return toLine(Reasons.DescriptorOffsetBytes + descriptor.length);
}

function fixedWords(descriptor: string, geometry: Geometry): Int32Array {
  const words = new Int32Array(Header.State);
  words[Header.Magic] = Format.Magic;
  words[Header.Version] = Format.Version;
  words[Header.Checksum] = checksum(descriptor);
  words[Header.Store] = geometry.store;
  words[Header.Slots] = geometry.slots;
  words[Header.Lanes] = propertyOf(geometry, 'lanes') ?? 0;
  words[Header.RecordWords] = geometry.recordWords;
  words[Header.LengthAt] = geometry.lengthAt;
  words[Header.StoreOffset] = storeOffset(descriptor);
  words[Header.DescriptorLength] = descriptor.length;
  return words;
}

function reserve(bytes: number, indexBytes: number): SharedArrayBuffer {
  const advice = 'Lower the capacity, the record size or maxBytes';
  const counted = bytes - indexBytes;
  if (counted > Limit.BufferBytes) {
    throw optionError(
      `This needs ${counted} bytes of shared memory, past the limit of ${Limit.BufferBytes}. ${advice}`,
    );
  }
  try {
    return new SharedArrayBuffer(bytes);
  } catch (cause) {
    throw new QueueError('ERR_QUEUE_OPTION', `Could not reserve ${bytes} bytes of shared memory. ${advice}`, { cause });
  }
}
