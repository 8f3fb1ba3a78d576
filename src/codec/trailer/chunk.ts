import { roundUp } from '../../layout/regions.js';
import { Length } from '../../layout/words.js';
import { textView } from '../../platform.js';

/** A larger chunk is let go at the next message, so that one huge message is not paid for for ever. */
export const KEPT_BYTES = 2 ** 22;

/** Private memory, in each form in which it is read or written. Its size is a multiple of 8. */
export class Chunk {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly view: DataView;

  constructor(readonly buffer: ArrayBuffer) {
    this.bytes = textView(buffer, 0, buffer.byteLength);
    this.words = new Int32Array(buffer, 0, buffer.byteLength / 4);
    this.view = new DataView(buffer, 0, buffer.byteLength);
  }

  static of(bytes: number): Chunk {
    return new Chunk(new ArrayBuffer(roundUp(bytes, 8)));
  }
}

export const NO_CHUNK = Chunk.of(0);

/** One long string or byte array of a record. It goes straight to and from shared memory, and never into a chunk. */
export type Bulk = string | Uint8Array;

/** A trailer that does not fit its record: `length` bytes of a chunk, and perhaps a bulk. */
export class LongTrailer {
  /** Whether the bulk is still the user's own byte array. */
  isBorrowed = false;

  constructor(
    readonly chunk: Chunk,
    readonly start: number,
    readonly length: number,
    public bulk: Bulk | undefined,
    /** The bulk's length word, or 0. */
    readonly bulkWord: number,
  ) {}

  get size(): number {
    return blockBytes(this.length, this.bulkWord);
  }
}

/** Where a block has its bulk. Copies to and from shared memory are several times faster if they are aligned. */
export function bulkOffset(length: number): number {
  return length + (-length & 7);
}

export function blockBytes(length: number, bulkWord: number): number {
  return bulkWord === 0 ? length : bulkOffset(length) + (bulkWord & Length.Mask);
}
