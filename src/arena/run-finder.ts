// Where the page heap and the arena put a block: low down. That keeps long-lived blocks together, and touches no more
// memory than the load needs.
//
// The table (block-table.ts) decides who gets what, but is slow to search. So each thread that claims searches a
// picture of its own (picture.ts) for the lowest gap that fits. Left at that, a stream of short blocks would fill every
// little hole, and each would cost a search and a cache line. So short blocks follow one another through a wide gap,
// while they stay under a ceiling a little above the amount in use. A stream then goes round a ring.
//
// Invariants:
// - A zone is watched before a block is claimed in it. So the zones' tree also leads to every entry in use.
// - All this thread's live blocks are in its picture whenever that is searched, so it never asks for one again.
// - A block ends under the ceiling, or is in the lowest gap of the picture that fits it.
// - The picture catches up with other threads' frees once they come to half the slack under the ceiling, and always
//   before a claim is refused. So a zone is read again only for a free, and to be refused twice costs one search.
//
// This is address-ordered first fit, with next fit under the ceiling. Both are in Wilson et al., "Dynamic Storage
// Allocation": https://doi.org/10.1007/3-540-60368-9_19

import type { Views } from '../layout/regions.js';
import { Allocator, Entry, Zone } from '../layout/words.js';
import type { Waker } from '../sync/event-count.js';
import { type Block, BlockTable, kindOf, NO_ENTRY, zoneOf } from './block-table.js';
import { NO_ROOM } from './free-map.js';
import { Picture } from './picture.js';
import { ZoneTree } from './zone-watch.js';

export { NO_ROOM };

enum Tuning {
  /** A gap of this many units is wide, and a block of fewer is short. */
  Wide = 256,
  /** A thread tells of its frees once in so many, or sooner if they are large. Each time costs a cache miss. */
  FreesUntold = 32,
}

/** The ceiling's slack is half the amount in use, within these bounds. Each is at most a share of all the units. */
const MIN_SLACK = 1024;
const MIN_SLACK_SHARE = 1 / 64;
const MAX_SLACK_SHARE = 1 / 16;

export class RunFinder {
  readonly table: BlockTable;
  readonly zones: ZoneTree;
  private readonly control: Int32Array;
  private readonly minSlack: number;
  private readonly maxSlack: number;
  /** Made by the first claim, so a thread that only frees has none. */
  private picture: Picture | undefined = undefined;
  /** The wide gap, and how far short blocks have got in it. */
  private gapStart = 0;
  private gapEnd = 0;
  private next = 0;
  /** Blocks may simply follow up to `stop`, in one watched zone. Those from `unnoted` on are not yet in the map. */
  private stop = 0;
  private unnoted = 0;
  /** `Allocator.Freed` as last read, and as it would be if the picture lacked no free. */
  private freedRead = 0;
  private freedPictured = 0;
  /** The blocks that this thread has freed, and their units, that it has yet to add to it. */
  private freesUntold = 0;
  private unitsUntold = 0;
  /** How many frees make it tell. This doubles from 1, so an object that is soon dropped has told of at least half. */
  private freesToTell = 1;

  constructor(
    { control, index }: Views,
    readonly units: number,
    private readonly freed: Waker,
  ) {
    this.control = control;
    this.table = new BlockTable(control, index, units);
    this.zones = new ZoneTree(index, units);
    this.minSlack = Math.min(units * MIN_SLACK_SHARE, MIN_SLACK) | 0;
    this.maxSlack = (units * MAX_SLACK_SHARE) | 0;
  }

  /** Claims `count` units. Returns their entry, or `NO_ROOM`. */
  claim(count: number): number {
    const first = this.next;
    const end = first + count;
    if (end > this.stop || this.control[Allocator.Freed] !== this.freedRead) return this.place(count);
    const entry = this.table.claim(first, end, this.stop);
    if (entry === NO_ENTRY) return this.placePastObstacle(first, count);
    this.next = end;
    return entry;
  }

  /** Claims `most` units of the lowest gap that has `least`, or all of it. Returns their entry, or `NO_ROOM`. */
  claimLowest(least: number, most: number): number {
    const picture = this.settle();
    this.gapEnd = 0;
    const entry = this.claimAsPictured(picture, least, most);
    return entry === NO_ROOM && picture.zones.catchUp() ? this.claimAsPictured(picture, least, most) : entry;
  }

  /** Frees a block if its entry still has `word`, and leaves all of that but the kind. */
  free(entry: number, word: number): boolean {
    const { table } = this;
    const first = table.firstOf(entry);
    const end = table.endOf(entry);
    if (Atomics.compareExchange(table.words, entry, word, word & ~Entry.KindMask) !== word) return false;
    this.announce(first, end);
    if (this.picture !== undefined) this.forget(this.picture, first, end);
    this.unitsUntold += end - first;
    if (++this.freesUntold === this.freesToTell || this.unitsUntold > this.maxSlack >> 2) this.tellFreed();
    return true;
  }

  /** How many units are taken, as far as this thread has learnt. */
  taken(): number {
    return this.settle().map.taken;
  }

  /** Calls `visit` for each entry in use. It must not claim. */
  forEach(visit: (block: Block) => void): void {
    const visitor = { visit };
    this.zones.forEachZone((zone) => this.table.list(zone, visitor));
  }

  /** A shared counter would cost every block two more atomic operations, so this walks the table instead. */
  usage(): { units: number; blocks: number } {
    let units = 0;
    let blocks = 0;
    this.forEach(({ word, first, end }) => {
      units += end - first;
      if (kindOf(word) !== Entry.Reserved && kindOf(word) !== Entry.Held) blocks++;
    });
    return { units: Math.min(units, this.units), blocks };
  }

  private place(count: number): number {
    const picture = this.settle();
    this.freedRead = this.control[Allocator.Freed];
    if ((this.freedRead - this.freedPictured) >>> 0 > this.slackOver(picture.map.taken) >> 1) {
      this.freedPictured = this.freedRead;
      picture.zones.catchUp();
    }
    const entry = count < Tuning.Wide && picture.map.taken !== 0 ? this.claimUnderCeiling(picture, count) : NO_ROOM;
    return entry === NO_ROOM ? this.claimLowest(count, count) : entry;
  }

  private placePastObstacle(first: number, count: number): number {
    if (this.table.wasEntered) this.announce(first, first + count);
    this.stepOver(this.settle());
    return this.place(count);
  }

  private claimUnderCeiling(picture: Picture, count: number): number {
    const { map } = picture;
    const ceiling = map.taken + this.slackOver(map.taken);
    if (this.next + count > Math.min(this.gapEnd, ceiling)) {
      const first = map.find(Tuning.Wide, 0);
      if (first === NO_ROOM) return NO_ROOM;
      this.gapStart = this.next = this.unnoted = first;
      this.gapEnd = map.gapEnd;
    }
    for (const limit = Math.min(this.gapEnd, ceiling); this.next + count <= limit; ) {
      const first = this.next;
      const end = first + count;
      // The table is checked up to `stop`. A gap may soon be left, so look only as far ahead as it has been used.
      const stop = Math.min(limit, ((end >> Zone.Shift) + 1) << Zone.Shift, 2 * end - this.gapStart);
      const entry = this.take(picture, first, end, stop);
      if (entry === NO_ENTRY) {
        this.stepOver(picture);
        continue;
      }
      if (stop > end) picture.zones.watch(end >> Zone.Shift);
      this.next = this.unnoted = end;
      this.stop = stop;
      return entry;
    }
    return NO_ROOM;
  }

  /** Each try is shorter than the last, or starts past what was in its way. */
  private claimAsPictured(picture: Picture, least: number, most: number): number {
    const { table } = this;
    const { map } = picture;
    for (let first = map.find(least, 0), past = 0; first !== NO_ROOM; first = map.find(least, past)) {
      for (let end = Math.min(first + most, map.gapEnd); end - first >= least; ) {
        const entry = this.take(picture, first, end, end);
        if (entry !== NO_ENTRY) return entry;
        end = table.obstacle.first;
        past = table.obstacle.end;
        picture.learn(table.obstacle.zone);
      }
    }
    return NO_ROOM;
  }

  private take(picture: Picture, first: number, end: number, horizon: number): number {
    const zone = zoneOf(first, end);
    picture.zones.watch(zone);
    const entry = this.table.claim(first, end, horizon);
    if (entry !== NO_ENTRY) picture.map.add(zone, first, end);
    else if (this.table.wasEntered) this.announce(first, end);
    return entry;
  }

  /** Follows a failed claim in the wide gap. */
  private stepOver(picture: Picture): void {
    this.next = this.unnoted = this.table.obstacle.end;
    picture.noteObstacle();
  }

  /** Returns the picture with all this thread's blocks in it, and has the next claim consult it. */
  private settle(): Picture {
    this.picture ??= new Picture(this.table, this.zones, this.units);
    this.noteLatest(this.picture);
    this.stop = 0;
    return this.picture;
  }

  private noteLatest({ map }: Picture): void {
    if (this.unnoted !== this.next) map.add(this.unnoted >> Zone.Shift, this.unnoted, this.next);
    this.unnoted = this.next;
  }

  private forget(picture: Picture, first: number, end: number): void {
    if (end > this.unnoted && first < this.next) this.noteLatest(picture);
    picture.map.remove(zoneOf(first, end), first, end);
    if (picture.map.taken === 0) this.stop = 0;
  }

  private slackOver(taken: number): number {
    return Math.min(Math.max(taken >> 1, this.minSlack), this.maxSlack);
  }

  private announce(first: number, end: number): void {
    this.zones.announce(zoneOf(first, end));
    this.freed.wake();
  }

  /** This thread's own picture has these frees already. */
  private tellFreed(): void {
    Atomics.add(this.control, Allocator.Freed, this.unitsUntold);
    this.freedPictured = (this.freedPictured + this.unitsUntold) | 0;
    this.freesUntold = this.unitsUntold = 0;
    this.freesToTell = Math.min(2 * this.freesToTell, Tuning.FreesUntold);
  }
}
