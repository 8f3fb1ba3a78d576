// From samples to medians, ranges and verdicts.

export function spread(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return { median: (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2, min: sorted[0], max: sorted.at(-1) };
}

export const number = (x) => x.toLocaleString('en', { maximumSignificantDigits: Math.abs(x) < 1000 ? 3 : 4 });

/** The median with its unit, then the range if there is one. */
export function describe(samples, unit = '') {
  const { median, min, max } = spread(samples);
  return number(median) + unit + (samples.length > 1 ? ` (${number(min)} to ${number(max)})` : '');
}

/** The row's targets whose figures were all measured. Each ratio is taken within a round, and judged by its median. */
export function judge({ figures = [], targets = [], unit }) {
  const samplesOf = (name) => figures.find((figure) => figure.name === name)?.samples;
  return targets.flatMap(({ of, over = [], atLeast, atMost, aim }) => {
    if (![of, ...over].every(samplesOf)) return [];
    const isRatio = over.length > 0;
    const divisor = (round) => (isRatio ? Math.max(...over.map((name) => samplesOf(name)[round])) : 1);
    const samples = samplesOf(of).map((sample, round) => sample / divisor(round));
    const { median } = spread(samples);
    const bound = atLeast ?? atMost;
    const met = atLeast === undefined ? median <= atMost : median >= atLeast;
    const sign = isRatio ? '×' : ` ${unit}`;
    const bounded = bound !== undefined;
    return {
      name: isRatio ? `${of} ÷ ${over.length > 1 ? 'better of ' : ''}${over.join(' and ')}` : of,
      isRatio,
      measured: describe(samples, sign),
      target: bounded ? `${aim ? 'aim ' : ''}${atLeast === undefined ? '≤' : '≥'} ${number(bound)}${sign}` : '',
      verdict: bounded ? (met ? 'met' : 'missed') : '',
    };
  });
}

/** Where and how a report was measured, in one line. */
export function conditions({ node, cpu, cores, platform, rounds, time, rows }) {
  const trips = rows.flatMap((row) => row.cacheLine ?? []);
  const line = trips.length > 0 ? ` Cache line there and back: ${describe(trips, ' ns')}.` : '';
  const turns = `${rounds} round${rounds > 1 ? 's' : ''} of ${time} ms`;
  return `Node ${node}, ${platform}, ${cores} cores of ${cpu}. Median and range of ${turns}.${line}`;
}
