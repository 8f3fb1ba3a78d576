// Reads the records of all lanes without taking them: lane by lane, but never through a shut gate.

import type { Copier } from '../copier.js';
import { type ReadableRing, snapshotRing } from '../ring-snapshot.js';
import { Extent } from '../store.js';
import type { LaneRings } from './lane-rings.js';
import type { Place, Tenancy } from './tenancy.js';

/** A snapshot of one lane, with its shut gates. The records from the position `next` up to `end` are not yet listed. */
class LaneCopy implements ReadableRing {
  readonly gates = new Map<number, Place | undefined>();
  readonly records: Int32Array;
  next: number;
  end = 0;

  constructor(
    private readonly rings: LaneRings,
    private readonly tenancy: Tenancy,
    private readonly copier: Copier,
    private readonly lane: number,
    extent: Extent,
  ) {
    this.records = snapshotRing(this, rings.slots, copier.words, extent);
    this.next = this.end - this.records.length / copier.words;
  }

  pushed(): number {
    return this.rings.pushed(this.lane);
  }

  popped(): number {
    return this.rings.popped(this.lane);
  }

  poppedAfterReads(): number {
    return this.rings.positionOf(this.rings.head(this.lane).readAfterReads());
  }

  copyAt(position: number, target: Int32Array, to: number): void {
    const { rings, tenancy, lane } = this;
    this.copier.one(rings.records, rings.recordAt(lane, position % rings.slots), target, to);
    if (tenancy.hasGates(lane)) this.gates.set(position, tenancy.shutGate(lane, position));
    this.end = position + 1;
  }
}

/** All the records, or the last of them, in a listing that starts with the lane `first`. */
export function listLanes(
  rings: LaneRings,
  tenancy: Tenancy,
  copier: Copier,
  first: number,
  extent: Extent.All | Extent.Last,
): Int32Array {
  const { words } = copier;
  const lanes = Array.from({ length: rings.count }, (_, lane) => lane);
  // Gates may put any lane's records last, and it takes the whole listing to tell which.
  const ofEach = lanes.some((lane) => tenancy.hasGates(lane)) ? Extent.All : extent;
  const copies = lanes.map((lane) => new LaneCopy(rings, tenancy, copier, lane, ofEach));
  const listed = new Int32Array(copies.reduce((sum, { records }) => sum + records.length, 0));
  let to = 0;

  const listUpTo = ({ lane, position }: Place): void => {
    const copy = copies[lane];
    for (; copy.next < Math.min(position, copy.end); copy.next++, to += words) {
      const gate = copy.gates.get(copy.next);
      if (gate !== undefined) listUpTo(gate);
      copier.one(copy.records, copy.records.length - (copy.end - copy.next) * words, listed, to);
    }
  };
  for (const turn of lanes) listUpTo({ lane: (first + turn) % rings.count, position: Infinity });
  return extent === Extent.All ? listed : listed.subarray(-words);
}
