// Prints the milliseconds from making a pool to its last result, in a process that has done nothing else. The argument is
// a trial as JSON. With `withImport`, loading the library counts too.

import { fileURLToPath } from 'node:url';
import { load, now, Tally, verify } from './method.js';

const spec = JSON.parse(process.argv[2]);
const filename = fileURLToPath(new URL(spec.file, import.meta.url));
const input = (n) => (spec.objects ? { n } : n);

const beforeImport = now();
const { Pool, Piscina } = await (spec.pool === 'sabq' ? load(spec, 'pool') : import('piscina'));
const start = spec.withImport ? beforeImport : now();
const pool = Pool ? new Pool({ filename, threads: 1 }) : new Piscina({ filename, minThreads: 1, maxThreads: 1 });
const [expected, received] = [new Tally(), new Tally()];
async function keepOnePending() {
  while (expected.count < spec.jobs) {
    const n = expected.count;
    expected.add(n);
    const result = await pool.run(input(n));
    received.add(spec.objects ? result.n : result);
  }
}
await Promise.all(Array.from({ length: Math.min(spec.jobs, 256) }, keepOnePending));
const milliseconds = now() - start;
verify([expected], [received]);
process.stdout.write(`${milliseconds}`, () => process.exit());
