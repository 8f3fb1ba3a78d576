// An input or a result as it lies in shared memory, and what goes beside it by a message port.
//
//     | form | trailer's length | bulk's word | buffers | a declared type's record | trailer | bulk | each buffer |
//     |<---------------------------------------- the frame ---------------------------------------->|
//
// Each part starts at a multiple of 8 bytes, and each buffer has its length in front. The record, the trailer and the
// bulk are the queues' own, from codec/.

import type { Transferable } from 'node:worker_threads';
import { moveBytes } from '../../codec/small-arrays.js';
import { writeUnits } from '../../codec/text/code-units.js';
import { bulkOffset, Chunk, type LongTrailer } from '../../codec/trailer/chunk.js';
import { Enclosures } from '../../codec/values/message-parts.js';
import { copyWords } from '../../tuning/copy-words.js';

export enum Form {
  Undefined,
  /** The number is in place of the head's last two words. */
  Number,
  /** A 'clone' that stands for a message. */
  Message,
  /** A record of the declared type. */
  Declared,
  /** The runtime has cloned the whole value, which is the parcel's first `passed`. */
  Native,
  /** The frame and the buffers are in the parcel. */
  Posted,
  Mask = 7,
  /** Added if the payload has a parcel. */
  HasParcel = 8,
}

export enum Head {
  Form,
  Length,
  Bulk,
  Buffers,
  Bytes = 16,
  NumberAt = 8,
}

/** The bytes in front of each buffer. */
export const BUFFER_HEAD_BYTES = 8;

export interface Parcel {
  readonly frame: ArrayBuffer | undefined;
  readonly buffers: ArrayBuffer[] | undefined;
  readonly passed: unknown[] | undefined;
}

/** A parcel that has not been posted. It is the sender's own copy, so the user can't change it. */
export interface Shipment {
  readonly parcel: Parcel;
  /** What can only be transferred, so that the parcel can be posted only once. */
  readonly moved: readonly Transferable[];
  /** What is quicker to transfer, if the parcel will not be needed again. */
  readonly bulky: readonly ArrayBuffer[];
}

export const NOTHING: readonly never[] = [];

export function hasParcel({ words }: Chunk, at: number): boolean {
  return (words[at >> 2] & Form.HasParcel) !== 0;
}

/** An encoded value that has yet to be written. It refers to the encoder's scratch, and to the user's own buffers. */
export class Draft {
  form = Form.Undefined;
  number = Number.NaN;
  record: Int32Array | undefined = undefined;
  trailer: LongTrailer | undefined = undefined;
  readonly enclosures = new Enclosures();
  moved: readonly Transferable[] = NOTHING;
  /** Whether anything was moved. The buffers are then the sender's own already. */
  hasMoved = false;
  /** In a draft that has been kept, this stands for the record and the trailer. */
  private frame: Chunk | undefined = undefined;

  /** How much room `write` needs. */
  get bytes(): number {
    const { buffers } = this.enclosures;
    let bytes = this.frameBytes;
    if (buffers !== undefined) for (const buffer of buffers) bytes += BUFFER_HEAD_BYTES + padded(buffer.byteLength);
    return bytes;
  }

  /** Writes all that shared memory can hold, and returns what is left for a port, if anything is. */
  write(target: Chunk, at: number): Shipment | undefined {
    const { buffers, passed } = this.enclosures;
    this.writeFrame(target, at);
    if (buffers !== undefined) writeBuffers(target, at, this.frameBytes, buffers);
    if (passed === undefined) return undefined;
    target.words[at >> 2] |= Form.HasParcel;
    return { parcel: { frame: undefined, buffers: undefined, passed }, moved: this.moved, bulky: NOTHING };
  }

  /** For a value that is better sent by a port. It writes only `Head.Bytes`, which say so. */
  writeNotice(target: Chunk, at: number): Shipment {
    target.words[at >> 2] = Form.Posted | Form.HasParcel;
    return this.ship();
  }

  /** The whole value as a parcel. */
  ship(): Shipment {
    const { frame: chunk, enclosures, moved } = this.keep();
    const { buffers, passed } = enclosures;
    const frame = (chunk as Chunk).buffer;
    return { parcel: { frame, buffers, passed }, moved, bulky: [frame, ...(buffers ?? NOTHING)] };
  }

  /** A copy that neither the encoder's next call nor the user can change. */
  keep(): Draft {
    if (this.frame !== undefined) return this;
    const { buffers, passed } = this.enclosures;
    const kept = new Draft();
    kept.frame = Chunk.of(this.frameBytes);
    this.writeFrame(kept.frame, 0);
    kept.enclosures.buffers = this.hasMoved ? buffers : buffers?.map((buffer) => copyOf(new Uint8Array(buffer)));
    kept.enclosures.passed = passed;
    kept.moved = this.moved;
    kept.hasMoved = this.hasMoved;
    return kept;
  }

  /** Lets go of the value's parts. */
  clear(): void {
    this.record = undefined;
    this.trailer = undefined;
    this.enclosures.clear();
    this.moved = NOTHING;
    this.hasMoved = false;
  }

  private get frameBytes(): number {
    if (this.frame !== undefined) return this.frame.bytes.length;
    const { record, trailer } = this;
    return (
      Head.Bytes + (record === undefined ? 0 : record.length * 4) + (trailer === undefined ? 0 : padded(trailer.size))
    );
  }

  private writeFrame(target: Chunk, at: number): void {
    if (this.frame !== undefined) {
      target.bytes.set(this.frame.bytes, at);
      return;
    }
    const { words } = target;
    const { form, record, trailer } = this;
    const head = at >> 2;
    words[head + Head.Form] = form;
    if (form === Form.Number) {
      target.view.setFloat64(at + Head.NumberAt, this.number, true);
      return;
    }
    words[head + Head.Length] = trailer === undefined ? 0 : trailer.length;
    words[head + Head.Bulk] = trailer === undefined ? 0 : trailer.bulkWord;
    words[head + Head.Buffers] = 0;
    let start = at + Head.Bytes;
    if (record !== undefined) {
      copyWords(record, 0, words, start >> 2, record.length);
      start += record.length * 4;
    }
    if (trailer !== undefined) writeTrailer(target, start, trailer);
  }
}

/** Up to here, a loop over words beats making the view that `set` needs. */
const LOOPED_BYTES = 256;

/** A byte array is the bulk only where it is a whole record, so here the bulk is always text. */
function writeTrailer(target: Chunk, at: number, { chunk, start, length, bulk, bulkWord }: LongTrailer): void {
  if (length <= LOOPED_BYTES) copyWords(chunk.words, start >> 2, target.words, at >> 2, (length + 3) >> 2);
  else moveBytes(chunk.bytes, start, target.bytes, at, length);
  if (bulk !== undefined) writeUnits(target.bytes, at + bulkOffset(length), bulk as string, bulkWord);
}

function writeBuffers({ words, bytes }: Chunk, start: number, frameBytes: number, buffers: ArrayBuffer[]): void {
  words[(start >> 2) + Head.Buffers] = buffers.length;
  let at = start + frameBytes;
  for (const buffer of buffers) {
    words[at >> 2] = buffer.byteLength;
    bytes.set(new Uint8Array(buffer), at + BUFFER_HEAD_BYTES);
    at += BUFFER_HEAD_BYTES + padded(buffer.byteLength);
  }
}

export function padded(bytes: number): number {
  return bytes + (-bytes & 7);
}

/** This constructor does not zero the memory first, as `slice` does. */
export function copyOf(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}
