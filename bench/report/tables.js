// Results as text for a terminal, and as Markdown.

import { conditions, describe, judge } from './summary.js';

export function rowAsText(row) {
  if (row.failure) return `${row.title} [${row.id}]\n  ${row.failure}\n`;
  const verdicts = judge(row);
  const lines = [
    ...row.figures
      .filter(({ name }) => !verdicts.some((verdict) => verdict.name === name))
      .map(({ name, samples }) => [name, describe(samples, ` ${row.unit}`), '']),
    ...verdicts.map(({ name, measured, target, verdict }) => [name, measured, target && `${target}: ${verdict}`]),
  ];
  const width = (column) => Math.max(...lines.map((line) => line[column].length));
  return [
    `${row.title} [${row.id}], cache line ${describe(row.cacheLine, ' ns')}`,
    ...lines.map(([name, value, note]) => `  ${name.padEnd(width(0))}  ${value.padEnd(width(1))}  ${note}`.trimEnd()),
    '',
  ].join('\n');
}

export function summaryAsText(report) {
  const verdicts = report.rows.flatMap((row) => judge(row).map(({ verdict }) => ({ id: row.id, verdict })));
  const having = (wanted) => verdicts.filter(({ verdict }) => verdict === wanted).map(({ id }) => id);
  const [met, missed] = [having('met'), having('missed')];
  const failed = report.rows.filter((row) => row.failure).map(({ id }) => id);
  const list = (label, ids) => (ids.length > 0 ? ` ${label}: ${[...new Set(ids)].join(', ')}.` : '');
  const score = `${met.length} of ${met.length + missed.length} targets met.`;
  return `${conditions(report)}\n${score}${list('Missed in', missed)}${list('Failed to run', failed)}`;
}

/** A table in which each row of the benchmark has the lines that `linesOf` gives, under its title. */
function table(headings, rows, linesOf) {
  const body = rows.flatMap((row) => linesOf(row).map((cells, i) => [i === 0 ? row.title : '', ...cells]));
  return [headings, headings.map(() => '---'), ...body]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

export function asMarkdown(report) {
  const targets = table(['Case', 'Measure', 'Result', 'Target', 'Verdict'], report.rows, (row) =>
    judge(row).map(({ name, measured, target, verdict }) => [name, measured, target, verdict]),
  );
  const figures = table(['Case', 'Contender', 'Result', 'Cache line'], report.rows, (row) => {
    if (row.failure) return [['', row.failure, '']];
    const judged = judge(row).map(({ name }) => name);
    return row.figures
      .filter(({ name }) => !judged.includes(name))
      .map(({ name, samples }, i) => [
        name,
        describe(samples, ` ${row.unit}`),
        i ? '' : describe(row.cacheLine, ' ns'),
      ]);
  });
  return `${conditions(report)}\n\n## Targets\n\n${targets}\n\n## Figures\n\n${figures}\n`;
}
