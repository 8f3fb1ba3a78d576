// Writes a trailer: the variable parts of one record, one after another, in private memory.
//
// A call into the runtime costs as much as copying a kilobyte, so there should not be one for each string. Text
// therefore goes one of three ways:
//
// - A short string is written where it stands, in JavaScript.
// - The first long one is the record's bulk, which is copied only once, into shared memory.
// - All others are joined into a segment, which is written with one call, and read with one and sliced apart.
//
// A segment's first string leaves room for a pointer to it, and the segment follows when it is full or the trailer
// ends. A slice keeps its whole parent alive, so a segment of several strings has at most `SEGMENT_UNITS`.
//
// Joining the strings is from msgpackr's `bundleStrings`: https://github.com/kriszyp/msgpackr

import { QueueError } from '../../errors.js';
import { Length, TextTag } from '../../layout/words.js';
import { copyWords } from '../../tuning/copy-words.js';
import { moveBytes } from '../small-arrays.js';
import { measureUnits, putUnits, writeUnits } from '../text/code-units.js';
import { TEXT_SLACK_BYTES, textBytes, writeText } from '../text/utf8.js';
import type { TypedArray } from '../type/types.js';
import { type Bulk, bulkOffset, Chunk, KEPT_BYTES, LongTrailer, NO_CHUNK } from './chunk.js';

/** Joining a string costs as much as writing this many code units in JavaScript, */
const SHORT_UNITS = 12;
/** and a segment's calls as much as this many. So a record's first few longer strings are written that way too. */
const ALLOWED_UNITS = TextTag.Joined - 1 - TextTag.Short;
const SEGMENT_UNITS = 1024;
/** Shorter text may fit its record. */
const BULK_FROM = 256;
const FIRST_CHUNK_BYTES = 1024;
const MAX_CHUNK_BYTES = 2 ** 31 - 8;
/** No trailer is more than this many times as long as its tight form, give or take a first chunk. */
const MOST_SLACK = 3;

export class TrailerWriter {
  bytes = NO_CHUNK.bytes;
  view = NO_CHUNK.view;
  /** Where the next byte goes. */
  at = 0;
  /** Asks for UTF-8 and JSON text, which are slower, but are the forms in which `maxBytes` is promised. */
  isTight = false;
  /** What is certain to be longer than this is refused before it is written. */
  maxBytes = 0;
  private chunk = NO_CHUNK;
  private end = 0;
  private start = 0;
  private segment = '';
  private pointerAt = 0;
  private allowance = 0;
  private bulk: Bulk | undefined = undefined;
  private bulkWord = 0;

  constructor(private readonly inlineBytes: number) {}

  /** Starts a run, and forgets the trailers of the last. */
  rewind(): void {
    this.at = 0;
    if (this.end > KEPT_BYTES) this.shrinkTo(KEPT_BYTES);
  }

  /** Between runs: lets go of the chunk if it is larger. */
  shrinkTo(bytes: number): void {
    if (this.end > bytes) this.use(NO_CHUNK);
  }

  open(): void {
    this.start = this.at;
    this.segment = '';
    this.allowance = ALLOWED_UNITS;
    this.bulkWord = 0;
  }

  /** Ends the trailer. If it fits the record, it is copied there behind its length, and otherwise it is returned. */
  close(words: Int32Array, lengthAt: number): LongTrailer | undefined {
    if (this.segment.length > 0) this.writeSegment();
    const { start, bulkWord } = this;
    const length = this.at - start;
    if (length <= this.inlineBytes && bulkWord === 0) {
      words[lengthAt] = length;
      copyWords(this.chunk.words, start >> 2, words, lengthAt + 1, (length + 3) >> 2);
      this.at = start;
      return undefined;
    }
    const long = new LongTrailer(this.chunk, start, length, bulkWord === 0 ? undefined : this.bulk, bulkWord);
    long.isBorrowed = typeof long.bulk === 'object';
    this.bulk = undefined;
    this.at = start + bulkOffset(length);
    return long;
  }

  /** Makes room for `count` bytes at `at`. This may replace `bytes` and `view`, and leaves every offset as it is. */
  reserve(count: number): void {
    if (this.at + count > this.end) this.grow(count);
  }

  /** Leaves `count` bytes to be filled in later, and returns where they start. */
  skip(count: number): number {
    this.reserve(count);
    const { at } = this;
    this.at = at + count;
    return at;
  }

  byte(byte: number): void {
    this.reserve(1);
    this.bytes[this.at++] = byte;
  }

  /** Up to 32 bits, seven at a time from the lowest. All bytes but the last have their top bit set. */
  count(count: number): void {
    this.reserve(5);
    const { bytes } = this;
    let { at } = this;
    let rest = count;
    for (; rest > 0x7f; rest >>>= 7) bytes[at++] = rest | 0x80;
    bytes[at] = rest;
    this.at = at + 1;
  }

  /** Returns true if it has seen, in passing, that the text is all ASCII. */
  text(text: string): boolean {
    const { length } = text;
    this.reserve(1 + ALLOWED_UNITS);
    if (length <= SHORT_UNITS || length <= this.allowance) {
      const { bytes, at } = this;
      let allBits = 0;
      for (let i = 0; i < length; i++) {
        const unit = text.charCodeAt(i);
        bytes[at + 1 + i] = unit;
        allBits |= unit;
      }
      if (length > SHORT_UNITS) this.allowance -= length;
      if (allBits <= 0xff) {
        bytes[at] = TextTag.Short + length;
        this.at = at + 1 + length;
        return allBits <= 0x7f;
      }
      if (this.isTight === false) return this.shortWide(text);
    }
    if (this.isTight) this.inPlace(text);
    else this.join(text);
    return false;
  }

  /** The bytes of a typed array. Another thread may grow a view of shared memory, so its caller reads `length` once. */
  elements(array: TypedArray, length: number): void {
    const count = length * array.BYTES_PER_ELEMENT;
    // An empty view may be a detached one, which `set` refuses.
    if (count === 0) return;
    this.refuseOver(count);
    this.reserve(count);
    const isBytes = array.BYTES_PER_ELEMENT === 1;
    this.bytes.set(isBytes ? (array as Uint8Array) : new Uint8Array(array.buffer, array.byteOffset, count), this.at);
    this.at += count;
  }

  /**
   * Makes a long array the bulk, and says whether it did. It is not copied yet, so no user code may run until it has
   * been pushed, or its run has been kept.
   */
  borrow(bytes: Uint8Array): boolean {
    if (bytes.length <= BULK_FROM) return false;
    this.refuseOver(bytes.length);
    this.bulk = bytes;
    this.bulkWord = bytes.length;
    return true;
  }

  /** Text with no tag or length, in its shortest form. Returns the length word. */
  tightText(text: string): number {
    const utf8Bytes = textBytes(text);
    let lengthWord = measureUnits(text);
    const count = Math.min(utf8Bytes, lengthWord & Length.Mask);
    this.refuseOver(count);
    this.reserve(count + TEXT_SLACK_BYTES);
    if (count === (lengthWord & Length.Mask)) writeUnits(this.bytes, this.at, text, lengthWord);
    else lengthWord = writeText(this.bytes, this.at, count, text);
    this.at += count;
    return lengthWord;
  }

  private shortWide(text: string): false {
    const lengthWord = (text.length * 2) | Length.Utf16;
    const at = this.skip(5 + text.length * 2);
    const { view } = this;
    this.bytes[at] = TextTag.Tight;
    view.setInt32(at + 1, lengthWord, true);
    for (let i = 0; i < text.length; i++) view.setUint16(at + 5 + i * 2, text.charCodeAt(i), true);
    return false;
  }

  private inPlace(text: string): void {
    const { at } = this;
    this.bytes[at] = TextTag.Tight;
    this.at = at + 5;
    const lengthWord = this.tightText(text);
    this.view.setInt32(at + 1, lengthWord, true);
  }

  private join(text: string): void {
    const { length } = text;
    if (length > BULK_FROM) {
      this.refuseOver(length);
      if (this.bulkWord === 0) {
        this.bytes[this.at++] = TextTag.Bulk;
        this.bulk = text;
        this.bulkWord = measureUnits(text);
        return;
      }
    }
    this.bytes[this.at++] = TextTag.Joined;
    this.count(length);
    if (this.segment.length > 0) {
      if (this.segment.length + length <= SEGMENT_UNITS) {
        this.segment += text;
        return;
      }
      this.writeSegment();
    }
    this.allowance = 0;
    this.pointerAt = this.skip(4);
    this.segment = text;
  }

  private writeSegment(): void {
    const { segment, pointerAt, at } = this;
    const room = segment.length <= SEGMENT_UNITS ? 2 * segment.length : measureUnits(segment) & Length.Mask;
    this.reserve(4 + room);
    const lengthWord = putUnits(this.bytes, at + 4, room, segment);
    this.view.setInt32(pointerAt, at - pointerAt, true);
    this.view.setInt32(at, lengthWord, true);
    this.at = at + 4 + (lengthWord & Length.Mask);
    this.segment = '';
  }

  private refuseOver(bytes: number): void {
    if (bytes > this.maxBytes) throw tooLarge(bytes, this.maxBytes);
  }

  /** The run's earlier trailers stay in the old chunk. */
  private grow(count: number): void {
    const { bytes, start, at } = this;
    const most = Math.min(start + this.maxBytes * MOST_SLACK + FIRST_CHUNK_BYTES, MAX_CHUNK_BYTES);
    if (at + count > most) throw tooLarge(undefined, this.maxBytes);
    this.use(Chunk.of(Math.min(Math.max(at * 2, at + count) + FIRST_CHUNK_BYTES, most)));
    moveBytes(bytes, start, this.bytes, start, at - start);
  }

  private use(chunk: Chunk): void {
    this.chunk = chunk;
    this.bytes = chunk.bytes;
    this.view = chunk.view;
    this.end = chunk.bytes.length;
  }
}

export function tooLarge(bytes: number | undefined, limit: number): QueueError {
  const message = bytes === undefined ? 'A message this large' : `A message of ${bytes} bytes`;
  return new QueueError(
    'ERR_QUEUE_TOO_LARGE',
    `${message} can never fit this queue, whose maxMessageBytes is ${limit}. Raise the maxBytes option`,
  );
}
