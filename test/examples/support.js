import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Writes `{ relative path: content }` below a directory, and returns the full paths. */
export function writeFiles(directory, files) {
  return Object.entries(files).map(([name, content]) => {
    const path = join(directory, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  });
}

/** Bytes that look random and are the same on every run. */
export function noise(length, seed = 'noise') {
  return createHash('shake128', { outputLength: length }).update(seed).digest();
}

export function run(command, args, options) {
  const result = spawnSync(command, args, { encoding: 'utf8', timeout: 55_000, maxBuffer: 2 ** 26, ...options });
  if (result.error) throw result.error;
  return { status: result.status, stdout: result.stdout, stderr: result.stderr };
}

/** The output of a command that must succeed. */
export function output(command, args, options) {
  const { status, stdout, stderr } = run(command, args, options);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${status}\n${stdout}${stderr}`);
  return stdout;
}

export function runExample(name, ...args) {
  return run(process.execPath, [join(root, 'examples', name, 'main.js'), ...args]);
}

export const linesOf = (text) => text.split('\n').slice(0, -1);
