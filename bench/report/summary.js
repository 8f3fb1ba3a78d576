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

/** The samples of a target, or undefined if one of its figures was not measured. A ratio is taken within a round. */
function samplesOf(figures, { of, over = [] }, member) {
  const find = (name) => figures.find((figure) => figure.name === (member ? `${name}, ${member}` : name))?.samples;
  if (![of, ...over].every(find)) return undefined;
  const divisor = (round) => (over.length > 0 ? Math.max(...over.map((name) => find(name)[round])) : 1);
  return find(of).map((sample, round) => sample / divisor(round));
}

/** A target's samples for each of its members, from the best median to the worst. Most have one, with no name. */
export function ranked(figures, target) {
  const all = (target.members ?? [undefined]).map((member) => ({
    member,
    samples: samplesOf(figures, target, member),
  }));
  if (!all.every(({ samples }) => samples)) return [];
  return all.sort((a, b) => spread(b.samples).median - spread(a.samples).median);
}

/** The row's targets whose figures were all measured. Each is judged by the median of its worst member. */
export function judge({ figures = [], targets = [], unit }) {
  return targets.flatMap((target) => {
    const { of, over = [], atLeast, atMost, aim } = target;
    const isRatio = over.length > 0;
    const name = isRatio ? `${of} ÷ ${over.length > 1 ? 'better of ' : ''}${over.join(' and ')}` : of;
    const sign = isRatio ? '×' : ` ${unit}`;
    const bound = atLeast ?? atMost;
    return ranked(figures, target).map(({ member, samples }, place, all) => {
      const { median } = spread(samples);
      const met = atLeast === undefined ? median <= atMost : median >= atLeast;
      const bounded = bound !== undefined && place === all.length - 1;
      return {
        name: member ? `${name}, ${member}` : name,
        isRatio,
        measured: describe(samples, sign),
        target: bounded ? `${aim ? 'aim ' : ''}${atLeast === undefined ? '≤' : '≥'} ${number(bound)}${sign}` : '',
        verdict: bounded ? (met ? 'met' : 'missed') : '',
      };
    });
  });
}

/** Where and how a report was measured, in one line. */
export function conditions({ node, cpu, cores, platform, rounds, time, rows }) {
  const trips = rows.flatMap((row) => row.cacheLine ?? []);
  const line = trips.length > 0 ? ` Cache line there and back: ${describe(trips, ' ns')}.` : '';
  const turns = `${rounds} round${rounds > 1 ? 's' : ''} of ${time} ms`;
  return `Node ${node}, ${platform}, ${cores} cores of ${cpu}. Median and range of ${turns}.${line}`;
}
