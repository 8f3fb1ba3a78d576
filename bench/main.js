import { accessSync, constants, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { startProbe } from './cache-line.js';
import { asSvg } from './report/chart.js';
import { asMarkdown, rowAsText, summaryAsText } from './report/tables.js';
import { compileBackoff, compileCeiling, contendersOf, roundsOf, runRow } from './rounds.js';
import { rows } from './rows.js';
import { load } from './trials/method.js';
import { buildWithout } from './tricks.js';

const USAGE = `Usage: npm run bench -- [FILTER...] [OPTIONS]

Runs the rows whose id contains any FILTER, or all of them. A missed target is reported; a wrong
count or checksum fails the run. Flags given to node, such as --cpu-prof, reach every trial.

  --rounds N       turns for each contender (5)
  --time MS        length of a turn (200)
  --warm MS        warm-up before the first turn (800); longer for pools and for many threads
  --fresh          a new process and warm-up for every turn: slower, but evens out the JIT's luck
  --quick          9 rounds of 50 ms after 500 ms, without the C++ ring
  --ours           leave out the peers
  --against DIR    also run the build in this dist folder, in the same rounds
  --without A,B    also run this build without each of these tricks of src/tuning/switches.ts
  --json FILE      write every sample
  --svg FILE       write a chart
  --markdown FILE  write tables
  --from FILE      measure nothing, and report what --json wrote

Rows:
${rows.map(({ id, title }) => `  ${id.padEnd(15)}  ${title}`).join('\n')}`;

const formats = { json: (report) => `${JSON.stringify(report)}\n`, svg: asSvg, markdown: asMarkdown };

function readOptions() {
  const typed = (type, names) => names.map((name) => [name, { type }]);
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: Object.fromEntries([
      ...typed('string', ['rounds', 'time', 'warm', 'against', 'without', 'from', ...Object.keys(formats)]),
      ...typed('boolean', ['quick', 'fresh', 'ours', 'help']),
    ]),
  });
  function count(name, fallback) {
    if (!/^[1-9]\d*$/.test(values[name] ?? '1'))
      throw new Error(`--${name} needs a whole number from 1: ${values[name]}`);
    return Number(values[name] ?? fallback);
  }
  const unknown = positionals.find((filter) => !rows.some(({ id }) => id.includes(filter)));
  if (unknown) throw new Error(`no row matches "${unknown}"; --help lists them`);
  const against = values.against && resolve(values.against);
  if (against && !existsSync(join(against, 'index.js'))) throw new Error(`--against found no index.js in ${against}`);
  // Better now than after minutes of measuring.
  for (const format of Object.keys(formats)) if (values[format]) accessSync(dirname(values[format]), constants.W_OK);
  return {
    ...values,
    builds: [
      ...(against ? [{ dist: against, label: 'other build' }] : []),
      ...(values.without?.split(',') ?? []).map((trick) => ({
        dist: buildWithout([trick]),
        label: `without ${trick}`,
      })),
    ],
    rounds: count('rounds', values.quick ? 9 : 5),
    time: count('time', values.quick ? 50 : 200),
    warm: count('warm', values.quick ? 500 : 800),
    wanted: ({ id }) => positionals.length === 0 || positionals.some((filter) => id.includes(filter)),
  };
}

/** Shows one line of progress on a terminal. Elsewhere, the rows appear as they finish. */
function progress(line) {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${line.slice(0, process.stderr.columns - 1)}`);
}

async function measure(options) {
  const chosen = rows.filter(options.wanted);
  await compileBackoff();
  for (const build of options.builds) build.exports = await load(build);
  if (!options.quick && !options.ours && chosen.some(({ trials }) => Object.values(trials).some((t) => t.native))) {
    options.ceiling = compileCeiling();
    if (!options.ceiling) console.error('The C++ ring is left out: it needs a working compiler, c++ or $CXX.');
  }
  const total = chosen.reduce((n, row) => n + contendersOf(row, options).length * roundsOf(row, options), 0);
  const probe = await startProbe();
  const results = [];
  let started = 0;
  for (const row of chosen) {
    results.push(await runRow(row, options, probe, (label) => progress(`${++started}/${total} ${label}`)));
    progress('');
    console.log(rowAsText(results.at(-1)));
  }
  return {
    node: process.versions.node,
    platform: `${process.platform} ${process.arch}`,
    cpu: cpus()[0]?.model.trim() ?? 'an unknown processor',
    cores: availableParallelism(),
    rounds: options.rounds,
    time: options.time,
    rows: results,
  };
}

function recall({ from, wanted }) {
  const report = JSON.parse(readFileSync(from, 'utf8'));
  if (!Array.isArray(report?.rows)) throw new Error(`${from} was not written by --json`);
  report.rows = report.rows.filter(wanted);
  for (const row of report.rows) console.log(rowAsText(row));
  return report;
}

async function main(options) {
  if (options.help) return console.log(USAGE);
  const report = options.from ? recall(options) : await measure(options);
  console.log(summaryAsText(report));
  for (const [format, render] of Object.entries(formats)) {
    if (options[format]) writeFileSync(options[format], render(report));
  }
  if (report.rows.some((row) => row.failure)) process.exitCode = 1;
}

try {
  await main(readOptions());
} catch (error) {
  console.error(`bench: ${error.message}`);
  process.exitCode = 2;
}
