import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDirectory } from './scratch.js';
import { linesOf, noise, output, root, runExample, writeFiles } from './support.js';

const directory = scratchDirectory();

function parseRows(text) {
  return linesOf(text).map((row) => {
    const [, lines, words, bytes, path] = row.match(/^ *(\d+) +(\d+) +(\d+) (.*)$/);
    return { lines: Number(lines), words: Number(words), bytes: Number(bytes), path };
  });
}

const wc = (paths) => parseRows(output('wc', paths));
const withoutWords = (rows) => rows.map(({ words, ...rest }) => rest);

test('lines, words and bytes of text agree with wc, wherever the chunks divide it', () => {
  const paths = writeFiles(directory, {
    empty: '',
    'no last newline': 'one two\nthree',
    crlf: 'one two\r\n\r\nthree\r\n',
    spaces: ' \t\v\f\r\n'.repeat(100_000),
    'one word of many chunks': 'x'.repeat(1_000_000),
    'words ending with their chunks': `${' '.repeat(1023)}x`.repeat(1024),
    'words starting with their chunks': `x${' '.repeat(1023)}`.repeat(1024),
    '%d percent': 'seven\n'.repeat(1_000_000),
  });
  paths.push(join(root, 'LICENSE'));
  const { status, stdout, stderr } = runExample('word-count', ...paths);
  expect(parseRows(stdout)).toEqual(wc(paths));
  expect(stderr).toMatch(/^\d+ MB\/s, .* worker threads\n$/);
  expect(status).toBe(0);
});

test('lines and bytes of binary files agree with wc', () => {
  const paths = writeFiles(directory, {
    noise: noise(3_000_001),
    zeros: Buffer.alloc(300_000),
    utf16: Buffer.from('\ufeffone\r\nĊ two\r\n', 'utf16le'),
  });
  expect(withoutWords(parseRows(runExample('word-count', ...paths).stdout))).toEqual(withoutWords(wc(paths)));
});

test('npm start with no argument counts the TypeScript compiler', () => {
  const compiler = createRequire(import.meta.url).resolve('typescript');
  const stdout = output('npm', ['start', '--silent'], { cwd: root });
  expect(withoutWords(parseRows(stdout))).toEqual(withoutWords(wc([compiler])));
});

test('a missing file gets one line of error and a failing exit code', () => {
  const { status, stdout, stderr } = runExample('word-count', join(directory, 'missing'));
  expect(linesOf(stderr)).toEqual([expect.stringMatching(/missing: ENOENT/)]);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
});

test('the other files are counted when one cannot be read', () => {
  const [path] = writeFiles(directory, { good: 'one two\n' });
  const { status, stdout, stderr } = runExample('word-count', directory, path);
  expect(parseRows(stdout)).toEqual([path, 'total'].map((path) => ({ lines: 1, words: 2, bytes: 8, path })));
  expect(stderr).toContain(`${directory}: EISDIR`);
  expect(status).toBe(1);
});
