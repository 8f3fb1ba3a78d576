// From a config to a store: which store it takes, how its memory is shared out, and how to open it on a buffer.

import type { RecordFormat } from '../../codec/scratch.js';
import type { ScalarLeaf } from '../../codec/type/shape.js';
import { optionError } from '../../errors.js';
import type { Geometry } from '../../layout/header.js';
import { Limit } from '../../layout/limits.js';
import {
  ageListBytes,
  chainRingRegions,
  heapRegions,
  lanesRegions,
  lockedRegions,
  lockedSlotWords,
  powerOfTwoAtLeast,
  rendezvousRegions,
  roundUp,
  shapeRegions,
  slabRegions,
  spscRegions,
} from '../../layout/regions.js';
import { Chain, Page, Slot, StoreId, Stub } from '../../layout/words.js';
import { LaneStore } from '../../stores/lanes/lane-store.js';
import { DelayStore } from '../../stores/locked/delay-store.js';
import { DequeStore } from '../../stores/locked/deque-store.js';
import { PriorityStore } from '../../stores/locked/priority-store.js';
import { RendezvousStore } from '../../stores/rendezvous.js';
import { RingChain } from '../../stores/slab/ring-chain.js';
import { SlabRing } from '../../stores/slab/slab-ring.js';
import { SpscRing } from '../../stores/spsc-ring.js';
import type { Store, StoreContext } from '../../stores/store.js';
import { type Config, isFifo, singleRolesOf } from './config.js';

/** The longest trailer that a record holds itself. An unbounded queue keeps records small, to hold more of them. */
const MAX_INLINE_BYTES = 256;
const MAX_UNBOUNDED_INLINE_BYTES = 56;
/** The room for shapes is a 64th of `maxBytes`, within these bounds, and comes on top of it. */
const MIN_SHAPE_BYTES = 2 ** 12;
const MAX_SHAPE_BYTES = 2 ** 18;
const MIN_RING_SLOTS = 64;
const RING_GROWTH = 4;

export interface Plan extends Geometry, RecordFormat {
  readonly config: Config;
  readonly maxMessageBytes: number;
  readonly lanes: number;
  /** The sizes of a chain's rings. The last is `slots`. */
  readonly rings: readonly number[];
  /** The heap, if the type is variable, follows this many bytes of store. */
  readonly storeBytes: number;
  readonly heapPages: number;
  /** The shape table, if the type has a 'json' or a 'clone', follows the heap and has this much room for entries. */
  readonly heapBytes: number;
  readonly shapeBytes: number;
}

export function planQueue(config: Config): Plan {
  const { shape, maxBytes, maxCapacity, lanes } = config;
  const isUnbounded = config.capacity === Infinity;
  const store = chooseStore(config);

  // A bounded queue gives up to a quarter of maxBytes to inline data. An unbounded one gives half to its records.
  const share = isUnbounded ? maxBytes / 64 : maxBytes / 4 / Math.max(1, maxCapacity);
  const mostInline = isUnbounded ? MAX_UNBOUNDED_INLINE_BYTES : MAX_INLINE_BYTES;
  const inlineBytes = shape.isVariable ? Math.floor(Math.min(share, mostInline) / 4) * 4 : 0;
  const trailerWords = shape.isVariable ? 1 + Math.max(Stub.Words, inlineBytes / 4) : 0;
  // Records lie end to end in a run, and a fixed part of an even number of words may have 8-byte fields.
  const recordWords = roundUp(shape.words + trailerWords, shape.words % 2 === 0 ? 2 : 1);
  const growthBytes = shape.isVariable ? maxBytes / 2 : maxBytes;
  const slots = isUnbounded ? slotsWithin(growthBytes, store, recordWords) : maxCapacity;
  const pageBytes = maxBytes - (isUnbounded ? growthBytes : inlineBytes * slots);
  const heapPages = shape.isVariable ? Math.floor(pageBytes / Page.SizeBytes) : 0;
  const heapBytes = shape.isVariable ? heapRegions(heapPages).bytes : 0;
  const shapeShare = powerOfTwoAtLeast(Math.floor(maxBytes / 64));
  const shapeBytes = shape.hasValues ? Math.max(MIN_SHAPE_BYTES, Math.min(shapeShare, MAX_SHAPE_BYTES)) : 0;

  const rings = [slots];
  while (store === StoreId.Chain && rings[0] >= MIN_RING_SLOTS * RING_GROWTH) {
    rings.unshift(Math.floor(rings[0] / RING_GROWTH));
  }
  const ageBytes = store === StoreId.Priority && config.overflow === 'drop-oldest' ? ageListBytes(slots) : 0;
  const routeBytes = store === StoreId.Chain ? Chain.Words * 4 : 0;
  const ringBytes = rings.reduce((sum, size) => sum + storeBytesOf(store, size, recordWords, lanes), 0);
  const storeBytes = routeBytes + ringBytes + ageBytes;
  const bytes = storeBytes + heapBytes + (shape.hasValues ? shapeRegions(shapeBytes).bytes : 0);
  const largestBlock = Math.min(heapPages * Page.SizeBytes - Page.PrefixBytes, Limit.MessageBytes);
  return {
    config,
    store,
    slots,
    lanes,
    rings,
    recordWords,
    lengthAt: shape.isVariable ? shape.words : shape.lengthAt,
    inlineBytes,
    maxMessageBytes: shape.isVariable ? largestBlock : shape.payloadBytes,
    storeBytes,
    heapPages,
    heapBytes,
    shapeBytes,
    bytes,
    indexBytes: bytes - (storeBytes - ageBytes) - heapPages * Page.SizeBytes,
  };
}

export function openStore({ store, slots, rings, config }: Plan, context: StoreContext, offset: number): Store {
  switch (store) {
    case StoreId.Spsc:
      return new SpscRing(context, offset, slots);
    case StoreId.Slab: {
      // A producer that drops the oldest record pops it, and so is a second consumer.
      const hasOneConsumer = singleRolesOf(config.kind).consumer && config.overflow !== 'drop-oldest';
      return new SlabRing(context, offset, slots, hasOneConsumer);
    }
    case StoreId.Lanes:
      return new LaneStore(context, offset, slots, config.lanes);
    case StoreId.Chain:
      return new RingChain(context, offset, rings);
    case StoreId.Rendezvous:
      return new RendezvousStore(context, offset);
    case StoreId.Deque:
      return new DequeStore(context, offset, slots);
    default: {
      const { scalar, offset: keyOffset } = config.key as ScalarLeaf;
      const key = { Array: scalar.Array, shift: scalar.shift, offset: keyOffset, isDescending: config.isDescending };
      const Heap = config.kind === 'DelayQueue' ? DelayStore : PriorityStore;
      return new Heap(context, offset, slots, key, config.overflow === 'drop-oldest');
    }
  }
}

function chooseStore({ kind, capacity, overflow, lanes }: Config): StoreId {
  if (lanes > 0) return StoreId.Lanes;
  if (!isFifo(kind)) return kind === 'Deque' ? StoreId.Deque : StoreId.Priority;
  if (capacity === 0) return StoreId.Rendezvous;
  if (capacity === Infinity) return StoreId.Chain;
  // The SPSC ring allows one consumer, and a producer that drops the oldest record would be a second.
  return kind === 'SpscQueue' && overflow !== 'drop-oldest' ? StoreId.Spsc : StoreId.Slab;
}

function storeBytesOf(store: StoreId, slots: number, recordWords: number, lanes: number): number {
  if (store === StoreId.Lanes) return lanesRegions(slots, recordWords, lanes).bytes;
  if (store === StoreId.Spsc) return spscRegions(slots, recordWords).bytes;
  if (store === StoreId.Slab) return slabRegions(slots, recordWords).bytes;
  if (store === StoreId.Chain) return chainRingRegions(slots, recordWords).bytes;
  return (store === StoreId.Rendezvous ? rendezvousRegions(recordWords) : lockedRegions(slots, recordWords)).bytes;
}

/**
 * The most records that an unbounded store can hold in so many bytes. Each ring of a chain is a quarter of the next, so
 * if the last takes three quarters of the bytes, the earlier ones fit in the rest. The order ring has up to two entries
 * for each slot, as its length is a power of two.
 */
function slotsWithin(bytes: number, store: StoreId, recordWords: number): number {
  const isChain = store === StoreId.Chain;
  const slotBytes = 4 * (isChain ? Slot.Record + recordWords + 2 : lockedSlotWords(recordWords) + 1);
  const slots = Math.floor((isChain ? bytes * (1 - 1 / RING_GROWTH) : bytes) / slotBytes);
  if (slots >= 1) return Math.min(slots, Limit.Capacity);
  throw optionError(`maxBytes leaves no room for even one record of ${recordWords * 4} bytes. Raise it`);
}
