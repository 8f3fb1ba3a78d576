// Hashes and compresses every file below a directory, through a pool. It prints what `sha256sum` would,
// and writes the compressed copies to OUTPUT, a new directory.
//
//   node examples/hash-and-compress/main.js DIRECTORY OUTPUT > SHA256SUMS
import { mkdir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { Pool } from 'sabq/pool';
import { complain, fail, progressBar } from '../shared/cli.js';
import { listFiles } from '../shared/files.js';

if (process.argv.length !== 4) fail('usage: node examples/hash-and-compress/main.js DIRECTORY OUTPUT');
const [directory, output] = process.argv.slice(2);

/** `sha256sum` escapes a name that would break its line, and marks that line with a backslash. */
function checksumLine(hash, path) {
  const escaped = path.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  return `${escaped === path ? '' : '\\'}${hash}  ${escaped}`;
}

try {
  const paths = await listFiles(directory);
  await mkdir(output);
  const jobs = paths.map((path) => ({ path, target: join(output, `${relative(directory, path)}.gz`) }));

  const pool = new Pool({ filename: new URL('./worker.js', import.meta.url) });
  const show = progressBar(jobs.length, 'files');
  let done = 0;
  for await (const { path, hash, problem } of pool.map(jobs)) {
    if (problem) complain(`hash-and-compress: ${path}: ${problem}`);
    else console.log(checksumLine(hash, path));
    show(++done);
  }
  await pool.close();
} catch (error) {
  fail(`hash-and-compress: ${error.message}`);
}
