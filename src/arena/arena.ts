import { checkInteger, checkOptions } from '../checks.js';
import { QueueError, show } from '../errors.js';
import { createHandle, type Handle, type HandleParts } from '../layout/handle.js';
import { Blueprint, type Geometry, viewHeader } from '../layout/header.js';
import { Limit } from '../layout/limits.js';
import { arenaRegions } from '../layout/regions.js';
import { Granule, Header, StoreId } from '../layout/words.js';
import { propertyOf, setOwn } from '../properties.js';
import { BlockingWait } from '../sync/blocking-wait.js';
import { EventCount } from '../sync/event-count.js';
import { PendingCalls } from '../sync/pending-calls.js';
import { plainCondition } from '../sync/sleeper.js';
import { NOT_YET } from '../sync/task.js';
import { boundsOf, deadlineOf, type SyncWaitOptions, type WaitOptions } from '../sync/wait-options.js';
import { BlockAllocator, NO_BLOCK, NOT_ALLOCATED } from './block-allocator.js';

/** The options of {@link Arena}. */
export interface ArenaOptions {
  /** How much memory blocks may take, up to 2 GiB. Rounded up to a multiple of 64, and committed as it is used. */
  bytes: number;
}

/** What {@link Arena.stats} reports. */
export interface ArenaStats {
  /** The size of the arena. */
  bytes: number;
  /** The bytes that live blocks take, each rounded up to a multiple of 64. */
  used: number;
  /** How many blocks are live. */
  blocks: number;
}

function planArena(options: unknown): Geometry {
  checkOptions('Arena', options, ['bytes']);
  const bytes = checkInteger('bytes', propertyOf(options, 'bytes'), 1, Limit.ArenaBytes);
  const slots = Math.ceil(bytes / Granule.SizeBytes);
  const recordWords = Granule.SizeBytes / 4;
  return { store: StoreId.Arena, slots, recordWords, lengthAt: -1, bytes: arenaRegions(slots).bytes, isLent: true };
}

/** Stands in for the options when an arena is attached to rather than made. */
class Existing {
  constructor(readonly handle: HandleParts) {}
}

export function attachArena(handle: HandleParts): Arena {
  Blueprint.read(handle.buffer, planArena);
  return new Arena(new Existing(handle) as never);
}

function createArena(options: ArenaOptions): HandleParts {
  const geometry = planArena(options);
  return createHandle('arena', Blueprint.of({ bytes: geometry.slots * Granule.SizeBytes }, geometry).createBuffer());
}

/**
 * Shared blocks, for payloads that should not be copied. Send a block's ref through any queue as a `'u32'`. A block
 * belongs to the program, not to a thread: it stays allocated until somebody frees it.
 *
 * @example
 * const arena = new Arena({ bytes: 64 * 2 ** 20 }); // attach(arena.handle) in other threads
 * const ref = await arena.alloc(frame.length);
 * arena.view(ref).set(frame);
 * await frames.push(ref); // the thread that pops it calls arena.free(ref)
 */
export class Arena {
  /** Pass this to another thread, which calls `attach` on it. */
  declare readonly handle: Handle<Arena>;
  readonly #buffer: SharedArrayBuffer;
  readonly #bytes: number;
  readonly #allocator: BlockAllocator;
  readonly #blocking: BlockingWait;
  readonly #pending: PendingCalls;

  constructor(options: ArenaOptions) {
    const handle = options instanceof Existing ? options.handle : createArena(options);
    const header = viewHeader(handle.buffer);
    const freed = new EventCount(header, Header.Writable);
    setOwn(this, 'handle', handle);
    this.#buffer = handle.buffer;
    this.#bytes = header[Header.Slots] * Granule.SizeBytes;
    this.#allocator = new BlockAllocator(handle.buffer, header[Header.StoreOffset], header[Header.Slots], freed);
    this.#blocking = new BlockingWait(plainCondition('room in the arena', freed));
    this.#pending = new PendingCalls([this.#blocking.condition], this.#blocking.backoff);
  }

  /** The longest block. A longer one is refused with `ERR_QUEUE_TOO_LARGE`; any other fits an empty arena. */
  get maxLength(): number {
    return this.#bytes;
  }

  /** Allocates `length` bytes and returns their ref, or `undefined` if there is no room now. They are not zeroed. */
  tryAlloc(length: number): number | undefined {
    return this.#allocate(this.#checkLength(length)) || undefined;
  }

  /** Allocates `length` bytes, waiting for room, and resolves with their ref. Pending calls are served in order. */
  alloc(length: number, options?: WaitOptions): Promise<number> {
    try {
      this.#checkLength(length);
      return this.#pending.run({ attempt: () => this.#allocate(length) || NOT_YET }, boundsOf(options));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Allocates `length` bytes, blocking the thread until there is room, and returns their ref. */
  allocSync(length: number, options?: SyncWaitOptions): number {
    const deadline = deadlineOf(options);
    this.#checkLength(length);
    for (let round = 0; ; round = this.#blocking.wait(round, deadline)) {
      const ref = this.#allocate(length);
      if (ref !== NO_BLOCK) return ref;
    }
  }

  /**
   * The block itself, not a copy: 64-byte aligned, and exactly as long as was asked. Do not use it after `free`.
   * @throws `ERR_ARENA_REF` if the ref is not allocated.
   */
  view(ref: number): Uint8Array {
    const allocator = this.#allocator;
    const length = isRef(ref) ? allocator.lengthOf(ref) : NOT_ALLOCATED;
    if (length === NOT_ALLOCATED) throw badRef(ref);
    return new Uint8Array(this.#buffer, allocator.offsetOf(ref), length);
  }

  /**
   * Gives a block back, from any thread.
   * @throws `ERR_ARENA_REF` if the ref is not allocated, as on a double free.
   */
  free(ref: number): void {
    if (!isRef(ref) || !this.#allocator.free(ref)) throw badRef(ref);
  }

  /** The size of the arena and how much is in use. Exact when no call is in progress. */
  stats(): ArenaStats {
    return { bytes: this.#bytes, ...this.#allocator.usage() };
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const { bytes, used, blocks } = this.stats();
    return `Arena { bytes: ${bytes}, used: ${used}, blocks: ${blocks} }`;
  }

  #allocate(length: number): number {
    const ref = this.#allocator.allocate(length);
    if (ref !== NO_BLOCK) this.#blocking.backoff.succeeded();
    return ref;
  }

  #checkLength(length: number): number {
    if (!Number.isInteger(length) || length <= this.#bytes) return checkInteger('length', length, 0, this.#bytes);
    throw new QueueError(
      'ERR_QUEUE_TOO_LARGE',
      `A block of ${length} bytes can never fit this arena, whose maxLength is ${this.#bytes}. Raise the bytes option`,
    );
  }
}

function isRef(value: unknown): boolean {
  return typeof value === 'number' && value >>> 0 === value;
}

function badRef(ref: unknown): QueueError {
  const isPromise = typeof propertyOf(ref, 'then') === 'function';
  const advice = isPromise ? 'Await the result of alloc' : 'It was freed already, or never allocated here';
  return new QueueError('ERR_ARENA_REF', `${show(ref)} is not the ref of a live block of this arena. ${advice}`);
}
