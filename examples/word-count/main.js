// Counts lines, words and bytes in worker threads, as `wc` does.
//
//   npm start -- [FILE...]
//
//   reader --chunks (MPMC)--> workers --counts (MPSC)--> totals
import { createReadStream } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { MpmcQueue, MpscQueue } from 'sabq';
import { complain, fail } from '../shared/cli.js';
import { runWorker } from '../shared/workers.js';
import { isSpace } from './count.js';

const CHUNK_BYTES = 256 * 1024;

const paths = process.argv.slice(2);
if (paths.length === 0) paths.push(createRequire(import.meta.url).resolve('typescript'));
const files = paths.map((path) => ({ path, lines: 0, words: 0, bytes: 0, failed: false }));
const total = { path: 'total', lines: 0, words: 0, bytes: 0 };

// The reader waits when 16 chunks are queued, so memory stays flat whatever the size of the files.
const chunks = new MpmcQueue({ file: 'u32', inWord: 'bool', data: `bytes(${CHUNK_BYTES})` }, { capacity: 16 });
const counts = new MpscQueue({ file: 'u32', lines: 'u32', words: 'u32', bytes: 'u32' });

async function read() {
  for (const [file, { path }] of files.entries()) {
    try {
      let inWord = false; // A word that spans two chunks is counted in the first.
      for await (const data of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
        await chunks.push({ file, inWord, data });
        inWord = !isSpace(data.at(-1));
      }
    } catch (error) {
      if (!error.syscall) throw error;
      complain(`word-count: ${path}: ${error.message}`);
      files[file].failed = true;
    }
  }
  chunks.close();
}

async function work(threads) {
  const url = new URL('./worker.js', import.meta.url);
  await Promise.all(Array.from({ length: threads }, () => runWorker(url, { chunks, counts })));
  counts.close();
}

async function sum() {
  for await (const { file, lines, words, bytes } of counts) {
    for (const row of [files[file], total]) {
      row.lines += lines;
      row.words += words;
      row.bytes += bytes;
    }
  }
}

const threads = Math.min(availableParallelism(), 8); // One reader cannot feed more.
const start = performance.now();
await Promise.all([read(), work(threads), sum()]).catch((error) => fail(`word-count: ${error.message}`));
const seconds = (performance.now() - start) / 1000;

const rows = files.filter((file) => !file.failed);
if (rows.length > 0) {
  for (const { path, lines, words, bytes } of files.length > 1 ? [...rows, total] : rows) {
    console.log(...[lines, words, bytes].map((n) => String(n).padStart(10)), path);
  }
  console.error(`${(total.bytes / 1e6 / seconds).toFixed(0)} MB/s, ${seconds.toFixed(2)} s, ${threads} worker threads`);
}
