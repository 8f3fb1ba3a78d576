// Runs the trials of a row in turn, round after round, each in a process of its own.

import { execFileSync, fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const local = (path) => fileURLToPath(new URL(path, import.meta.url));

/** The package does not export its back-off, and a copy would drift from it. So the baselines get it from the source. */
export async function compileBackoff() {
  const { build } = await import('esbuild');
  const contents = "export { Backoff } from './sync/backoff.ts'; export { spin } from './tuning/spin.ts';";
  const stdin = { contents, resolveDir: local('../src') };
  await build({ stdin, outfile: local('./dist/backoff.js'), bundle: true, format: 'esm', target: 'es2022' });
}

/** Builds the C++ ring and returns the program's path, or undefined where there is no compiler. */
export function compileCeiling() {
  const folder = mkdtempSync(join(tmpdir(), 'sabq-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  const program = join(folder, 'spsc');
  const flags = ['-O2', '-std=c++17', '-pthread', local('./baselines/spsc.cpp'), '-o', program];
  return spawnSync(process.env.CXX ?? 'c++', flags, { stdio: 'inherit' }).status === 0 ? program : undefined;
}

/** Takes one trial's turns. Its process sleeps between them, unless `fresh` asks for a new one each time. */
class Contender {
  #child;
  results = [];

  constructor(name, trial, suffix = '') {
    Object.assign(this, { name, trial, suffix });
  }

  async takeTurn({ time, warm, ceiling, fresh }) {
    const ms = time * (this.trial.stretch ?? 1);
    const timeout = 20_000 + 10 * (warm + time);
    if (this.trial.native) return this.results.push(Number(execFileSync(ceiling, [String(ms)], { timeout })));

    this.#child ??= fork(local('./trial.js'), [JSON.stringify({ ...this.trial, ms, warmMs: warm })], {
      execArgv: [...process.execArgv, '--expose-gc'],
    });
    this.results.push(await this.#ask(timeout));
    if (fresh) await this.stop();
  }

  #ask(timeout) {
    const child = this.#child;
    const timer = setTimeout(() => child.kill('SIGKILL'), timeout);
    return new Promise((resolve, reject) => {
      child.once('message', resolve);
      child.once('exit', (code, signal) => reject(new Error(child.killed ? 'hung' : `exited with ${code ?? signal}`)));
      child.send('turn', (error) => error && reject(error));
    }).finally(() => {
      clearTimeout(timer);
      child.removeAllListeners('exit');
    });
  }

  async stop() {
    const child = this.#child;
    this.#child = undefined;
    if (!child?.connected) return;
    child.disconnect();
    await once(child, 'exit');
  }

  /** One figure for a trial that gives a number, and one for each key for a trial that gives an object. */
  figures() {
    const { ours, native } = this.trial;
    const figure = (name, samples) => ({ name: name + this.suffix, twin: this.suffix && name, ours, native, samples });
    if (typeof this.results[0] === 'number') return [figure(this.name, this.results)];
    const column = (key) => this.results.map((result) => result[key]);
    return Object.keys(this.results[0]).map((key) => figure(`${this.name}, ${key}`, column(key)));
  }
}

function canRun({ needs, kind, lanes }, exports) {
  if (lanes === undefined) return !needs || needs in exports;
  try {
    new exports[kind]('u8', { lanes });
    return true;
  } catch (error) {
    if (error.code === 'ERR_QUEUE_OPTION') return false;
    throw error;
  }
}

/** Those that the options ask for. Each of ours is followed by its twin on each of the other `builds`. */
export function contendersOf(row, { ours, builds, ceiling }) {
  return Object.entries(row.trials)
    .filter(([, trial]) => (ours ? trial.ours : !trial.native || ceiling))
    .flatMap(([name, trial]) => [
      new Contender(name, trial),
      ...builds
        .filter(({ exports }) => trial.ours && canRun(trial, exports))
        .map(({ dist, label }) => new Contender(name, { ...trial, dist }, ` (${label})`)),
    ]);
}

export const roundsOf = (row, options) => (row.once ? 1 : options.rounds);

/** A row with its results: every figure has one sample a round. `onTurn` is told of each turn as it starts. */
export async function runRow(row, options, probe, onTurn) {
  const { id, title, unit, chart } = row;
  const contenders = contendersOf(row, options);
  const cacheLine = [];
  let label;
  try {
    for (let round = 0; round < roundsOf(row, options); round++) {
      cacheLine.push(probe(options.time / 20));
      for (const turn of contenders.keys()) {
        const contender = contenders[(turn + round) % contenders.length]; // nobody is always first
        label = `${id}, round ${round + 1}, ${contender.name}${contender.suffix}`;
        onTurn(label);
        await contender.takeTurn(options);
      }
    }
  } catch (error) {
    return { id, title, failure: `${label}: ${error.message}` };
  } finally {
    await Promise.all(contenders.map((contender) => contender.stop()));
  }
  const figures = contenders.flatMap((contender) => contender.figures());
  const comparisons = figures.filter(({ twin }) => twin).map(({ twin, name }) => ({ of: twin, over: [name] }));
  return { id, title, unit, chart, cacheLine, figures, targets: [...row.targets, ...comparisons] };
}
