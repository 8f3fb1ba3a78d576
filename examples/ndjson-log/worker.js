import { workerData } from 'node:worker_threads';
import { attach } from 'sabq';

const lines = attach(workerData.lines);
const reports = attach(workerData.reports);

// The decoder drops a byte-order mark, and to JSON the CR of a CRLF is white space.
const utf8 = new TextDecoder('utf-8', { fatal: true });
const levels = new Map();

function tally(text) {
  if (text.trim() === '') return;
  if (text.includes('}\r{')) throw new Error('records are divided by CR alone: save the file with LF or CRLF');
  const record = JSON.parse(text);
  if (record === null || typeof record !== 'object' || Array.isArray(record)) throw new Error('not a JSON object');
  const level = JSON.stringify(record.level) ?? '(no level)';
  levels.set(level, (levels.get(level) ?? 0) + 1);
}

for (const { line, text } of lines.iterSync()) {
  try {
    tally(utf8.decode(text));
  } catch (error) {
    // The message can quote the line, control characters and all.
    reports.pushSync({ line, problem: error.message.replace(/\p{Cc}/gu, ' ') });
  }
}
for (const [level, count] of levels) reports.pushSync({ level, count });
