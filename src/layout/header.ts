// The header and the descriptor: what a buffer says about itself, and whether to believe it.

import { messageOf, optionError, QueueError } from '../errors.js';
import { assertSharedMemory } from '../platform.js';
import { propertyOf } from '../properties.js';
import { Limit } from './limits.js';
import { allocateShared, lendableBytes, noteOpened } from './memory.js';
import { toLine } from './regions.js';
import { spellDescriptor } from './spell.js';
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
  /** Whether the user is given views of the buffer. */
  readonly isLent?: boolean;
}

export function viewHeader(buffer: SharedArrayBuffer): Int32Array {
  return new Int32Array(buffer, 0, Header.Words);
}

/** The checksum that a buffer claims for its descriptor. Nothing has been checked. */
export function checksumIn(buffer: SharedArrayBuffer): number {
  return buffer.byteLength < Header.Words * 4 ? 0 : viewHeader(buffer)[Header.Checksum];
}

const DESCRIPTOR_AT = Reasons.DescriptorOffsetBytes / 4;

/** All that the buffers of one descriptor have in common. */
export class Blueprint<G extends Geometry> {
  readonly descriptorLength: number;
  private readonly bytes: number;
  private readonly fixed: readonly number[];
  private readonly descriptor: readonly number[];

  /** `descriptor` is JSON data from which `geometry` can be worked out again. */
  static of<G extends Geometry>(descriptor: object, geometry: G): Blueprint<G> {
    return new Blueprint(spellDescriptor(descriptor), geometry);
  }

  /** Checks a buffer from another thread. `plan` validates the descriptor as it would a user's arguments. */
  static read<G extends Geometry>(buffer: SharedArrayBuffer, plan: (descriptor: unknown) => G): Blueprint<G> {
    const text = readDescriptor(buffer);
    let blueprint: Blueprint<G>;
    try {
      blueprint = new Blueprint(text, plan(JSON.parse(text)));
    } catch (cause) {
      throw damaged(`its descriptor is invalid (${messageOf(cause)})`);
    }
    if (!holdsAt(viewHeader(buffer), 0, blueprint.fixed)) throw damaged('it disagrees with its descriptor');
    if (blueprint.bytes === buffer.byteLength) return blueprint;
    throw damaged(`it describes ${blueprint.bytes} bytes, in a buffer of ${buffer.byteLength}`);
  }

  private constructor(
    text: string,
    readonly geometry: G,
  ) {
    const bytes = storeOffset(text) + geometry.bytes;
    this.bytes = propertyOf(geometry, 'isLent') ? lendableBytes(bytes) : bytes;
    this.descriptorLength = text.length;
    this.fixed = fixedWords(text, geometry);
    this.descriptor = wordsOf(text);
  }

  createBuffer(): SharedArrayBuffer {
    assertSharedMemory();
    const buffer = reserve(this.bytes, this.geometry);
    noteOpened(buffer);
    const words = this.viewStart(buffer);
    words.set(this.fixed);
    words.set(this.descriptor, DESCRIPTOR_AT);
    return buffer;
  }

  /** If so, `read` would give a blueprint like this one. */
  describes(buffer: SharedArrayBuffer): boolean {
    if (buffer.byteLength !== this.bytes) return false;
    const words = this.viewStart(buffer);
    return holdsAt(words, 0, this.fixed) && holdsAt(words, DESCRIPTOR_AT, this.descriptor);
  }

  private viewStart(buffer: SharedArrayBuffer): Int32Array {
    return new Int32Array(buffer, 0, DESCRIPTOR_AT + this.descriptor.length);
  }
}

function holdsAt(words: Int32Array, at: number, expected: readonly number[]): boolean {
  for (let i = 0; i < expected.length; i++) if (words[at + i] !== expected[i]) return false;
  return true;
}

/** Four characters to a word, the first in the lowest byte. */
function wordsOf(text: string): number[] {
  const words = new Array<number>(Math.ceil(text.length / 4)).fill(0);
  for (let i = 0; i < text.length; i++) words[i >> 2] |= text.charCodeAt(i) << ((i & 3) * 8);
  return words;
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

/** 32-bit FNV-1a. */
export function checksum(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

function storeOffset(descriptor: string): number {
  return toLine(Reasons.DescriptorOffsetBytes + descriptor.length);
}

function fixedWords(descriptor: string, geometry: Geometry): number[] {
  const words = new Array<number>(Header.State).fill(0);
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

function reserve(bytes: number, geometry: Geometry): SharedArrayBuffer {
  const advice = 'Lower the capacity, the record size or maxBytes';
  const counted = bytes - (propertyOf(geometry, 'indexBytes') ?? 0);
  if (counted > Limit.BufferBytes) {
    throw optionError(
      `This needs ${counted} bytes of shared memory, past the limit of ${Limit.BufferBytes}. ${advice}`,
    );
  }
  try {
    return propertyOf(geometry, 'isLent') ? new SharedArrayBuffer(bytes) : allocateShared(bytes);
  } catch (cause) {
    throw new QueueError('ERR_QUEUE_OPTION', `Could not reserve ${bytes} bytes of shared memory. ${advice}`, { cause });
  }
}
