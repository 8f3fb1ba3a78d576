// Measures how full an arena is when it first refuses a block, under a steady mixed-size load. docs/api.md has the table.
//
//   node test/examples/arena-usage.js [SEED]
import { Arena } from 'sabq';
import { noise } from './support.js';

const BYTES = 64 * 2 ** 20;
const TURNOVERS = 10;
const KiB = 1024;

const RANGES = { '1 B to 4 KiB': [1, 4 * KiB], '64 B to 64 KiB': [64, 64 * KiB], '64 B to 1 MiB': [64, KiB * KiB] };

function seededRandom(seed) {
  let [block, at] = [Buffer.from(String(seed)), Infinity];
  return () => {
    if (at >= block.length) [block, at] = [noise(64 * KiB, block), 0];
    at += 4;
    return block.readUInt32LE(at - 4) / 2 ** 32;
  };
}

/**
 * Allocates sizes spread evenly over the powers of two. At each refusal it notes the share of the arena that live
 * payloads take, and frees a tenth of the blocks. The first half of the run is left out, as the arena is still unworn.
 */
function measure([least, most], order, random) {
  const arena = new Arena({ bytes: BYTES });
  const shares = [];
  let live = [];
  let liveBytes = 0;
  for (let allocated = 0; allocated < TURNOVERS * BYTES; ) {
    const length = Math.round(least * (most / least) ** random());
    const ref = arena.tryAlloc(length);
    if (ref !== undefined) {
      live.push({ ref, length });
      liveBytes += length;
      allocated += length;
      continue;
    }
    if (allocated > (TURNOVERS / 2) * BYTES) shares.push(liveBytes / BYTES);
    live = live.filter((block, age) => {
      if ((order === 'oldest' ? age / live.length : random()) >= 0.1) return true;
      arena.free(block.ref);
      liveBytes -= block.length;
      return false;
    });
  }
  shares.sort((a, b) => a - b);
  const percent = (share) => `${Math.round(100 * share)}%`;
  return `${percent(shares[shares.length >> 1])} (${percent(shares[0])})`;
}

const seed = process.argv[2] ?? 1;
console.log(`Seed ${seed}. The median share, and the worst in brackets.\n`);
console.log('| Block sizes | Freed oldest first | Freed at random |\n| --- | --- | --- |');
for (const [name, range] of Object.entries(RANGES)) {
  const cells = ['oldest', 'random'].map((order) => measure(range, order, seededRandom(seed)));
  console.log(`| ${[name, ...cells].join(' | ')} |`);
}
