// The names of the exports that jobs have called, so that a job carries only a number. The host appends a name before it
// offers the first job that uses it, and none ever changes.

import { measureUnits, readUnits, writeUnits } from '../../codec/text/code-units.js';
import type { Chunk } from '../../codec/trailer/chunk.js';
import { Length } from '../../layout/words.js';
import { padded } from './payload.js';

export const NAMES_BYTES = 2 ** 16;
/** The id of the pool's own `name`. */
export const OWN_NAME = 0;
/** Once the table is full, a new name travels with each input. */
export const NO_NAME = 1;

export class ExportNames {
  private readonly ids = new Map<string, number>();
  /** A name's id is its offset in the table, so the first is past the two above. */
  private used = 8;

  constructor(
    private readonly memory: Chunk,
    private readonly start: number,
    private readonly ownName: string,
  ) {
    this.ids.set(ownName, OWN_NAME);
  }

  idOf(name: string): number {
    return this.ids.get(name) ?? this.append(name);
  }

  nameOf(id: number): string {
    if (id === OWN_NAME) return this.ownName;
    const at = this.start + id;
    return readUnits(this.memory.bytes, at + 4, this.memory.words[at >> 2]);
  }

  private append(name: string): number {
    const id = this.used;
    const lengthWord = measureUnits(name);
    const end = id + padded(4 + (lengthWord & Length.Mask));
    if (end > NAMES_BYTES) return NO_NAME;
    this.memory.words[(this.start + id) >> 2] = lengthWord;
    writeUnits(this.memory.bytes, this.start + id + 4, name, lengthWord);
    this.used = end;
    this.ids.set(name, id);
    return id;
  }
}
