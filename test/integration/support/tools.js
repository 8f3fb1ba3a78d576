// Finds what the suites need. Nothing is ever skipped: a missing tool fails, and says how to get it.
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { run } from './process.js';

/** A file of one of the packages in test/integration/package.json. */
export function installed(path) {
  const file = join(import.meta.dirname, '../node_modules', path);
  if (!existsSync(file)) throw new Error(`${path} is not installed. Run \`npm ci --prefix test/integration\`.`);
  return file;
}

/** The program that the environment variable `setting` names, or else `name`, looked up on the PATH. */
export function program(name, { setting, debianPackage = name }) {
  const wanted = process.env[setting] ?? name;
  const found = process.env.PATH.split(delimiter)
    .map((folder) => resolve(folder, wanted))
    .find(existsSync);
  if (!found) throw new Error(`${wanted} was not found. Run \`apt-get install ${debianPackage}\`, or set ${setting}.`);
  return found;
}

function runtime(name, binary, ...flags) {
  // Bun and Deno would otherwise report crashes and look for updates over the network.
  const env = { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', NO_COLOR: '1' };
  return { name, run: (args, options) => run([installed(binary), ...flags, ...args], { env, ...options }) };
}

export const node20 = runtime('Node 20.16', 'node20/bin/node');
export const node22 = runtime('Node 22', 'node22/bin/node');
export const node24 = runtime('Node 24', 'node24/bin/node');
export const bun = runtime('Bun', '.bin/bun', '--no-install');
export const denoWith = (...permissions) => runtime('Deno', '.bin/deno', 'run', '--cached-only', ...permissions);
export const deno = denoWith('--allow-read');

export const nodes = [node20, node22, node24];
export const runtimes = [...nodes, bun, deno];
