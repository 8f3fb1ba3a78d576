// Parses an NDJSON log in worker threads and counts its records by `level`.
// A bad line is reported by its number and makes the exit code fail; the rest are still counted.
//
//   node examples/ndjson-log/main.js examples/ndjson-log/sample.ndjson
//
//   reader --lines (MPMC)--> workers --reports (MPSC)--> summary
import { availableParallelism } from 'node:os';
import { MpmcQueue, MpscQueue } from 'sabq';
import { complain, fail } from '../shared/cli.js';
import { runWorker } from '../shared/workers.js';
import { readLines } from './lines.js';

const MAX_LINE_BYTES = 2 ** 20;

if (process.argv.length !== 3) fail('usage: node examples/ndjson-log/main.js FILE');
const path = process.argv[2];

const lines = new MpmcQueue({ line: 'f64', text: 'bytes' }, { capacity: 4096 });
const reports = new MpscQueue('json'); // { line, problem } for a bad line, { level, count } as a worker finishes
const levels = new Map();
let badLines = 0;

async function read() {
  for await (const batch of readLines(path, MAX_LINE_BYTES)) {
    for (const { line, text } of batch) {
      if (text === null) await reports.push({ line, problem: `longer than ${MAX_LINE_BYTES} bytes` });
    }
    await lines.pushMany(batch.filter(({ text }) => text !== null));
  }
  lines.close();
}

async function parse() {
  const url = new URL('./worker.js', import.meta.url);
  const threads = Math.min(availableParallelism(), 8); // One reader cannot feed more.
  await Promise.all(Array.from({ length: threads }, () => runWorker(url, { lines, reports })));
}

async function summarise() {
  for await (const { line, problem, level, count } of reports) {
    if (problem) {
      badLines++;
      complain(`${path}:${line}: ${problem}`);
    } else {
      levels.set(level, (levels.get(level) ?? 0) + count);
    }
  }
}

const parsed = Promise.all([read(), parse()]).then(() => reports.close());
await Promise.all([parsed, summarise()]).catch((error) => fail(`ndjson-log: ${path}: ${error.message}`));

let records = 0;
for (const level of [...levels.keys()].sort()) {
  console.log(String(levels.get(level)).padStart(10), level);
  records += levels.get(level);
}
console.log(`records: ${records}, bad lines: ${badLines}`);
