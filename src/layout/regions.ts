// Where each store keeps its arrays. Offsets are in bytes from the start of the store, on 128-byte lines.

import {
  Age,
  Allocator,
  Bounds,
  Format,
  Gate,
  Granule,
  Lane,
  Lanes,
  Locked,
  Mark,
  Page,
  Rendezvous,
  Shapes,
  Slab,
  Slot,
  Spsc,
  Zone,
} from './words.js';

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

export function powerOfTwoAtLeast(value: number): number {
  return 2 ** (32 - Math.clz32(value - 1));
}

export function toLine(bytes: number): number {
  return roundUp(bytes, Format.LineBytes);
}

/** Control words, an index (which may be empty), and a body. */
export interface Regions {
  readonly controlWords: number;
  readonly indexOffset: number;
  readonly indexWords: number;
  readonly bodyOffset: number;
  readonly bodyWords: number;
  readonly bytes: number;
}

function regions(controlWords: number, indexWords: number, bodyWords: number): Regions {
  const indexOffset = controlWords * 4;
  const bodyOffset = toLine(indexOffset + indexWords * 4);
  return { controlWords, indexOffset, indexWords, bodyOffset, bodyWords, bytes: toLine(bodyOffset + bodyWords * 4) };
}

export function spscRegions(slots: number, recordWords: number): Regions {
  return regions(Spsc.Words, 0, slots * recordWords);
}

/** The seal takes an entry, and a full ring must have one for it. So there is at least one more entry than slots. */
export function slabRegions(slots: number, recordWords: number): Regions {
  return regions(Slab.Words, powerOfTwoAtLeast(slots + 1), slots * (Slot.Record + recordWords));
}

/** Every lane has the slots that the largest share needs. */
export function laneSlots(slots: number, lanes: number): number {
  return Math.ceil(slots / lanes);
}

/** A lane's marks, and then its gates. */
export function laneIndexWords(slots: number): number {
  return slots * Mark.Words + (slots + 1) * Gate.Words;
}

/** The producers' event counts. There are more than lanes, so that few threads share one. */
export function laneEvents(lanes: number): number {
  return powerOfTwoAtLeast(2 * lanes);
}

export function lanesRegions(slots: number, recordWords: number, lanes: number): Regions {
  const each = laneSlots(slots, lanes);
  const controlWords = Lanes.Words + lanes * Lane.Words + laneEvents(lanes) * Lanes.EventWords;
  return regions(controlWords, lanes * laneIndexWords(each), (lanes * toLine(each * recordWords * 4)) / 4);
}

/** An entry of a chain's ring may be a detour too, which takes another number that is no slot. */
export function chainRingRegions(slots: number, recordWords: number): Regions {
  return regions(Slab.Words, powerOfTwoAtLeast(slots + 2), slots * (Slot.Record + recordWords));
}

export function rendezvousRegions(recordWords: number): Regions {
  return regions(Rendezvous.Words, 0, recordWords);
}

export const SERIAL_WORDS = 2;

/** A serial and a record, kept 8-byte aligned so that a key can be compared in place. */
export function lockedSlotWords(recordWords: number): number {
  return SERIAL_WORDS + roundUp(recordWords, 2);
}

export function lockedRegions(slots: number, recordWords: number): Regions {
  return regions(Locked.Words, slots, slots * lockedSlotWords(recordWords));
}

export function ageListBytes(slots: number): number {
  return toLine((slots + 1) * Age.Words * 4);
}

/** Each size class has half the entries of the one before, and the first has one for each unit. */
export const ENTRIES_PER_UNIT = 2;

/** Where each level of the zones' tree starts, from the zones up to the root, and then where the root ends. */
export function zoneLevels(units: number): number[] {
  const starts = [0];
  for (let last = Math.max(units - 1, 0) >> Zone.Shift; ; last >>= Zone.FanShift) {
    starts.push(starts[starts.length - 1] + last + 1);
    if (last === 0) return starts;
  }
}

function allocatorRegions(units: number, unitBytes: number): Regions {
  const indexWords = units * ENTRIES_PER_UNIT * (1 + Bounds.Words) + Math.max(...zoneLevels(units));
  return regions(Allocator.Words, indexWords, units * (unitBytes / 4));
}

export function heapRegions(pages: number): Regions {
  return allocatorRegions(pages, Page.SizeBytes);
}

export function arenaRegions(granules: number): Regions {
  return allocatorRegions(granules, Granule.SizeBytes);
}

/** An entry takes at least a grain, so the directory is at most half full. */
export function shapeRegions(entryBytes: number): Regions {
  return regions(Shapes.Words, (2 * entryBytes) / Shapes.GrainBytes, entryBytes / 4);
}

export interface Views {
  readonly control: Int32Array;
  readonly index: Int32Array;
  readonly body: Int32Array;
}

export function viewRegions(buffer: SharedArrayBuffer, offset: number, layout: Regions): Views {
  return {
    control: new Int32Array(buffer, offset, layout.controlWords),
    index: new Int32Array(buffer, offset + layout.indexOffset, layout.indexWords),
    body: new Int32Array(buffer, offset + layout.bodyOffset, layout.bodyWords),
  };
}
