// What one thread that claims knows of the table: a map of the blocks, kept up to date a zone at a time.
//
// Invariant: a block is noted in the map only while its zone is watched. So after `catchUp` the map has no block whose
// free has returned, and if it shows no room, there is none. It may lack blocks that other threads have claimed.

import { Zone } from '../layout/words.js';
import type { Block, BlockTable, BlockVisitor } from './block-table.js';
import { FreeMap } from './free-map.js';
import { type ZoneReader, type ZoneTree, ZoneWatch } from './zone-watch.js';

export class Picture implements ZoneReader, BlockVisitor {
  readonly map: FreeMap;
  readonly zones: ZoneWatch;

  constructor(
    private readonly table: BlockTable,
    tree: ZoneTree,
    units: number,
  ) {
    this.map = new FreeMap(units);
    this.zones = new ZoneWatch(tree, this);
  }

  /** Notes the block that a claim has just met. In a zone not yet watched it may have been freed since, unheard. */
  noteObstacle(): void {
    const { obstacle } = this.table;
    if (this.zones.isWatched(obstacle.zone)) this.visit(obstacle);
    else this.learn(obstacle.zone);
  }

  learn(zone: number): void {
    this.zones.watch(zone);
    this.readZone(zone);
  }

  readZone(zone: number): void {
    this.map.remove(zone, zone << Zone.Shift, (zone + 1) << Zone.Shift);
    this.table.list(zone, this);
  }

  visit({ zone, first, end }: Block): void {
    this.map.add(zone, first, end);
  }
}
