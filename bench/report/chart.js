// Results as an SVG chart: a panel for each row, each on a linear scale of its own that starts at zero.

import { conditions, number, ranked, spread } from './summary.js';

const MARGIN = 20;
const PANEL_WIDTH = 430;
const LABEL_WIDTH = 170;
const BAR_WIDTH = 195;
const LINE = 20;
const HEADING = 40;

const [INK, FAINT, OURS, PEER] = ['#1f2328', '#59636e', '#0969da', '#afb8c1'];

const escaped = (content) => content.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
const text = (x, y, content, attributes) => `<text x="${x}" y="${y}" ${attributes}>${escaped(content)}</text>`;

// The C++ ring is a ceiling, not a choice for a JavaScript program, and its bar would flatten the others.
const shown = (row) => row.figures.filter((figure) => !figure.native);

/** A row of several members is drawn as the one that does worst against its first target. */
function worstCase(row) {
  const member = row.targets[0] && ranked(row.figures, row.targets[0]).at(-1)?.member;
  if (!member) return row;
  const suffix = `, ${member}`;
  const figures = row.figures
    .filter(({ name, twin }) => (twin || name).endsWith(suffix))
    .map((figure) => ({ ...figure, name: figure.name.replace(suffix, '') }));
  return { ...row, figures, note: `; worst member: ${member}` };
}

function panel(row, left, top) {
  const figures = shown(row).map((figure) => ({ ...figure, ...spread(figure.samples) }));
  const longest = Math.max(...figures.map(({ max }) => max)) || 1;
  const origin = left + LABEL_WIDTH;
  const length = (value) => Math.round((10 * BAR_WIDTH * value) / longest) / 10;
  const bars = figures.flatMap(({ name, ours, median, min, max }, i) => {
    const y = top + HEADING + i * LINE;
    const style = `fill="${INK}"${ours ? ' font-weight="bold"' : ''}`;
    return [
      text(origin - 8, y + 11, name, `${style} text-anchor="end"`),
      `<rect x="${origin}" y="${y}" width="${Math.max(1, length(median))}" height="14" fill="${ours ? OURS : PEER}"/>`,
      `<path d="M${origin + length(min)} ${y + 7}H${origin + length(max)}" stroke="${INK}"/>`,
      text(origin + length(max) + 6, y + 11, number(median), style),
    ];
  });
  const better = row.unit.endsWith('/s') ? 'more' : 'less';
  return [
    text(left, top + 14, row.title, `fill="${INK}" font-size="14" font-weight="bold"`),
    text(left, top + 30, `${row.unit}, ${better} is better${row.note ?? ''}`, `fill="${FAINT}"`),
    ...bars,
  ];
}

/** Draws the rows marked for the chart, or every row if the report has none of those. */
export function asSvg(report) {
  const measured = report.rows.filter((row) => !row.failure).map(worstCase);
  const rows = measured.some((row) => row.chart) ? measured.filter((row) => row.chart) : measured;
  const width = 2 * (MARGIN + PANEL_WIDTH);
  const parts = [];
  let top = MARGIN;
  for (let i = 0; i < rows.length; i += 2) {
    const pair = rows.slice(i, i + 2);
    parts.push(...pair.flatMap((row, column) => panel(row, MARGIN + column * PANEL_WIDTH, top)));
    top += HEADING + LINE * Math.max(...pair.map((row) => shown(row).length)) + 14;
  }
  const height = top + 2 * MARGIN;
  const font = 'font-family="Helvetica, Arial, sans-serif" font-size="12"';
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ${font}>
<title>sabq beside its peers</title>
<rect width="${width}" height="${height}" rx="6" fill="#fff"/>
${parts.join('\n')}
${text(MARGIN, top + MARGIN, conditions(report), `fill="${FAINT}" font-size="11"`)}
</svg>
`;
}
