import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratchDirectory } from './scratch.js';
import { linesOf, noise, runExample, writeFiles } from './support.js';

const directory = scratchDirectory();

test('repeated blocks are stored once, across files and within them', () => {
  const blocks = Array.from({ length: 100 }, (_, i) => Buffer.from(noise(32 * 1024, `block ${i}`).toString('hex')));
  const tail = Buffer.from('a short last block');
  writeFiles(join(directory, 'tree'), {
    empty: '',
    all: Buffer.concat(blocks),
    'deep/down/half': Buffer.concat([...blocks.slice(50), tail]),
    repeats: Buffer.concat(Array(10).fill(blocks[0])),
  });
  const stored = [...blocks, tail].reduce((sum, block) => sum + deflateSync(block).length, 0);

  const { status, stdout, stderr } = runExample('pipeline', join(directory, 'tree'));
  expect(linesOf(stdout)).toEqual([
    `4 files, 161 blocks, ${160 * 65536 + tail.length} bytes`,
    `101 distinct blocks, ${stored} bytes compressed`,
  ]);
  expect(linesOf(stderr).at(-1)).toBe(`[${'#'.repeat(30)}] 161/161 blocks`);
  expect(status).toBe(0);
});

test('an empty directory ends every stage', () => {
  mkdirSync(join(directory, 'none'));
  expect(runExample('pipeline', join(directory, 'none'))).toEqual({
    status: 0,
    stdout: '0 files, 0 blocks, 0 bytes\n0 distinct blocks, 0 bytes compressed\n',
    stderr: '',
  });
});

test('a missing directory gets one line of error and a failing exit code', () => {
  const { status, stderr } = runExample('pipeline', join(directory, 'missing'));
  expect(linesOf(stderr)).toEqual([expect.stringMatching(/ENOENT.*missing/)]);
  expect(status).toBe(1);
});
