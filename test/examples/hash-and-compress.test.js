import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratchDirectory } from './scratch.js';
import { linesOf, noise, output, runExample, writeFiles } from './support.js';

const directory = scratchDirectory();
const at = (...names) => join(directory, ...names);

// macOS has the same program under another name.
const sha256sum = (paths) =>
  process.platform === 'darwin' ? output('shasum', ['-a', '256', ...paths]) : output('sha256sum', paths);

test('the hashes are those of sha256sum, and every copy decompresses to its file', () => {
  const files = {
    empty: '',
    '.hidden': 'dot',
    'a/b/large': noise(3_000_000),
    'a/naïve 日本語 %s.txt': 'text\r\n',
    'back\\slash and\nnewline': 'odd',
    ...Object.fromEntries(Array.from({ length: 100 }, (_, i) => [`many/${i}`, noise(i * 37, `file ${i}`)])),
  };
  const paths = writeFiles(at('tree'), files).sort();
  symlinkSync(at('tree'), at('tree', 'loop'));

  const { status, stdout, stderr } = runExample('hash-and-compress', at('tree'), at('tree', 'out'));
  expect(stdout).toBe(sha256sum(paths));
  expect(linesOf(stderr).at(-1)).toBe(`[${'#'.repeat(30)}] 105/105 files`);
  expect(status).toBe(0);
  for (const [name, content] of Object.entries(files)) {
    expect(gunzipSync(readFileSync(at('tree', 'out', `${name}.gz`))).equals(Buffer.from(content)), name).toBe(true);
  }
});

test('a file that fails is named, and the others are done', () => {
  const tooLongWithSuffix = 'a'.repeat(255);
  const [bad, good] = writeFiles(at('mixed'), { [tooLongWithSuffix]: 'bad', good: 'good' });
  const { status, stdout, stderr } = runExample('hash-and-compress', at('mixed'), at('mixed-out'));
  expect(stderr).toContain(`${bad}: ENAMETOOLONG`);
  expect({ status, stdout }).toEqual({ status: 1, stdout: sha256sum([good]) });
});

test('an empty directory gives no output', () => {
  mkdirSync(at('none'));
  expect(runExample('hash-and-compress', at('none'), at('none-out'))).toEqual({ status: 0, stdout: '', stderr: '' });
});

test.each([
  ['a missing directory', 'missing', /ENOENT/],
  ['an output that exists', 'taken', /EEXIST/],
])('%s gets one line of error and changes nothing', (_, input, message) => {
  writeFiles(at('taken'), { file: 'kept' });
  const { status, stderr } = runExample('hash-and-compress', at(input), at('taken'));
  expect(linesOf(stderr)).toEqual([expect.stringMatching(message)]);
  expect(status).toBe(1);
  expect(readdirSync(at('taken'))).toEqual(['file']);
});
