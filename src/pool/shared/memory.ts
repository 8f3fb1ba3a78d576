// A pool's shared memory. One buffer is for all its threads, and each thread has another for its lane.
//
//     | job ring | roster | doorbell | export names | shape table | heap for inputs that are too long for a cell |

import { Chunk } from '../../codec/trailer/chunk.js';
import { ShapeTable } from '../../codec/values/shape-table.js';
import { allocateShared, noteOpened } from '../../layout/memory.js';
import { shapeRegions, toLine } from '../../layout/regions.js';
import { ExportNames, NAMES_BYTES } from './export-names.js';
import { JobRing, ringBytes } from './job-ring.js';
import { Doorbell, laneBytes } from './result-lane.js';
import { Roster, rosterWords } from './roster.js';

export const HEAP_BYTES = 2 ** 25;
export const LANE_SIZE = 2 ** 20;
const SHAPE_BYTES = 2 ** 18;

/** All that it takes to open the memory in another thread. */
export interface MemoryHandle {
  readonly buffer: SharedArrayBuffer;
  /** A power of two. */
  readonly cells: number;
  readonly seats: number;
  readonly ownName: string;
}

function layOut(cells: number, seats: number) {
  const roster = ringBytes(cells);
  const doorbell = roster + rosterWords(seats) * 4;
  const names = doorbell + toLine(Doorbell.WORDS * 4);
  const shapes = names + NAMES_BYTES;
  const heap = shapes + toLine(shapeRegions(SHAPE_BYTES).bytes);
  return { roster, doorbell, names, shapes, heap };
}

export class PoolMemory {
  readonly chunk: Chunk;
  readonly ring: JobRing;
  readonly roster: Roster;
  readonly doorbell: Doorbell;
  readonly names: ExportNames;
  readonly shapes: ShapeTable;
  readonly heapAt: number;

  static create(cells: number, seats: number, ownName: string): PoolMemory {
    return new PoolMemory({ buffer: allocate(layOut(cells, seats).heap + HEAP_BYTES), cells, seats, ownName });
  }

  constructor(readonly handle: MemoryHandle) {
    const { buffer, cells, seats, ownName } = handle;
    const at = layOut(cells, seats);
    this.chunk = chunkOf(buffer);
    this.ring = new JobRing(this.chunk.words, cells);
    this.roster = new Roster(new Int32Array(buffer, at.roster, rosterWords(seats)), seats);
    this.doorbell = new Doorbell(new Int32Array(buffer, at.doorbell, Doorbell.WORDS));
    this.names = new ExportNames(this.chunk, at.names, ownName);
    this.shapes = new ShapeTable(buffer, at.shapes, SHAPE_BYTES);
    this.heapAt = at.heap;
  }
}

export function allocateLane(): SharedArrayBuffer {
  return allocate(laneBytes(LANE_SIZE));
}

export function chunkOf(buffer: SharedArrayBuffer): Chunk {
  return new Chunk(buffer as unknown as ArrayBuffer);
}

function allocate(bytes: number): SharedArrayBuffer {
  const buffer = allocateShared(bytes);
  noteOpened(buffer);
  return buffer;
}
