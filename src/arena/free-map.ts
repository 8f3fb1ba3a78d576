// A private map of where the blocks are, in which the lowest gap that fits is found in logarithmic time.
//
// A block is noted in one zone, that of its anchor, whatever its size: as bits for the zone's own units, and as how far
// it hangs over either side. A binary tree sums the zones up. Each node knows where its first block starts, where its
// last ends, and the longest gap between them. Sums are worked out only when a search needs them.
//
// Invariants:
// - The blocks may be out of date, and may overlap. But a gap that is found is clear of them all.
// - The ancestors of a stale node are stale.
// - The map reaches only as far as blocks have been noted, so a new one costs little however large the memory is.
//
// The tree is a segment tree of longest gaps. The rest is sabq's own.

import { powerOfTwoAtLeast } from '../layout/regions.js';
import { Zone } from '../layout/words.js';

export const NO_ROOM = -1;

enum Overhang {
  Before = 0,
  After = 1,
  Words = 2,
}

/** The children of node `n` are `2n` and `2n + 1`. */
const ROOT = 1;

/** A node with no blocks is all zeros. */
enum Node {
  Start = 0,
  End = 1,
  Gap = 2,
  Words = 3,
  /** In `Gap`: the sums are to be worked out again. */
  Stale = -1,
}

/** A word of units that are all in one state. */
enum Units {
  Free = 0,
  Taken = -1,
}

function countBits(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

function lengthened(words: Int32Array, factor: number): Int32Array {
  const longer = new Int32Array(words.length * factor);
  longer.set(words);
  return longer;
}

export class FreeMap {
  /** How many units the blocks take. */
  taken = 0;
  /** Where the gap that was last found ends. */
  gapEnd = 0;
  private gapStart = 0;
  /** The number of leaves, which is also the node of zone 0. */
  private width = 1;
  private bits: Int32Array = new Int32Array(Math.ceil(Zone.Units / 32));
  private overhangs: Int32Array = new Int32Array(Overhang.Words);
  private nodes: Int32Array = new Int32Array(2 * Node.Words);

  constructor(private readonly units: number) {}

  /** The start of the lowest gap of at least `count` units, at or past `from`, or `NO_ROOM`. */
  find(count: number, from: number): number {
    this.gapStart = from;
    if (this.taken !== 0) this.sumUp(ROOT);
    if (this.taken === 0 || !this.search(ROOT, count, this.units)) this.gapEnd = this.units;
    return this.gapStart + count <= this.gapEnd ? this.gapStart : NO_ROOM;
  }

  add(zone: number, first: number, end: number): void {
    if (zone >= this.width) this.widen((powerOfTwoAtLeast(zone + 1) / this.width) | 0);
    const base = zone << Zone.Shift;
    const top = base + Zone.Units;
    const at = zone * Overhang.Words;
    if (base - first > this.overhangs[at + Overhang.Before]) this.hang(at + Overhang.Before, base - first);
    if (end - top > this.overhangs[at + Overhang.After]) this.hang(at + Overhang.After, end - top);
    this.paint(Math.max(first, base), Math.min(end, top), Units.Taken);
    this.makeStale(zone);
  }

  /** Forgets whatever takes the units from `first` up to `end`, of the blocks that are noted in a zone. */
  remove(zone: number, first: number, end: number): void {
    if (zone >= this.width) return;
    const base = zone << Zone.Shift;
    const top = base + Zone.Units;
    if (first <= base) this.hang(zone * Overhang.Words + Overhang.Before, 0);
    if (end >= top) this.hang(zone * Overhang.Words + Overhang.After, 0);
    this.paint(Math.max(first, base), Math.min(end, top), Units.Free);
    this.makeStale(zone);
  }

  /** The old tree becomes the leftmost branch of the new one, under node `factor`. */
  private widen(factor: number): void {
    const nodes = new Int32Array(this.nodes.length * factor);
    for (let row = ROOT * Node.Words; row < this.nodes.length; row *= 2) {
      nodes.set(this.nodes.subarray(row, 2 * row), row * factor);
    }
    for (let node = factor >> 1; node >= ROOT; node >>= 1) nodes[node * Node.Words + Node.Gap] = Node.Stale;
    this.nodes = nodes;
    this.bits = lengthened(this.bits, factor);
    this.overhangs = lengthened(this.overhangs, factor);
    this.width *= factor;
  }

  private hang(at: number, units: number): void {
    this.taken += units - this.overhangs[at];
    this.overhangs[at] = units;
  }

  private paint(from: number, to: number, state: Units): void {
    const { bits } = this;
    const last = (to - 1) >> 5;
    let changed = 0;
    for (let word = from >> 5, mask = -1 << from; word <= last; word++, mask = -1) {
      if (word === last) mask &= ~(-2 << (to - 1));
      const flips = (bits[word] ^ state) & mask;
      bits[word] ^= flips;
      changed += countBits(flips);
    }
    this.taken += state === Units.Taken ? changed : -changed;
  }

  /** The first unit from `from` up to `to` that is not in `state`, or `to`. */
  private skip(state: Units, from: number, to: number): number {
    for (let word = from >> 5, mask = -1 << from; word << 5 < to; word++, mask = -1) {
      const others = (this.bits[word] ^ state) & mask;
      if (others !== 0) return Math.min((word << 5) + 31 - Math.clz32(others & -others), to);
    }
    return to;
  }

  private makeStale(zone: number): void {
    const { nodes } = this;
    for (let node = this.width + zone; node >= ROOT; node >>= 1) {
      if (nodes[node * Node.Words + Node.Gap] === Node.Stale) return;
      nodes[node * Node.Words + Node.Gap] = Node.Stale;
    }
  }

  private sumUp(node: number): void {
    if (this.nodes[node * Node.Words + Node.Gap] !== Node.Stale) return;
    if (node >= this.width) this.sumUpZone(node - this.width);
    else this.sumUpChildren(node);
  }

  private sumUpChildren(node: number): void {
    const { nodes } = this;
    this.sumUp(2 * node);
    this.sumUp(2 * node + 1);
    // An empty child is stood in for by its sibling, which overlaps itself and so adds no gap.
    const both = 2 * node * Node.Words;
    const left = nodes[both + Node.End] === 0 ? both + Node.Words : both;
    const right = nodes[both + Node.Words + Node.End] === 0 ? both : both + Node.Words;
    const between = nodes[right + Node.Start] - nodes[left + Node.End];
    const at = node * Node.Words;
    nodes[at + Node.Start] = Math.min(nodes[left + Node.Start], nodes[right + Node.Start]);
    nodes[at + Node.End] = Math.max(nodes[left + Node.End], nodes[right + Node.End]);
    nodes[at + Node.Gap] = Math.max(nodes[left + Node.Gap], between, nodes[right + Node.Gap]);
  }

  private sumUpZone(zone: number): void {
    const { nodes, overhangs } = this;
    const top = (zone + 1) << Zone.Shift;
    const start = this.skip(Units.Free, zone << Zone.Shift, top);
    let end = start;
    let gap = 0;
    for (let next = start; next < top; next = this.skip(Units.Free, end, top)) {
      gap = Math.max(gap, next - end);
      end = this.skip(Units.Taken, next, top);
    }
    const at = (this.width + zone) * Node.Words;
    nodes[at + Node.Start] = start === top ? 0 : start - overhangs[zone * Overhang.Words + Overhang.Before];
    nodes[at + Node.End] = start === top ? 0 : end + overhangs[zone * Overhang.Words + Overhang.After];
    nodes[at + Node.Gap] = gap;
  }

  /**
   * Moves `gapStart` past the node's blocks, unless it finds a gap of `count` units before one of them. The blocks of
   * later nodes start at `wall`, which is within this one if they overlap its own.
   */
  private search(node: number, count: number, wall: number): boolean {
    const { nodes } = this;
    const at = node * Node.Words;
    const end = nodes[at + Node.End];
    if (end <= this.gapStart) return false;
    if (this.fitsBefore(Math.min(nodes[at + Node.Start], wall), count)) return true;
    if (nodes[at + Node.Gap] >= count) {
      if (node >= this.width ? this.searchZone(node, count, wall) : this.searchChildren(node, count, wall)) return true;
    }
    this.gapStart = end;
    return false;
  }

  private searchChildren(node: number, count: number, wall: number): boolean {
    const right = (2 * node + 1) * Node.Words;
    const leftWall = this.nodes[right + Node.End] === 0 ? wall : Math.min(this.nodes[right + Node.Start], wall);
    return this.search(2 * node, count, leftWall) || this.search(2 * node + 1, count, wall);
  }

  private searchZone(node: number, count: number, wall: number): boolean {
    const zone = node - this.width;
    const top = (zone + 1) << Zone.Shift;
    for (let next = this.skip(Units.Free, zone << Zone.Shift, top); ; ) {
      const end = this.skip(Units.Taken, next, top);
      this.gapStart = Math.max(this.gapStart, end);
      next = this.skip(Units.Free, end, top);
      if (next === top) return false;
      if (this.fitsBefore(Math.min(next, wall), count)) return true;
    }
  }

  private fitsBefore(blockStart: number, count: number): boolean {
    this.gapEnd = blockStart;
    return blockStart - this.gapStart >= count;
  }
}
