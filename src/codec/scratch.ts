import { Run } from './run.js';
import { TEXT_SLACK_BYTES } from './text/utf8.js';
import { Chunk } from './trailer/chunk.js';
import type { TrailerReader } from './trailer/trailer-reader.js';
import type { TrailerWriter } from './trailer/trailer-writer.js';
import type { Scalar } from './type/scalars.js';
import type { TypedArray } from './type/types.js';
import type { Values } from './values/values.js';

/** How records of a queue are laid out. */
export interface RecordFormat {
  readonly recordWords: number;
  readonly lengthAt: number;
  /** How much variable data a record holds itself, after the word at `lengthAt`. */
  readonly inlineBytes: number;
}

/**
 * Private memory for a few records on their way to or from a store. Values are checked and encoded here before a call
 * takes anything shared, and decoded here once it has won them. So no user code runs in the middle of a protocol.
 */
export class Scratch<Trailer = unknown> {
  readonly chunk: Chunk;
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  readonly run: Run;
  /** After `writeRun` has thrown: how many records it wrote before the bad one. */
  written = 0;
  private readonly views = new Map<Scalar, TypedArray>();

  constructor(
    { recordWords }: RecordFormat,
    records: number,
    readonly trailer: Trailer,
  ) {
    this.chunk = Chunk.of(recordWords * 4 * records + TEXT_SLACK_BYTES);
    this.words = this.chunk.words;
    this.bytes = this.chunk.bytes;
    this.run = new Run(this.words, recordWords, true);
  }

  view(scalar: Scalar): TypedArray {
    const view = this.views.get(scalar) ?? new scalar.Array(this.chunk.buffer, 0, this.bytes.length >> scalar.shift);
    this.views.set(scalar, view);
    return view;
  }
}

/** The two directions have a scratch each, as a push may have to pop: to drop the oldest record. */
export interface Scratches {
  readonly outgoing: Scratch<TrailerWriter>;
  readonly incoming: Scratch<TrailerReader>;
  /** Only for a type that has a 'json' or a 'clone' in it. */
  readonly values: Values | undefined;
}
