/**
 * Some code runs only in queues too large to search: batch claims, a second ring and the way home, a wider span, a tree of zones,
 * a stream of blocks. Scenarios marked `miniature` get the same source with these thresholds lowered.
 */
export const MINIATURE = [
  // The shape table holds two shapes, takes the second as readily as the first, and hashes all to one word.
  { file: 'src/queue/setup/plan.ts', find: /MIN_SHAPE_BYTES = .*/, replace: 'MIN_SHAPE_BYTES = 256;' },
  { file: 'src/codec/values/shape-table.ts', find: /FIRST_KEYED = \d+/, replace: 'FIRST_KEYED = 0' },
  { file: 'src/codec/values/shape-table.ts', find: /DOUBLINGS = \d+/, replace: 'DOUBLINGS = 0' },
  { file: 'src/codec/values/shape-table.ts', find: 'checksum(entry)', replace: '3' },
  { file: 'src/stores/slab/slot-claims.ts', find: 'this.capacity[0] >> 3', replace: 'this.capacity[0] >> 1' },
  { file: 'src/stores/lanes/lane-store.ts', find: /Least = \d+/, replace: 'Least = 1' },
  { file: 'src/stores/slab/ring-chain.ts', find: /HOME_BYTES = .*/, replace: 'HOME_BYTES = 0;' },
  { file: 'src/stores/slab/ring-chain.ts', find: /LOOK_EVERY = \d+/, replace: 'LOOK_EVERY = 1' },
  { file: 'src/stores/slab/ring-chain.ts', find: /LIGHT_SHARE = .*/, replace: 'LIGHT_SHARE = 1 / 8;' },
  { file: 'src/stores/locked/locked-store.ts', find: /FIRST_SPAN = \d+/, replace: 'FIRST_SPAN = 2' },
  { file: 'src/queue/setup/plan.ts', find: /MIN_RING_SLOTS = \d+/, replace: 'MIN_RING_SLOTS = 1' },
  { file: 'src/layout/words.ts', find: /Shift = 8,(\s*Units.*\s*)FanShift = 5/, replace: 'Shift = 2,$1FanShift = 1' },
  { file: 'src/arena/run-finder.ts', find: /Wide = \d+/, replace: 'Wide = 3' },
  { file: 'src/arena/run-finder.ts', find: /(SLACK_SHARE = 1) \/ \d+/g, replace: '$1' },
];
