import { roundUp } from '../layout/regions.js';
import type { Scalar } from './scalars.js';
import { TEXT_SLACK_BYTES, textView } from './text.js';
import { Trailer } from './trailer.js';
import type { TypedArray } from './types.js';

/** How records of one queue are laid out. */
export interface RecordFormat {
  readonly recordWords: number;
  readonly lengthAt: number;
  /** How much variable data a record holds itself, after the word at `lengthAt`. */
  readonly inlineBytes: number;
  readonly maxMessageBytes: number;
}

/**
 * Private memory for a few records on their way to or from a store. Values are checked and encoded here before a call
 * takes anything shared, and decoded here once it has won them. So no user code runs in the middle of a protocol.
 */
export class Scratch {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  readonly trailer: Trailer;
  /** How many records of a run had been written when the next one threw. */
  written = 0;
  private readonly buffer: ArrayBuffer;
  private readonly views = new Map<Scalar, TypedArray>();

  constructor(format: RecordFormat, records: number) {
    const size = roundUp(format.recordWords * 4 * records + TEXT_SLACK_BYTES, 8);
    this.buffer = new ArrayBuffer(size);
    this.words = new Int32Array(this.buffer, 0, size / 4);
    this.bytes = textView(this.buffer, 0, size);
    const inline = textView(this.buffer, (format.lengthAt + 1) * 4, format.inlineBytes + TEXT_SLACK_BYTES);
    this.trailer = new Trailer(inline, format.maxMessageBytes);
  }

  view(scalar: Scalar): TypedArray {
    const view = this.views.get(scalar) ?? new scalar.Array(this.buffer, 0, this.bytes.length >> scalar.shift);
    this.views.set(scalar, view);
    return view;
  }
}

/** The two directions have a scratch each, as a push may have to pop: to drop the oldest record. */
export interface Scratches {
  readonly outgoing: Scratch;
  readonly incoming: Scratch;
}
