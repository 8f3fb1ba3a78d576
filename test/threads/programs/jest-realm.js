// Runs sabq as Jest does, in a realm of its own, and leaves a call pending there. The process must exit all the same.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';

process.env.JEST_WORKER_ID = '1';
const module = {};
const source = readFileSync(createRequire(import.meta.url).resolve('sabq'), 'utf8');
runInNewContext(source, { module, process, setTimeout, clearTimeout, TextEncoder, TextDecoder });

const queue = new module.exports.MpmcQueue('u8');
queue.tryPush(7);
queue.pop().then(console.log);
queue.pop({ timeout: 600_000 });
