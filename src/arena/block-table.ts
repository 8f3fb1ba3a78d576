// Who has which units of a heap or an arena. A block of any size is one entry of a table, so one CAS frees it.
//
// A block of 2^k up to 2^(k+1) units is of class k. Each class cuts the memory into cells of 2^k units, and has an
// entry for each cell. A block takes the entry of the cell in which it starts. It covers that cell's last unit, its
// anchor, so two blocks that want one entry overlap. And it ends within two more cells, so the blocks that overlap a
// run are found by reading, in each class, the run's cells and two before them.
//
// Claims take turns. A claim reads `Turn`, finds its run clear, enters its block, and wins by a CAS that moves `Turn`.
//
// A thread never asks for its own blocks again, so it checks only for those of others, and a check stays true until
// another thread has a turn. So one that has had every turn checks nothing. One that had the last turn checks a longer
// run than it needs, and its next claims there need no check. Here each attached object counts as a thread.
//
// Invariants:
// - A block is entered before it wins. So a claim sees every block that won before it read `Turn`, and loses its CAS to
//   any that wins later. No two winners overlap, though a block that has yet to win may overlap anything.
// - `Turn` moves only for a winner, so a claim is undone only because another has succeeded. This is lock-free.
// - An entry that is being claimed bears its thread's id, and only that thread writes its bounds.
//
// The scheme is sabq's own, and "Allocators" in ../../native-layout.md has its steps.

import { ENTRIES_PER_UNIT } from '../layout/regions.js';
import { Allocator, Bounds, Entry, Zone } from '../layout/words.js';
import { threadId } from '../platform.js';
import { loadAfterReads, loadInOrder, storeAfterWrites } from '../tuning/memory-order.js';

export const NO_ENTRY = 0;

enum Milestone {
  /** `Doubts` moves once in so many turns, so that an idle thread is not fooled when `Turn` wraps round. */
  Mask = 2 ** 24 - 1,
}

function classOf(units: number): number {
  return 31 - Math.clz32(units);
}

/** The zone of a block's anchor. */
export function zoneOf(first: number, end: number): number {
  return (first | ((1 << classOf(end - first)) - 1)) >> Zone.Shift;
}

export function kindOf(word: number): Entry {
  return word & Entry.KindMask;
}

/** The last entry in use from `lowest` to `highest`, or `lowest - 1`. Most are free, so eight are tried at once. */
function lastInUse(words: Int32Array, lowest: number, highest: number): number {
  let at = highest;
  for (; at - 7 >= lowest; at -= 8) {
    const upper = words[at] | words[at - 1] | words[at - 2] | words[at - 3];
    const lower = words[at - 4] | words[at - 5] | words[at - 6] | words[at - 7];
    if (kindOf(upper | lower) !== Entry.Free) break;
  }
  while (at >= lowest && kindOf(words[at]) === Entry.Free) at--;
  return at;
}

/** An entry that is in use, and the units from `first` up to `end` that it takes. */
export class Block {
  entry = NO_ENTRY;
  word = 0;
  zone = 0;
  first = 0;
  end = 0;
}

export interface BlockVisitor {
  visit(block: Block): void;
}

export class BlockTable {
  /** A word for each entry. Once a claim has won, its owner gives the word any kind but `Free` and `Reserved`. */
  readonly words: Int32Array;
  /** After a claim has won: its first unit, a number that no other has had, and its entry's word while free. */
  first = 0;
  turn = 0;
  vacantWord = 0;
  /** After a claim has failed: the block that was in its way, and whether others may have seen the claim. */
  readonly obstacle = new Block();
  wasEntered = false;
  private readonly bounds: Int32Array;
  /** These units are clear for as long as nobody else has a turn, and `Doubts` has this value. */
  private clearFrom = 0;
  private clearTo = 0;
  private doubts = 0;
  /** Whether that has held of all units from the start. */
  private isAlone = true;
  /** Bits that `Allocator.Classes` is known to have. */
  private classes = 0;

  constructor(
    private readonly control: Int32Array,
    index: Int32Array,
    private readonly units: number,
  ) {
    const entries = units * ENTRIES_PER_UNIT;
    this.words = index.subarray(0, entries);
    this.bounds = index.subarray(entries, entries * (1 + Bounds.Words));
  }

  firstOf(entry: number): number {
    return this.bounds[entry * Bounds.Words + Bounds.First];
  }

  endOf(entry: number): number {
    return this.bounds[entry * Bounds.Words + Bounds.End];
  }

  /**
   * Claims the units from `first` up to `end`, none of which this thread has claimed already. Returns their entry, held
   * in this thread's name, or `NO_ENTRY`. The next claims are likely to want the units from there up to `horizon`.
   */
  claim(first: number, end: number, horizon: number): number {
    const { words, bounds } = this;
    this.wasEntered = false;
    if (!this.beginTurn(first, end, horizon)) return NO_ENTRY;

    const sizeClass = classOf(end - first);
    const entry = (this.units >> sizeClass) + (first >> sizeClass);
    if ((this.classes & (1 << sizeClass)) === 0) this.classes |= this.addClass(1 << sizeClass);
    const vacant = words[entry] & ~Entry.KindMask;
    if (Atomics.compareExchange(words, entry, vacant, (threadId << Entry.Shift) | Entry.Reserved) !== vacant) {
      this.forgetChecks();
      return this.claim(first, end, end);
    }
    bounds[entry * Bounds.Words + Bounds.First] = first;
    bounds[entry * Bounds.Words + Bounds.End] = end;
    storeAfterWrites(words, entry, (threadId << Entry.Shift) | Entry.Held);
    this.first = first;
    this.vacantWord = vacant;
    if (this.winTurn() || this.winLate(first, end, entry)) {
      if ((this.turn & Milestone.Mask) === 0) this.passMilestone();
      return entry;
    }
    Atomics.store(words, entry, vacant);
    this.wasEntered = true;
    return NO_ENTRY;
  }

  /** Shows `visitor` each entry in use whose anchor lies in a zone. The block is good only during the visit. */
  list(zone: number, visitor: BlockVisitor): void {
    const { words, units } = this;
    for (let classes = loadInOrder(this.control, Allocator.Classes); classes !== 0; classes &= classes - 1) {
      const sizeClass = classOf(classes & -classes);
      const cells = units >> sizeClass;
      const end = Math.min(((zone + 1) << Zone.Shift) >> sizeClass, cells);
      for (let cell = (zone << Zone.Shift) >> sizeClass; cell < end; cell++) {
        if ((words[cells + cell] & Entry.KindMask) === Entry.Free) continue;
        if (this.read(sizeClass, cell)) visitor.visit(this.obstacle);
      }
    }
  }

  /** Sets `turn`, and says whether the run was clear after that turn began. */
  private beginTurn(first: number, end: number, horizon: number): boolean {
    const { control } = this;
    const isKnown = this.isAlone || (first >= this.clearFrom && end <= this.clearTo);
    this.clearFrom = end;
    if (isKnown && control[Allocator.Turn] === this.turn && loadInOrder(control, Allocator.Doubts) === this.doubts) {
      return true;
    }
    this.forgetChecks();
    const turn = Atomics.load(control, Allocator.Turn);
    const looksAhead = turn === this.turn && horizon > end;
    this.turn = turn;
    if (looksAhead) this.doubts = loadInOrder(control, Allocator.Doubts);
    if (looksAhead && this.isClear(first, horizon, NO_ENTRY)) this.clearTo = horizon;
    return this.clearTo !== 0 || this.isClear(first, end, NO_ENTRY);
  }

  private forgetChecks(): void {
    this.isAlone = false;
    this.clearTo = 0;
  }

  private passMilestone(): void {
    Atomics.add(this.control, Allocator.Doubts, 1);
    this.doubts = (this.doubts + 1) | 0;
  }

  private winTurn(): boolean {
    const { turn } = this;
    this.turn = (turn + 1) | 0;
    return Atomics.compareExchange(this.control, Allocator.Turn, turn, turn + 1) === turn;
  }

  /**
   * For a claim that is entered and has lost a turn. A long run takes long to check, and might lose every turn to short
   * ones. So it stays entered, and tries only once more:
   *
   * 1. Moving `Doubts` cancels every check that was made ahead, this thread's too. So any claim that starts after the
   *    turn read here has passed will see this entry.
   * 2. If the second CAS loses too, that turn has passed. A rival that missed this entry has by now either won, and is
   *    in the table, or must lose its CAS and check again. So a last check decides.
   */
  private winLate(first: number, end: number, entry: number): boolean {
    const { control } = this;
    Atomics.add(control, Allocator.Doubts, 1);
    this.turn = loadAfterReads(control, Allocator.Turn); // A write, so that later turns see the entry and the doubt.
    if (!this.isClear(first, end, entry)) return false;
    if (this.winTurn()) return true;
    if (!this.isClear(first, end, entry)) return false;
    this.turn = (Atomics.add(control, Allocator.Turn, 1) + 1) | 0;
    return true;
  }

  /** Goes down a zone at a time, so that the obstacle is one of the last, and the next try is well past this one. */
  private isClear(first: number, end: number, own: number): boolean {
    const { words, units, obstacle } = this;
    const used = this.control[Allocator.Classes];
    for (let to = end; to > first; to -= Zone.Units) {
      const from = Math.max(first, to - Zone.Units);
      for (let classes = used; classes !== 0; classes &= classes - 1) {
        const sizeClass = classOf(classes & -classes);
        const cells = units >> sizeClass;
        const lowest = cells + Math.max((from >> sizeClass) - 2, 0);
        const highest = cells + Math.min((to - 1) >> sizeClass, cells - 1);
        for (let at = lastInUse(words, lowest, highest); at >= lowest; at = lastInUse(words, lowest, at - 1)) {
          if (at !== own && this.read(sizeClass, at - cells) && obstacle.first < to && obstacle.end > from)
            return false;
        }
      }
    }
    return true;
  }

  /** Reads an entry into `obstacle`, unless it is free. One that is reserved has no bounds yet, only an anchor. */
  private read(sizeClass: number, cell: number): boolean {
    const { obstacle } = this;
    const entry = (this.units >> sizeClass) + cell;
    const word = loadInOrder(this.words, entry); // Pairs with `claim`, after the bounds.
    const kind = kindOf(word);
    const anchor = ((cell + 1) << sizeClass) - 1;
    obstacle.entry = entry;
    obstacle.word = word;
    obstacle.zone = anchor >> Zone.Shift;
    obstacle.first = kind === Entry.Reserved ? anchor : this.firstOf(entry);
    obstacle.end = kind === Entry.Reserved ? anchor + 1 : this.endOf(entry);
    return kind !== Entry.Free;
  }

  private addClass(bit: number): number {
    return Atomics.or(this.control, Allocator.Classes, bit) | bit;
  }
}
