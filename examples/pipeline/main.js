// Works out the size of a backup of a directory that stores each distinct block once, compressed.
// Blocks go from worker to worker; the main thread only names them and adds up the results.
//
//   node examples/pipeline/main.js DIRECTORY
//
//   --places--> read --blocks--> fingerprint --hashed--> compress --sizes-->
import { statSync } from 'node:fs';
import { MpmcQueue } from 'sabq';
import { stage } from 'sabq/pool';
import { fail, progressBar } from '../shared/cli.js';
import { listFiles } from '../shared/files.js';

const BLOCK_BYTES = 64 * 1024;

if (process.argv.length !== 3) fail('usage: node examples/pipeline/main.js DIRECTORY');

// Small queues keep memory flat: the slowest stage holds back all that come before it.
const places = new MpmcQueue({ path: 'string', offset: 'f64', length: 'u32' });
const blocks = new MpmcQueue('bytes', { capacity: 32 });
const hashed = new MpmcQueue({ hash: 'string(64)', data: 'bytes' }, { capacity: 32 });
const sizes = new MpmcQueue({ hash: 'string(64)', bytes: 'u32', compressed: 'u32' });

async function feed(files) {
  for (const { path, size } of files) {
    for (let offset = 0; offset < size; offset += BLOCK_BYTES) {
      await places.push({ path, offset, length: Math.min(BLOCK_BYTES, size - offset) });
    }
  }
  places.close(); // Each stage closes the next queue when its own is done.
}

async function report(files) {
  const expected = files.reduce((sum, { size }) => sum + Math.ceil(size / BLOCK_BYTES), 0);
  const show = progressBar(expected, 'blocks');
  const seen = new Set();
  const total = { blocks: 0, bytes: 0, stored: 0 };
  for await (const { hash, bytes, compressed } of sizes) {
    if (!seen.has(hash)) total.stored += compressed;
    seen.add(hash);
    total.bytes += bytes;
    show(++total.blocks);
  }
  console.log(`${files.length} files, ${total.blocks} blocks, ${total.bytes} bytes`);
  console.log(`${seen.size} distinct blocks, ${total.stored} bytes compressed`);
}

try {
  const files = (await listFiles(process.argv[2])).map((path) => ({ path, size: statSync(path).size }));
  const filename = new URL('./steps.js', import.meta.url);
  const stages = [
    stage({ filename, name: 'read', from: places, to: blocks, threads: 1 }),
    stage({ filename, name: 'fingerprint', from: blocks, to: hashed, threads: 1 }),
    stage({ filename, name: 'compress', from: hashed, to: sizes }), // The slow one gets a thread for each core.
  ];
  await Promise.all([feed(files), report(files), ...stages.map(({ done }) => done)]);
} catch (error) {
  fail(`pipeline: ${error.message}`);
}
