import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { seededRandom } from '../../workers/random.js';
import { CHECKS } from './checks.js';
import { manyShapes, tenTimesTheSize } from './growth.js';
import { asRoomyAs } from './limits.js';

const USAGE = `Usage: npm run fuzz -- [FILTER...] [OPTIONS]

Holds 'json' to JSON.parse(JSON.stringify(value)) and 'clone' to structuredClone. Runs the checks whose name contains
any FILTER, or all of them. NODE_OPTIONS=--disallow-code-generation-from-strings tries the code for where that is set.

  --seed N       the seed of the first round; each round takes the next (random)
  --duration S   start rounds for this many seconds, and at least one (60)
  --shapes N     how many different shapes manyShapes sends (1000000)
  --against DIR  also check that whatever fits a queue of the build in this dist folder fits one of this build`;

function readOptions() {
  const text = { type: 'string' };
  const options = { seed: text, duration: text, shapes: text, against: text, help: { type: 'boolean' } };
  const { values, positionals } = parseArgs({ allowPositionals: true, options });
  function whole(name, fallback) {
    if (!/^\d+$/.test(values[name] ?? '0')) throw new Error(`--${name} needs a whole number: ${values[name]}`);
    return Number(values[name] ?? fallback);
  }
  const seed = whole('seed', Math.floor(Math.random() * 1e9));
  return { ...values, filters: positionals, seed, duration: whole('duration', 60), shapes: whole('shapes', 1e6) };
}

const forTypes = (name, types, run) => types.map((type) => ({ name: `${name}:${type}`, run: (r) => run(type, r) }));

/** The checks to repeat, and those that have no use for a seed and so run once. */
async function chooseChecks({ filters, against, shapes }) {
  const other = against && (await import(pathToFileURL(join(resolve(against), 'index.js')).href));
  const roomy = forTypes('asRoomyAs', other ? ['json', 'clone', 'string'] : [], (...args) => asRoomyAs(other, ...args));
  const repeated = [...CHECKS, ...roomy];
  const single = [
    ...forTypes('manyShapes', ['json', 'clone'], (type) => manyShapes(type, shapes)),
    ...forTypes('tenTimesTheSize', ['json', 'clone', 'string'], tenTimesTheSize),
  ];
  const names = [...repeated, ...single].map(({ name }) => name);
  const unknown = filters.find((filter) => !names.some((name) => name.includes(filter)));
  if (unknown) throw new Error(`no check matches "${unknown}". They are ${names.join(', ')}`);
  const wanted = ({ name }) => filters.length === 0 || filters.some((filter) => name.includes(filter));
  return [repeated.filter(wanted), single.filter(wanted)];
}

async function main(options) {
  if (options.help) return console.log(USAGE);
  const [repeated, single] = await chooseChecks(options);
  const failed = new Set();
  async function attempt({ name, run }, seed) {
    try {
      const remark = await run(seededRandom(seed));
      if (remark) console.log(`${name}: ${remark}`);
    } catch (error) {
      failed.add(name);
      console.error(`${name} failed with --seed ${seed}: ${error.stack}\n`);
    }
  }
  const left = () => repeated.filter(({ name }) => !failed.has(name));

  console.log(`Node ${process.versions.node}, from seed ${options.seed}`);
  const deadline = Date.now() + 1000 * options.duration;
  let rounds = 0;
  while (left().length > 0 && (rounds === 0 || Date.now() < deadline)) {
    for (const check of left()) await attempt(check, options.seed + rounds);
    rounds++;
  }
  // These come last, as they compile so much that later shapes would need more uses to get code of their own.
  for (const check of single) await attempt(check, options.seed);
  console.log(`Rounds: ${rounds}. ${failed.size > 0 ? `Failed: ${[...failed].join(', ')}` : 'No differences'}`);
  if (failed.size > 0) process.exitCode = 1;
}

try {
  await main(readOptions());
} catch (error) {
  console.error(`fuzz: ${error.message}`);
  process.exitCode = 2;
}
