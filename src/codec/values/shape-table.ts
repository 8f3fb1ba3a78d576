// The shapes that a queue's writers have taught its readers. A shape is an object's list of keys. Once it is in this
// table, a record carries its id in place of the keys.
//
// The table is in the queue's memory, so a reader may come late, or after the writer has died. It is an append-only
// hash table: a directory, whose index is the id, and entries of text. To add a shape, a writer
//
// 1. takes room for its entry, with one atomic add;
// 2. writes the entry there;
// 3. puts its place into an empty word of the directory, with one CAS.
//
// Invariants:
// - A word of the directory is set once, to a whole entry, and neither changes again. A writer uses an id only after it
//   has seen or made that word, so whoever pops the record can read the entry.
// - Nobody waits for anybody. A writer that dies, or loses a race to add the same shape, wastes the room of one entry.
// - A shape that is not in the table is sent with its keys. So a full table costs only speed.
//
// Nothing is ever removed, so shapes that recur a few times must not use up the room of those that recur for ever. The
// fuller the table, the more often a shape must have been sent before it is added.

import { checksum } from '../../layout/header.js';
import { shapeRegions, viewRegions } from '../../layout/regions.js';
import { Length, Shapes } from '../../layout/words.js';
import { textView } from '../../platform.js';
import { measureUnits, readUnits, writeUnits } from '../text/code-units.js';
import { type Builder, builderFor } from './builders.js';
import type { KeyNode } from './key-tree.js';

export const NO_ID = -1;

/** How often a shape is sent with its keys before an empty table takes it, and how often that doubles as it fills. */
const FIRST_MISSES = 2;
const DOUBLINGS = 12;
const MAX_PROBES = 16;
const MAX_ENTRY_BYTES = 8192;
/** To touch the table's pages costs as much as sending this many objects with their keys, so a queue starts that way. */
const FIRST_KEYED = 16;

const PAGE_SHIFT = 7;
const PAGE_MASK = (1 << PAGE_SHIFT) - 1;
const NO_BUILDERS: (Builder | undefined)[] = Array.from({ length: 1 << PAGE_SHIFT }, () => undefined);

let tables = 0;

/** The list is not given to `JSON.stringify` whole, which would call a `toJSON` that some library has put on arrays. */
function entryOf(keys: readonly string[]): string {
  return `[${keys.map((key) => JSON.stringify(key)).join()}]`;
}

/** One queue object's knowledge of its table. */
export class ShapeTable {
  /** Those that this object has read, in pages of ids. Ids are scattered, and most queues see few. */
  private readonly builders: (Builder | undefined)[][] = [];
  /** A shape names the table by this, and so does not keep the queue's memory alive. */
  private readonly serial = ++tables;
  private ids: Map<string, number> | undefined = undefined;
  private keyedLeft = FIRST_KEYED;
  private opened: SharedShapes | undefined = undefined;

  constructor(
    private readonly buffer: SharedArrayBuffer,
    private readonly offset: number,
    private readonly entryBytes: number,
  ) {}

  /** The id to write for a shape, or `NO_ID` if its keys must be written. */
  idOf(shape: KeyNode): number {
    return shape.table === this.serial ? shape.id : this.lookUp(shape);
  }

  builderOf(id: number): Builder {
    const page = id >> PAGE_SHIFT;
    return (page < this.builders.length && this.builders[page][id & PAGE_MASK]) || this.learn(id);
  }

  private get shared(): SharedShapes {
    this.opened ??= new SharedShapes(this.buffer, this.offset, this.entryBytes);
    return this.opened;
  }

  private learn(id: number): Builder {
    const { builders } = this;
    while (builders.length <= id >> PAGE_SHIFT) builders.push(NO_BUILDERS);
    if (builders[id >> PAGE_SHIFT] === NO_BUILDERS) builders[id >> PAGE_SHIFT] = [...NO_BUILDERS];
    const builder = builderFor(this.shared.entryOf(id));
    builders[id >> PAGE_SHIFT][id & PAGE_MASK] = builder;
    return builder;
  }

  private lookUp(shape: KeyNode): number {
    let id = shape.entry === undefined ? undefined : this.ids?.get(shape.entry);
    if (id === undefined) {
      if (this.keyedLeft > 0) {
        this.keyedLeft--;
        return NO_ID;
      }
      if (++shape.misses < this.shared.missesToAdd()) return NO_ID;
      shape.misses = 0;
      shape.entry ??= entryOf(shape.keys());
      id = this.shared.findOrAdd(shape.entry);
      if (id === NO_ID) return NO_ID;
      this.ids ??= new Map();
      this.ids.set(shape.entry, id);
    }
    shape.table = this.serial;
    shape.id = id;
    return id;
  }
}

/** The table itself. */
class SharedShapes {
  private readonly control: Int32Array;
  private readonly directory: Int32Array;
  private readonly words: Int32Array;
  private readonly bytes: Uint8Array;

  constructor(buffer: SharedArrayBuffer, offset: number, entryBytes: number) {
    const { control, index, body } = viewRegions(buffer, offset, shapeRegions(entryBytes));
    this.control = control;
    this.directory = index;
    this.words = body;
    this.bytes = textView(buffer, body.byteOffset, body.byteLength);
  }

  entryOf(id: number): string {
    return this.entryAt(Atomics.load(this.directory, id)); // Pairs with the CAS in `findOrAdd`.
  }

  /** Any value of `Used` will do for this, so the load is plain. */
  missesToAdd(): number {
    return FIRST_MISSES << (Math.min(1, this.control[Shapes.Used] / this.bytes.length) * DOUBLINGS);
  }

  /**
   * At each word of the directory, from the entry's hash on:
   * 1. It is empty, so the shape is in no later word either. Write the entry, once, and try to put it here.
   * 2. It has this shape, which another writer added.
   * 3. It has another. Go on.
   */
  findOrAdd(entry: string): number {
    const { directory } = this;
    const first = checksum(entry);
    let mine = 0;
    for (let probe = 0; probe < MAX_PROBES; probe++) {
      const id = (first + probe) & (directory.length - 1);
      let place = Atomics.load(directory, id);
      if (place === 0) {
        mine ||= this.append(entry); // 1
        if (mine === 0) return NO_ID;
        place = Atomics.compareExchange(directory, id, 0, mine);
        if (place === 0) return id;
      }
      if (this.entryAt(place) === entry) return id; // 2
    }
    return NO_ID;
  }

  /** Returns the entry's place, which is the byte after its length word, or 0 if there is no room. */
  private append(entry: string): number {
    const lengthWord = measureUnits(entry);
    const length = lengthWord & Length.Mask;
    const size = Math.ceil((4 + length) / Shapes.GrainBytes) * Shapes.GrainBytes;
    // Looking first keeps a full table's count from growing for ever.
    if (length > MAX_ENTRY_BYTES || Atomics.load(this.control, Shapes.Used) + size > this.bytes.length) return 0;
    const start = Atomics.add(this.control, Shapes.Used, size);
    if (start + size > this.bytes.length) return 0;
    this.words[start >> 2] = lengthWord;
    writeUnits(this.bytes, start + 4, entry, lengthWord);
    return start + 4;
  }

  private entryAt(place: number): string {
    return readUnits(this.bytes, place, this.words[(place >> 2) - 1]);
  }
}
