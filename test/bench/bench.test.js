import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { TextbookRing } from '../../bench/baselines/textbook-ring.js';
import { corpora } from '../../bench/corpora/index.js';
import { VARIANTS } from '../../bench/corpora/stock.js';
import { asSvg } from '../../bench/report/chart.js';
import { judge, spread } from '../../bench/report/summary.js';
import { asMarkdown } from '../../bench/report/tables.js';
import { rows } from '../../bench/rows.js';
import { BATCH, END, verify } from '../../bench/trials/method.js';
import { payloads } from '../../bench/trials/payloads.js';

const row = {
  id: 'example',
  title: 'a < b | c & d',
  unit: 'million/s',
  cacheLine: [100, 300, 200],
  figures: [
    { name: 'ours', ours: true, samples: [10, 40, 30] },
    { name: 'first', samples: [5, 4, 1] },
    { name: 'second', samples: [1, 8, 10] },
  ],
  targets: [{ of: 'ours', over: ['first', 'second'], atLeast: 3 }],
};
const report = { node: '20', platform: 'linux', cpu: 'a processor', cores: 2, rounds: 3, time: 200, rows: [row] };

describe('the checks', () => {
  test('a lost record and a changed one both fail a run', () => {
    const half = { count: 2, sum: 5 };
    expect(verify([half, half], [{ count: 4, sum: 10 }])).toBe(4);
    expect(() => verify([half], [{ count: 1, sum: 5 }])).toThrow('wrong count: sent 2, received 1');
    expect(() => verify([half], [{ count: 2, sum: 6 }])).toThrow('wrong sum: sent 5, received 6');
  });

  test.each(Object.keys(payloads))('the %s payload carries every number', (name) => {
    const { make, read } = payloads[name];
    const numbers = Array.from({ length: END + 1 }, (_, n) => n);
    expect(numbers.map((n) => read(make(n)))).toEqual(numbers);
  });

  test.each(Object.keys(corpora))('each member of the %s corpus is read alike on every lap, and varies', (corpus) => {
    for (const [name, { make, read }] of Object.entries(corpora[corpus])) {
      const lap = (first) => Array.from({ length: BATCH }, (_, n) => make(n, first + n));
      const readings = lap(0).map(read);
      expect(readings.filter(Number.isFinite), name).toEqual(structuredClone(lap(VARIANTS)).map(read));
      expect(new Set(readings).size, name).toBeGreaterThan(5);
      expect(new Set(lap(0)).size, name).toBeGreaterThan(0.9 * BATCH);
    }
  });

  test('the keys that never recur differ from lap to lap', () => {
    const { make } = corpora.packages['keys that never recur'];
    const keys = [5, 5 + VARIANTS].flatMap((serial) => Object.keys(make(5, serial).dependencies));
    expect(new Set(keys).size).toBe(8);
  });

  test('the textbook ring holds exactly its capacity, in order, lap after lap', () => {
    const ring = new TextbookRing(TextbookRing.allocate(2));
    for (let lap = 0; lap < 3; lap++) {
      expect([lap, 0.5, 9].map((value) => ring.tryPush(value))).toEqual([true, true, false]);
      expect([ring.tryPop(), ring.tryPop(), ring.tryPop()]).toEqual([lap, 0.5, undefined]);
    }
  });

  test('every target names trials of its row, so that none is silently left out', () => {
    for (const { trials, targets } of rows) {
      const named = targets.flatMap(({ of, over = [] }) => [of, ...over]);
      expect(named.filter((name) => !(name in trials || name.split(', ')[0] in trials))).toEqual([]);
    }
  });
});

describe('the report', () => {
  test('the median of an even number of samples lies between the middle two', () => {
    expect(spread([10, 2, 4, 1])).toEqual({ median: 3, min: 1, max: 10 });
  });

  test('a ratio is taken within each round, against the better peer of that round', () => {
    expect(judge(row)).toMatchObject([{ measured: '3× (2 to 5)', target: '≥ 3×', verdict: 'met' }]);
  });

  test('a target is missed on the wrong side of either bound, and left out if a figure is absent', () => {
    const targets = [
      { of: 'ours', over: ['second'], atLeast: 5.1 },
      { of: 'first', atMost: 3.9 },
      { of: 'first', atMost: 4 },
      { of: 'ours', over: ['absent'], atLeast: 1 },
    ];
    expect(judge({ ...row, targets }).map(({ verdict }) => verdict)).toEqual(['missed', 'missed', 'met']);
  });

  test('a corpus is judged and drawn by its worst member, and every member is reported', () => {
    const rates = { 'ours, a': 9, 'ours, b': 20, 'peer, a': 1, 'peer, b': 10 };
    const corpus = {
      ...row,
      figures: Object.entries(rates).map(([name, rate]) => ({ name, samples: [rate] })),
      targets: [{ of: 'ours', over: ['peer'], atLeast: 3, members: ['b', 'a'] }],
    };
    expect(judge(corpus)).toMatchObject([
      { name: 'ours ÷ peer, a', measured: '9×', verdict: '' },
      { name: 'ours ÷ peer, b', measured: '2×', verdict: 'missed' },
    ]);
    const chart = asSvg({ ...report, rows: [corpus] });
    expect(chart).toMatch(/worst member: b<.*>20<.*>10</s);
    expect(chart).not.toContain('>9<');
  });

  test('titles stay text in the chart and the tables', () => {
    expect(asSvg(report)).toContain('>a &#60; b | c &#38; d<');
    expect(asMarkdown(report)).toContain('| a < b \\| c & d | ours | 30 million/s (10 to 40) | 200 ns (100 to 300) |');
  });
});

describe('the command', () => {
  const folder = mkdtempSync(join(tmpdir(), 'sabq-bench-test-'));
  const path = (name) => join(folder, name);
  afterAll(() => rmSync(folder, { recursive: true }));

  const bench = (...args) =>
    new Promise((resolve) => {
      execFile(process.execPath, ['bench/main.js', ...args], (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, stderr }),
      );
    });
  const briefly = ['--rounds', '1', '--time', '1', '--warm', '1'];

  test.concurrent('a row runs on real threads, and its saved samples give the same report', async ({ expect }) => {
    const run = await bench('mpmc-1-1', ...briefly, '--json', path('run.json'));
    expect(run).toMatchObject({ code: 0, stdout: expect.stringMatching(/sabq ÷ textbook ring +[\d.,]+×/) });
    expect(await bench('--from', path('run.json'), '--svg', path('run.svg'))).toEqual(run);
    expect(readFileSync(path('run.svg'), 'utf8')).toContain('>mutex ring<');
  });

  test.concurrent.for([
    [['nothing'], 'no row matches "nothing"'],
    [['--rounds', '0'], '--rounds needs a whole number'],
  ])('%j is refused before anything runs', async ([args, message], { expect }) => {
    expect(await bench(...args)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  });

  /** The folder of a build that pushes what the function `change` makes of each value. */
  function faultyBuild(name, change) {
    mkdirSync(path(name));
    writeFileSync(path(`${name}/package.json`), '{ "type": "module" }');
    writeFileSync(
      path(`${name}/index.js`),
      `import * as sabq from '${new URL('../../dist/index.js', import.meta.url)}';
      export const { SpscQueue, MpmcQueue } = sabq;
      export function attach(handle) {
        const queue = sabq.attach(handle);
        return { pushSync: (x) => queue.pushSync((${change})(x)), popSync: () => queue.popSync() };
      }`,
    );
    return path(name);
  }

  test.concurrent.for([
    ['spsc-single', 'x => x === 7.5 ? 8.5 : x', 'wrong sum'],
    ['msg-small', 'x => x.id === 7 ? { ...x, id: 8 } : x', 'wrong message: number 7 of "user and tags"'],
    ['msg-date', 'x => ({ ...x, unread: 1 })', 'wrong message: number 0 of "user and date"'],
  ])('a build that changes records fails %s', async ([id, change, message], { expect }) => {
    const { code, stdout, stderr } = await bench(id, ...briefly, '--ours', '--against', faultyBuild(id, change));
    expect(stderr).toContain(message);
    expect(stdout).toContain('sabq (other build): exited with 1');
    expect(code).toBe(1);
  });
});
