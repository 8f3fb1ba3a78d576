// `npm run stress`: rounds of the harness on real hardware. See --help.
import { runTraffic } from './harness.js';
import { KINDS } from './kinds.js';
import { PAYLOADS } from './payloads.js';
import { seededRandom } from './random.js';
import { parseOptions, USAGE } from './stress-options.js';

/** Each time that the two cycles come round together, the payloads slip by one, so that each meets every kind. */
function payloadOfRound(index, kinds) {
  const names = Object.keys(PAYLOADS);
  let together = kinds;
  while (together % names.length !== 0) together += kinds;
  return names[(index + Math.floor(index / together)) % names.length];
}

/** What the options leave open is drawn; kinds and payloads take turns, so that a short run meets them all. */
function drawRound(options, index, random) {
  const needsLanes = options.lanes === 'on';
  const isPossible = ({ locks, takesLanes }) => (needsLanes ? takesLanes : options.capacity !== 0 || !locks);
  const kinds = Object.keys(KINDS).filter((name) => isPossible(KINDS[name]));
  const kind = options.kind ?? kinds[index % kinds.length];
  const { oneProducer, oneConsumer, locks, takesLanes } = KINDS[kind];
  const mayMeet = !locks && (options.overflow ?? 'wait') === 'wait';
  const unsplit = needsLanes ? [] : [Infinity, ...(mayMeet ? [0] : [])];
  const capacity = options.capacity ?? random.pick([1, 3, 64, 1000, 4096, ...unsplit]);
  const isBounded = capacity > 0 && capacity < Infinity;
  const mayDrop = isBounded && random.below(4) === 0;
  const consumers = oneConsumer ? 1 : 1 + random.below(options.threads - 1);
  const hasLanes = needsLanes || (takesLanes && isBounded && options.lanes !== 'off' && random.below(3) === 0);
  const producers = oneProducer ? 1 : Math.min(options.threads - consumers, hasLanes ? capacity : Infinity);
  return {
    kind,
    payload: options.payload ?? payloadOfRound(index, kinds.length),
    capacity,
    // In the smaller size, a tide reaches the largest ring.
    ...(capacity === Infinity && { maxBytes: random.pick([2 ** 21, 2 ** 23]) }),
    overflow: options.overflow ?? (mayDrop ? random.pick(['drop-oldest', 'drop-newest']) : 'wait'),
    batch: options.batch ?? random.pick([1, 1, 7, 256]),
    calls: options.calls ?? random.pick(['sync', 'mixed']),
    lanes: hasLanes ? Math.min(producers + random.below(2), capacity) : 0,
    producers,
    consumers,
    bothEnds: kind === 'deque' && random.below(2) === 0,
    victims: random.pick(['producers', 'consumers', 'all']),
    seed: random.below(2 ** 32),
  };
}

async function stressQueues(options, onProgress) {
  const random = seededRandom(options.seed);
  const end = performance.now() + options.duration * 1000;
  let total = { records: 0, kills: 0 };
  const plus = ({ records, kills }) => ({ records: total.records + records, kills: total.kills + kills });

  for (let index = 0; performance.now() < end && total.records < options.records && total.kills < options.kills; ) {
    const round = drawRound(options, index++, random);
    const room = `capacity ${round.capacity}${round.lanes ? ` lanes ${round.lanes}` : ''}`;
    const label = `${round.kind} ${round.producers}:${round.consumers} ${round.payload} ${room}`;
    try {
      total = plus(
        await runTraffic({
          ...round,
          killRate: options.killRate,
          milliseconds: Math.min(options.round * 1000, end - performance.now()),
          records: options.records - total.records,
          kills: options.kills - total.kills,
          onProgress: (progress) => onProgress({ ...plus(progress), label }),
        }),
      );
    } catch (cause) {
      const plan = Object.entries(round).map(([name, value]) => `${name} ${value}`);
      throw new Error(`Round ${index}: ${plan.join(', ')}`, { cause });
    }
  }
  return total;
}

async function stressThePool({ threads, duration, seed, killRate }, onProgress) {
  const { stressPool } = await import('./pool-stress.js');
  return stressPool({ threads, duration, seed, killRate, onProgress });
}

/** Rewrites one line on a terminal, and adds one every five seconds to a log. */
function progressLine() {
  const { stdout } = process;
  const began = performance.now();
  let shown = began;
  const describe = ({ records, kills }) =>
    `${((performance.now() - began) / 1000).toFixed(1)} s, ${records.toLocaleString('en')} records, ` +
    `${kills.toLocaleString('en')} terminations`;
  const erase = stdout.isTTY ? '\r\x1b[K' : '';
  return {
    update(progress) {
      if (!stdout.isTTY && performance.now() - shown < 5000) return;
      shown = performance.now();
      const line = `${describe(progress)}${progress.label ? `: ${progress.label}` : ''}`;
      stdout.write(stdout.isTTY ? erase + line.slice(0, stdout.columns || undefined) : `${line}\n`);
    },
    pass: (total) => console.log(`${erase}Passed: ${describe(total)}`),
    clear: () => stdout.write(erase),
  };
}

async function main(args) {
  let options;
  try {
    options = parseOptions(args);
  } catch (error) {
    console.error(`${error.message}. See --help.`);
    return 2;
  }
  if (!options) {
    console.log(USAGE);
    return 0;
  }

  console.log(`Seed ${options.seed}, ${options.threads} threads`);
  const line = progressLine();
  try {
    line.pass(await (options.kind === 'pool' ? stressThePool : stressQueues)(options, line.update));
    return 0;
  } catch (error) {
    line.clear();
    console.error(`Failed with --seed ${options.seed}:`, error);
    return 1;
  }
}

process.exitCode = await main(process.argv.slice(2));
