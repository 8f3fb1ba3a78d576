import { moveBytes } from './small-arrays.js';
import { Chunk, LongTrailer, NO_CHUNK } from './trailer/chunk.js';

/** A run ends once its long trailers have this many bytes. So it stays in the cache, and holds little of the heap. */
export const MAX_RUN_BYTES = 64 * 1024;

/** Encoded records in private memory, on their way to or from a store. */
export class Run {
  /** How many records of a batch are still to be pushed. */
  count = 0;
  /** By record, the trailers that do not fit theirs. It is empty if all do. */
  long: (LongTrailer | undefined)[] = [];
  /** Holds the copies of an incoming run's long trailers. */
  chunk = NO_CHUNK;
  /** What the value after the last record threw, if a bad value is why the run ends there. */
  failure: { error: unknown } | undefined = undefined;
  /** Set while user code runs that must not overwrite the run. A call made from there gets another scratch. */
  isHeld = false;

  constructor(
    readonly words: Int32Array,
    private readonly recordWords: number,
    /** A scratch's run is overwritten by the next call. */
    private readonly isScratch: boolean,
  ) {}

  /** Leaves no holes, in which a read would find what a program has added to `Array.prototype`. */
  setLong(index: number, long: LongTrailer | undefined): void {
    while (this.long.length < index) this.long.push(undefined);
    this.long[index] = long;
  }

  forgetLong(): void {
    if (this.long.length > 0) this.long = [];
  }

  /** A scratch outlives its queues, and an error's stack refers to the queue that threw it. */
  takeFailure(): Run['failure'] {
    const { failure } = this;
    this.failure = undefined;
    return failure;
  }

  /** The first `count` records, safe from later calls and from changes to the values, for a push that has to wait. */
  keep(count: number): Run {
    if (!this.isScratch) return this;
    const words = keptWords(count * this.recordWords);
    words.set(this.words.subarray(0, words.length));
    this.ownBulks();
    const kept = new Run(words, this.recordWords, false);
    kept.count = count;
    kept.long = this.long.map((long) => long && copyOf(long));
    kept.failure = this.takeFailure();
    return kept;
  }

  /** Copies the byte arrays that were only borrowed, before user code can change them. */
  ownBulks(): void {
    for (const long of this.long) {
      if (long?.isBorrowed !== true) continue;
      long.bulk = new Uint8Array(long.bulk as Uint8Array);
      long.isBorrowed = false;
    }
  }

  /** Leaves out the first records, which have been pushed. */
  drop(count: number): void {
    const { recordWords } = this;
    if (count < this.count) this.words.copyWithin(0, count * recordWords, this.count * recordWords);
    if (this.long.length > 0) this.long = this.long.slice(count);
    this.count -= count;
  }
}

function copyOf({ chunk, start, length, bulk, bulkWord }: LongTrailer): LongTrailer {
  const copy = length === 0 ? NO_CHUNK : Chunk.of(length);
  moveBytes(chunk.bytes, start, copy.bytes, 0, length);
  return new LongTrailer(copy, 0, length, bulk, bulkWord);
}

const SPARE_WORDS = 4096;
let spare = new Int32Array(0);
let spareUsed = 0;

/** Kept runs share a buffer as popped arrays do. It is not that one, which the user can reach, and so could empty. */
function keptWords(length: number): Int32Array {
  if (length > SPARE_WORDS / 4) return new Int32Array(length);
  if (spareUsed + length > spare.length) {
    spare = new Int32Array(SPARE_WORDS);
    spareUsed = 0;
  }
  const words = new Int32Array(spare.buffer, spareUsed * 4, length);
  spareUsed += length + (length & 1);
  return words;
}
