// A thread that claims alone trusts its map in place of the table, so the map must never offer a noted unit.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { it } from 'vitest';
import { zoneOf } from '../../src/arena/block-table.ts';
import { FreeMap, NO_ROOM } from '../../src/arena/free-map.ts';
import { runs } from './settings.js';

const UNITS = 3000;

const count = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: UNITS / 2 }));
const step = fc.record({ first: fc.nat(UNITS - 1), length: count, wanted: count, from: fc.constantFrom(0, 700) });

function lowestGap(used, wanted, from) {
  for (let first = from, end = from; end <= UNITS; end++) {
    if (end < UNITS && !used[end]) continue;
    if (end - first >= wanted) return [first, end];
    first = end + 1;
  }
  return [NO_ROOM];
}

it('a map finds the lowest gap that fits, even among blocks that overlap', () => {
  const property = fc.property(fc.array(step, { maxLength: 30 }), (plan) => {
    const map = new FreeMap(UNITS);
    const used = new Uint8Array(UNITS);
    for (const { first, length, wanted, from } of plan) {
      const end = Math.min(first + length, UNITS);
      map.add(zoneOf(first, end), first, end);
      used.fill(1, first, end);
      const found = map.find(wanted, from);
      assert.deepEqual(found === NO_ROOM ? [found] : [found, map.gapEnd], lowestGap(used, wanted, from));
    }
  });
  const underOneLater = [
    [0, 1],
    [2, 1],
    [0, 512],
  ].map(([first, length]) => ({ first, length, wanted: 1, from: 0 }));
  fc.assert(property, { ...runs(300), examples: [[underOneLater]] });
});
