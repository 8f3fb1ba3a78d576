// The arena's allocator: a bitmap with one bit for each 64-byte granule. A block is a run of set bits. Free neighbours
// are just more clear bits and need no merging, so memory is reused at any size.
//
// A run may cover several words of the bitmap, and a CAS covers one. So a run is claimed a word at a time, upwards, and
// given back on meeting another's bit. That other claim has already won this word, so it can fail only further up. Any
// chain of failures therefore ends at a claim that succeeds, which makes this lock-free.
//
// Invariants:
// - A granule's bit is set while a block, or an allocation in progress, has it. Nothing says whose it is, so a thread
//   that dies in a call loses that call's block, and no more.
// - A ref is `generation | first granule`. Each granule counts its own generations, skipping 0, so a ref that has been
//   freed does not match the next block that starts there.
//
// This is "bitmapped fit" in Wilson et al., "Dynamic Storage Allocation": https://doi.org/10.1007/3-540-60368-9_19

import { arenaRegions, bitmapWords, viewRegions } from '../layout/regions.js';
import { Granule } from '../layout/words.js';
import type { EventCount } from '../sync/event-count.js';
import { ALL_FREE, NO_ROOM, RunFinder } from './run-finder.js';

export const NO_BLOCK = 0;
export const NOT_ALLOCATED = -1;

function granulesFor(length: number): number {
  return Math.max(1, Math.ceil(length / Granule.SizeBytes));
}

/** The bits of the bitmap's word `word` that stand for the granules `from` to `to`. */
function maskOf(word: number, from: number, to: number): number {
  const low = Math.max(from - word * 32, 0);
  const high = Math.min(to - word * 32, 32);
  return (-1 >>> (32 - (high - low))) << low;
}

export class BlockAllocator extends RunFinder {
  /** The byte of the buffer at which granule 0 starts. */
  readonly dataOffset: number;
  private readonly bitmap: Int32Array;
  private readonly blocks: Int32Array;
  private readonly granuleBits: number;

  constructor(
    buffer: SharedArrayBuffer,
    offset: number,
    granules: number,
    private readonly freed: EventCount,
  ) {
    const { control, index, body } = viewRegions(buffer, offset, arenaRegions(granules));
    super(control, granules);
    this.bitmap = index.subarray(0, bitmapWords(granules));
    this.blocks = index.subarray(bitmapWords(granules));
    this.dataOffset = body.byteOffset;
    this.granuleBits = 32 - Math.clz32(granules);
  }

  /** Returns a ref, or `NO_BLOCK`. */
  allocate(length: number): number {
    const first = this.claimRun(granulesFor(length));
    if (first === NO_ROOM) return NO_BLOCK;
    const at = first * Granule.Words;
    this.blocks[at + Granule.Length] = length; // The atomic store of the state publishes it.
    const generation = ((this.blocks[at + Granule.State] >>> 1) % (-1 >>> this.granuleBits)) + 1;
    Atomics.store(this.blocks, at + Granule.State, (generation << 1) | Granule.Live);
    return ((generation << this.granuleBits) | first) >>> 0;
  }

  granuleOf(ref: number): number {
    return ref & ((1 << this.granuleBits) - 1);
  }

  /** The length of a live block, or `NOT_ALLOCATED`. */
  lengthOf(ref: number): number {
    const first = this.granuleOf(ref);
    const at = first * Granule.Words;
    const isLive = first < this.units && Atomics.load(this.blocks, at + Granule.State) === this.liveStateOf(ref);
    return isLive ? this.lengthAt(at) : NOT_ALLOCATED;
  }

  /** Returns false if the block is not live. Of two threads that free one block, the state's CAS lets one through. */
  free(ref: number): boolean {
    const first = this.granuleOf(ref);
    if (first >= this.units) return false;
    const at = first * Granule.Words;
    const state = this.liveStateOf(ref);
    if (Atomics.compareExchange(this.blocks, at + Granule.State, state, state & ~Granule.Live) !== state) return false;
    this.release(first, first + granulesFor(this.lengthAt(at)));
    return true;
  }

  /** A shared counter would cost every allocation one more atomic operation, so this walks the bitmap instead. */
  usage(): { used: number; blocks: number } {
    let granules = 0;
    let blocks = 0;
    for (let word = 0, end = bitmapWords(this.frontier()); word < end; word++) {
      for (let bits = this.bitmap[word]; bits !== 0; bits &= bits - 1) {
        const granule = word * 32 + 31 - Math.clz32(bits & -bits);
        granules++;
        blocks += this.blocks[granule * Granule.Words + Granule.State] & Granule.Live;
      }
    }
    return { used: granules * Granule.SizeBytes, blocks };
  }

  protected lastTaken(from: number, to: number): number {
    for (let word = (to - 1) >> 5; word >= from >> 5; word--) {
      const bits = this.bitmap[word];
      const taken = bits & maskOf(word, from, to);
      if (taken !== 0) return bits === -1 ? word * 32 + 31 : word * 32 + 31 - Math.clz32(taken);
    }
    return ALL_FREE;
  }

  /**
   * For each word:
   * 1. One of our bits is taken: give back the words before it.
   * 2. The CAS loses: some bit of the word has changed. Look again.
   */
  protected take(from: number, to: number): boolean {
    for (let word = from >> 5; word <= (to - 1) >> 5; word++) {
      const mask = maskOf(word, from, to);
      for (let bits = this.bitmap[word]; ; ) {
        if ((bits & mask) !== 0) {
          if (word * 32 > from) this.release(from, word * 32); // 1
          return false;
        }
        const seen = Atomics.compareExchange(this.bitmap, word, bits, bits | mask);
        if (seen === bits) break;
        bits = seen; // 2
      }
    }
    return true;
  }

  private release(from: number, to: number): void {
    for (let word = from >> 5; word <= (to - 1) >> 5; word++) Atomics.and(this.bitmap, word, ~maskOf(word, from, to));
    this.freed.wakePlainReaders();
  }

  /** A block may be 2^31 bytes long, so the word is read as unsigned. */
  private lengthAt(at: number): number {
    return this.blocks[at + Granule.Length] >>> 0;
  }

  private liveStateOf(ref: number): number {
    return ((ref >>> this.granuleBits) << 1) | Granule.Live;
  }
}
