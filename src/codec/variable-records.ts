// What a variable type adds to the coding of a record: its trailer, which is opened before the type's own code runs and
// closed after it, and which may turn out too long for the record, or for the queue.

import { Length } from '../layout/words.js';
import type { Indexed, RunCoder } from './coders/interpret.js';
import { MAX_RUN_BYTES } from './run.js';
import type { RecordFormat, Scratches } from './scratch.js';
import { putUnits } from './text/code-units.js';
import type { LongTrailer } from './trailer/chunk.js';
import { tooLarge } from './trailer/trailer-writer.js';
import type { Node } from './type/shape.js';
import { isProxy } from './values/brands.js';

export class VariableRecords {
  private readonly outgoing: Scratches['outgoing'];
  private readonly incoming: Scratches['incoming'];
  private readonly stride: number;
  private readonly isText: boolean;

  constructor(
    root: Node,
    private readonly coder: RunCoder,
    scratches: Scratches,
    private readonly format: RecordFormat,
    /** Decodes an outgoing record, given its index and its long trailer. */
    private readonly readBack: (index: number, long: LongTrailer | undefined) => unknown,
  ) {
    this.outgoing = scratches.outgoing;
    this.incoming = scratches.incoming;
    this.stride = format.recordWords * 4;
    this.isText = root.is === 'variable' && root.type === 'string';
  }

  writeOne(value: unknown): void {
    const long = this.writeFirst(value);
    if (long !== undefined) this.attach(0, long);
  }

  /** Starts a run with one record, and returns its long trailer, which is not yet a part of the run. */
  writeFirst(value: unknown): LongTrailer | undefined {
    this.startRun();
    return this.write(value, 0);
  }

  /** Counts the records in the run as it goes, so that the count is right if one throws. */
  writeRun(values: Readonly<Indexed>, from: number, count: number): void {
    const { run } = this.outgoing;
    this.startRun();
    let hasBorrowed = false;
    for (let longBytes = 0; run.count < count && longBytes < MAX_RUN_BYTES; run.count++) {
      if (hasBorrowed && mayRunUserCode(values, from + run.count)) run.ownBulks();
      const long = this.write(values[from + run.count], run.count);
      if (long === undefined) continue;
      this.attach(run.count, long);
      longBytes += long.size;
      hasBorrowed ||= long.isBorrowed;
    }
  }

  readOne(): unknown {
    this.open(0);
    this.incoming.run.forgetLong();
    const value = this.coder.read(0);
    this.incoming.trailer.close();
    return value;
  }

  readRun(target: Indexed, at: number, count: number, refills: boolean): void {
    const { coder, stride } = this;
    for (let i = 0; i < count; i++) {
      this.open(i);
      target[at + i] = refills ? coder.refill(target[at + i], i * stride) : coder.read(i * stride);
    }
    this.incoming.trailer.close();
  }

  /** Points the reader at the trailer of an incoming record. */
  open(index: number): void {
    const { run, trailer, chunk } = this.incoming;
    const long = index < run.long.length ? run.long[index] : undefined;
    if (long === undefined) trailer.open(chunk, Math.imul(index, this.stride) + (this.format.lengthAt + 1) * 4);
    else trailer.openLong(long);
  }

  private startRun(): void {
    this.outgoing.run.forgetLong();
    this.outgoing.trailer.rewind();
  }

  /** Returns the record's trailer if that does not fit in it. */
  private write(value: unknown, index: number): LongTrailer | undefined {
    const { trailer, words } = this.outgoing;
    const base = Math.imul(index, this.stride);
    if (this.isText === true && typeof value === 'string' && this.writeInPlace(value, base)) return undefined;
    trailer.open();
    this.coder.write(value, base);
    return trailer.close(words, (base >> 2) + this.format.lengthAt);
  }

  /** A string that is the whole value needs no tags, so if it fits its record it goes straight there. */
  private writeInPlace(text: string, base: number): boolean {
    const { words, bytes } = this.outgoing;
    const { lengthAt, inlineBytes } = this.format;
    const lengthWord = putUnits(bytes, base + (lengthAt + 1) * 4, inlineBytes, text);
    words[base >> 2] = lengthWord;
    words[(base >> 2) + lengthAt] = lengthWord & Length.Mask;
    return lengthWord !== 0;
  }

  /**
   * `maxMessageBytes` is promised in UTF-8, in JSON text and in V8's own form, and the quick forms may be longer. So a
   * trailer that is too long is written again in those. That is done from a copy, as the value may be read only once.
   */
  private attach(index: number, written: LongTrailer): void {
    const { trailer, run } = this.outgoing;
    const limit = trailer.maxBytes;
    let long: LongTrailer | undefined = written;
    if (long.size > limit) {
      const copy = this.readBack(index, long);
      trailer.isTight = true;
      try {
        long = this.write(copy, index);
      } finally {
        trailer.isTight = false;
      }
    }
    if (long !== undefined && long.size > limit) throw tooLarge(long.size, limit);
    run.setLong(index, long);
  }
}

/** Whether reading an element might call a getter or a trap. */
function mayRunUserCode(values: Readonly<Indexed>, index: number): boolean {
  return isProxy(values) || Object.getOwnPropertyDescriptor(values, index)?.get !== undefined;
}
