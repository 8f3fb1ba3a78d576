// Shared memory that costs only what has been touched, and that goes when its queue does. Two things are in the way.
//
// 1. `calloc` takes fresh pages from the system only for a large block, and glibc raises its idea of large, up to 32 MiB,
//    whenever one is freed. Below that it zeroes a recycled block, and so makes all of it resident. V8 takes the pages of
//    a growable buffer from the system itself. So all but a small buffer is a growable one, born at its full size.
//    Views of it that are given a length are as fast as any. And a fork leaves it out of the memory that Linux must be
//    able to promise, where a few dozen unbounded queues from `calloc` would make `spawn` fail.
// 2. V8 does not count shared memory when it decides whether to collect, and a dropped queue is only a few small
//    objects. But dropped queues can pile up only while new ones are opened. So that is when this looks at how much the
//    process has grown, which covers whatever any thread has touched. If that is much, it prompts a collection.

import { isNodeOnLinux, now, residentBytes } from '../platform.js';

const MIB = 2 ** 20;
/** Zeroing this much takes as long as getting fresh pages. */
const SMALL_BYTES = 2 ** 16;
const LARGE_BYTES = 32 * MIB;
/** Node 20's limit. */
const MAX_GROWABLE_BYTES = 2 ** 32;
/** Where the system uses huge pages, the first touch of a large buffer costs this much. */
const HUGE_PAGE_BYTES = 2 * MIB;

/** A look takes as long as making a queue. It takes time to touch memory, so in this long there can't be much more. */
const LOOK_EVERY_MS = 2;
/** A collection takes longer in a larger process, so there it waits for more growth. */
const MIN_GROWTH = 48 * MIB;
const GROWTH_SHARE = 1 / 4;
/** V8 collects once ordinary buffers have grown by 64 MiB, or in newer versions by a share of the heap. */
const MIN_BALLAST = 128 * MIB;
const MAX_BALLAST = 1024 * MIB;

export function allocateShared(bytes: number): SharedArrayBuffer {
  if (!isNodeOnLinux || bytes <= SMALL_BYTES || bytes > MAX_GROWABLE_BYTES) return new SharedArrayBuffer(bytes);
  return new SharedArrayBuffer(bytes, { maxByteLength: bytes });
}

/**
 * The size to ask for in place of `bytes`, if views of the buffer go to the user. Web APIs refuse a view of a growable
 * buffer, so this one is made large instead.
 */
export function lendableBytes(bytes: number): number {
  return isNodeOnLinux && bytes > HUGE_PAGE_BYTES ? Math.max(bytes, LARGE_BYTES + MIB) : bytes;
}

let lookedAt = -Infinity;
/** The least that has been resident since the last collection was prompted. */
let lowest = Infinity;
/** Of the buffers opened since then that `calloc` may recycle. It keeps what they free, so they may never show as growth. */
let smallBytes = 0;

/** Called for each buffer that this thread makes or attaches to. */
export function noteOpened({ byteLength, growable }: SharedArrayBuffer): void {
  if (!growable && byteLength <= HUGE_PAGE_BYTES) smallBytes += byteLength;
  if (residentBytes === undefined || now() - lookedAt < LOOK_EVERY_MS) return;
  lookedAt = now();
  try {
    const resident = residentBytes();
    lowest = Math.min(lowest, resident);
    if (resident - lowest + smallBytes < Math.max(MIN_GROWTH, lowest * GROWTH_SHARE)) return;
    lowest = resident;
    smallBytes = 0;
    promptCollection(resident);
  } catch {
    // There is no /proc to read, or no address space to spare. Dropped queues then go when V8 next collects.
  }
}

/** The ballast is never touched, so it is never resident, and it is garbage at once. */
function promptCollection(resident: number): void {
  new ArrayBuffer(Math.min(Math.max(MIN_BALLAST, resident), MAX_BALLAST));
}
