// Reads what trailer-writer.ts wrote, in the same order.

import { Length, TextTag } from '../../layout/words.js';
import { allocateArray, moveBytes } from '../small-arrays.js';
import { readNarrow, readUnits } from '../text/code-units.js';
import { readText } from '../text/utf8.js';
import type { Scalar } from '../type/scalars.js';
import type { TypedArray } from '../type/types.js';
import { type Bulk, type Chunk, type LongTrailer, NO_CHUNK } from './chunk.js';

export class TrailerReader {
  bytes = NO_CHUNK.bytes;
  view = NO_CHUNK.view;
  at = 0;
  bulk: Bulk | undefined = undefined;
  private segment = '';
  /** How many of the segment's code units have been read, and how many bytes it takes in the trailer. */
  private sliced = 0;
  private segmentBytes = 0;

  open(chunk: Chunk, start: number): void {
    if (this.bytes !== chunk.bytes) {
      this.bytes = chunk.bytes;
      this.view = chunk.view;
    }
    this.at = start;
    this.segment = '';
    this.sliced = 0;
    this.segmentBytes = 0;
  }

  openLong(long: LongTrailer): void {
    this.open(long.chunk, long.start);
    this.bulk = long.bulk;
  }

  /** Lets go of what may be large. */
  close(): void {
    this.bulk = undefined;
    this.segment = '';
  }

  /** Passes over `count` bytes and returns where they start. */
  skip(count: number): number {
    const { at } = this;
    this.at = at + count;
    return at;
  }

  count(): number {
    const { bytes } = this;
    let { at } = this;
    let byte = bytes[at++];
    let count = byte & 0x7f;
    for (let shift = 7; byte > 0x7f; shift += 7) {
      byte = bytes[at++];
      count |= (byte & 0x7f) << shift;
    }
    this.at = at;
    return count >>> 0;
  }

  text(): string {
    const { bytes, at } = this;
    const tag = bytes[at];
    if (tag < TextTag.Joined) {
      this.at = at + 1 + tag - TextTag.Short;
      return readNarrow(bytes, at + 1, tag - TextTag.Short);
    }
    this.at = at + 1;
    if (tag === TextTag.Bulk) return this.bulk as string;
    if (tag === TextTag.Tight) return this.tightText(this.view.getInt32(this.skip(4), true));
    const length = this.count();
    if (this.sliced === this.segment.length) this.readSegment();
    const { segment, sliced } = this;
    this.sliced = sliced + length;
    return length === segment.length ? segment : segment.substring(sliced, sliced + length);
  }

  tightText(lengthWord: number): string {
    return readText(this.bytes, this.skip(lengthWord & Length.Mask), lengthWord);
  }

  elements(type: Scalar['Array'], length: number): TypedArray {
    return this.fill(allocateArray(type, length));
  }

  fill(array: TypedArray): TypedArray {
    const count = array.byteLength;
    const isBytes = array.BYTES_PER_ELEMENT === 1;
    const target = isBytes ? (array as Uint8Array) : new Uint8Array(array.buffer, array.byteOffset, count);
    moveBytes(this.bytes, this.skip(count), target, 0, count);
    return array;
  }

  /** The last segment was written when this string did not fit it, so it lies just here, before the next pointer. */
  private readSegment(): void {
    const pointerAt = this.at + this.segmentBytes;
    const start = pointerAt + this.view.getInt32(pointerAt, true);
    const lengthWord = this.view.getInt32(start, true);
    this.at = pointerAt + 4;
    this.segment = readUnits(this.bytes, start + 4, lengthWord);
    this.sliced = 0;
    this.segmentBytes = 4 + (lengthWord & Length.Mask);
  }
}
