import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { CALLS } from './calls.js';
import { KINDS } from './kinds.js';
import { PAYLOADS } from './payloads.js';

function oneOf(...names) {
  return { expected: names.join(', '), parse: (text) => (names.includes(text) ? text : undefined) };
}

function number(expected, isValid) {
  return { expected, parse: (text) => (text.trim() !== '' && isValid(Number(text)) ? Number(text) : undefined) };
}

const whole = (least, most) =>
  number(`a whole number from ${least} to ${most}`, (n) => Number.isInteger(n) && n >= least && n <= most);
const count = number('a whole number above 0', (n) => Number.isSafeInteger(n) && n > 0);
const seconds = number('a number of seconds above 0', (n) => n > 0 && n <= 2e6);

const OPTIONS = {
  duration: ['stop after this long; 60 if nothing else stops the run', seconds],
  records: ['stop after this many records', count],
  kills: ['stop after this many terminations', count],
  'kill-rate': [
    'the most terminations a second; 0, or Infinity with --kills',
    number('a number, 0 or more', (n) => n >= 0),
  ],
  threads: ['producers and consumers together; twice the cores', whole(2, 256)],
  seed: ['decides the rounds and the victims; random', whole(0, 2 ** 32 - 1)],
  round: ['how long one queue is used; 3', seconds],
  kind: ['drawn for each round, but for pool', oneOf(...Object.keys(KINDS), 'pool')],
  payload: ['drawn for each round', oneOf(...Object.keys(PAYLOADS))],
  capacity: [
    'drawn for each round',
    number('0 (a rendezvous), a whole number, or Infinity', (n) => n === Infinity || (Number.isInteger(n) && n >= 0)),
  ],
  overflow: ['drawn for each round', oneOf('wait', 'drop-oldest', 'drop-newest')],
  lanes: ['give each producer a lane, in mpsc and mpmc rounds; drawn for each round', oneOf('on', 'off')],
  batch: ['records in one call; drawn for each round', whole(1, 65_536)],
  calls: ['drawn for each round', oneOf(...Object.keys(CALLS), 'mixed')],
};

const POOL_OPTIONS = ['kind', 'threads', 'duration', 'seed', 'kill-rate'];

export const USAGE = [
  'Usage: npm run stress -- [--OPTION VALUE]...',
  '',
  'Runs rounds of traffic on real threads. Exits with 1 on any loss, repeat, reorder, torn record or stall.',
  '',
  ...Object.entries(OPTIONS).map(
    ([name, [meaning, { expected }]]) => `  --${name.padEnd(10)} ${meaning}\n${' '.repeat(15)}(${expected})`,
  ),
].join('\n');

/** The options on a command line, with their defaults; undefined for --help. Throws on a bad one. */
export function parseOptions(typed) {
  // `--lanes` alone means on.
  const args = typed.flatMap((arg, i) => (arg === '--lanes' && /^(--|$)/.test(typed[i + 1] ?? '') ? [arg, 'on'] : arg));
  const strings = Object.fromEntries(Object.keys(OPTIONS).map((name) => [name, { type: 'string' }]));
  const { help, ...texts } = parseArgs({ args, options: { ...strings, help: { type: 'boolean' } } }).values;
  if (help) return undefined;

  const given = {};
  for (const [name, text] of Object.entries(texts)) {
    const { parse, expected } = OPTIONS[name][1];
    given[name] = parse(text);
    if (given[name] === undefined) throw new Error(`--${name} is '${text}'; expected ${expected}`);
    if (texts.kind === 'pool' && !POOL_OPTIONS.includes(name)) throw new Error(`--${name} does not apply to the pool`);
  }

  const { 'kill-rate': killRate = given.kills ? Infinity : 0, ...rest } = given;
  if (given.kills && killRate === 0) throw new Error('--kills needs a --kill-rate above 0');
  if (given.capacity === 0 && (KINDS[given.kind]?.locks || (given.overflow ?? 'wait') !== 'wait')) {
    throw new Error('--capacity 0 needs a FIFO kind and --overflow wait');
  }
  if (given.lanes === 'on' && given.kind !== undefined && !KINDS[given.kind].takesLanes) {
    throw new Error('--lanes needs --kind mpsc or mpmc');
  }
  if (given.lanes === 'on' && (given.capacity === 0 || given.capacity === Infinity)) {
    throw new Error('--lanes needs a finite --capacity above 0');
  }
  return {
    duration: given.records || given.kills ? Infinity : 60,
    records: Infinity,
    kills: Infinity,
    killRate,
    threads: Math.min(256, 2 * availableParallelism()),
    seed: Math.floor(Math.random() * 2 ** 32),
    round: 3,
    ...rest,
  };
}
