// How a thread learns where blocks have been freed, without reading the whole table.
//
// The memory is cut into zones, and a tree with 32 children to a node stands over them. Each node is a word like an
// event count. A thread that is about to note a zone's blocks sets `Watched` in the zone's word and in those above it,
// and remembers them. A thread that frees a block looks at the same words, and adds 1 to each that is watched, which
// clears the bit and counts a change. So all but the first free in a zone only read.
//
// Invariants:
// - A watcher goes down the tree and then reads the table. A free changes the table and then goes up the tree. So
//   either the watcher sees the block gone, or every word from the root to its zone differs from what it remembers.
// - A free looks at every level, whatever it finds below. So one that stops halfway hides no block but its own.
//
// The scheme is sabq's own, after Vyukov's event counts (see ../sync/event-count.ts).

import { zoneLevels } from '../layout/regions.js';
import { Zone } from '../layout/words.js';
import { loadInOrder } from '../tuning/memory-order.js';

export interface ZoneReader {
  readZone(zone: number): void;
}

/** The shared words. */
export class ZoneTree {
  /** Where each level starts in `words`, from the zones up to the root, and then where the root ends. */
  readonly starts: readonly number[];
  readonly words: Int32Array;

  constructor(index: Int32Array, units: number) {
    this.starts = zoneLevels(units);
    this.words = index.subarray(index.length - this.starts[this.starts.length - 1]);
  }

  /** Follows the atomic write that has freed a block. */
  announce(zone: number): void {
    const { starts } = this;
    for (let level = 0, node = zone; level < starts.length - 1; level++, node >>= Zone.FanShift) {
      this.change(starts[level] + node);
    }
  }

  /** Does the work of any thread that has freed a block and stopped before it could announce that. */
  announceAll(): void {
    this.walk((at) => this.change(at));
  }

  /** Watches the root and returns it, so that a later call gives another word if a free has been announced since. */
  mark(): number {
    return Atomics.or(this.words, this.words.length - 1, Zone.Watched) | Zone.Watched;
  }

  /** Calls `visit` for each zone that anyone has ever watched. */
  forEachZone(visit: (zone: number) => void): void {
    this.walk((at) => at < this.starts[1] && visit(at));
  }

  /** Visits the words that have ever been watched, each after those below it. */
  private walk(visit: (at: number) => void, level = this.starts.length - 2, node = 0): void {
    const { starts } = this;
    const at = starts[level] + node;
    if (at >= starts[level + 1] || loadInOrder(this.words, at) === 0) return;
    for (let child = 0; level > 0 && child < 1 << Zone.FanShift; child++) {
      this.walk(visit, level - 1, (node << Zone.FanShift) + child);
    }
    visit(at);
  }

  /** If the CAS loses, another free has changed the word. The count skips 0, which stands for never watched. */
  private change(at: number): void {
    const word = loadInOrder(this.words, at);
    if ((word & Zone.Watched) !== 0) Atomics.compareExchange(this.words, at, word, word + 1 || 2);
  }
}

/** The side of one thread that claims. */
export class ZoneWatch {
  private readonly starts: readonly number[];
  private readonly words: Int32Array;
  /** Each word as this thread last armed it, or 0 if it never has. */
  private readonly armed: Int32Array;
  private readonly top: number;

  constructor(
    { starts, words }: ZoneTree,
    private readonly reader: ZoneReader,
  ) {
    this.starts = starts;
    this.words = words;
    this.armed = new Int32Array(words.length);
    this.top = starts.length - 2;
  }

  isWatched(zone: number): boolean {
    return this.armed[zone] !== 0;
  }

  /** Makes sure that `catchUp` will hear of any later free in a zone. */
  watch(zone: number): void {
    if (this.isWatched(zone)) return;
    for (let level = this.top; level >= 0; level--) {
      const at = this.starts[level] + (zone >> (level * Zone.FanShift));
      if (this.armed[at] === 0) this.arm(at);
    }
  }

  /** Has the reader read each watched zone in which a block has been freed. Returns false if there can be none. */
  catchUp(): boolean {
    const root = this.starts[this.top];
    if (this.armed[root] === 0 || Atomics.load(this.words, root) === this.armed[root]) return false;
    this.descend(this.top, 0);
    return true;
  }

  private descend(level: number, node: number): void {
    const { starts, words, armed } = this;
    this.arm(starts[level] + node);
    if (level === 0) {
      this.reader.readZone(node);
      return;
    }
    const below = starts[level - 1];
    const first = below + (node << Zone.FanShift);
    for (let at = first, end = Math.min(first + (1 << Zone.FanShift), starts[level]); at < end; at++) {
      if (armed[at] !== 0 && loadInOrder(words, at) !== armed[at]) this.descend(level - 1, at - below);
    }
  }

  private arm(at: number): void {
    this.armed[at] = Atomics.or(this.words, at, Zone.Watched) | Zone.Watched;
  }
}
