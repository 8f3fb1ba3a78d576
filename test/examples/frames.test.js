import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDirectory } from './scratch.js';
import { linesOf, noise, runExample, writeFiles } from './support.js';

const directory = scratchDirectory();
const isNegativeOf = (video, path) => readFileSync(path).equals(video.map((pixel) => ~pixel));

test('a video many times the size of the arena comes out inverted and in order, and every frame is freed', () => {
  const video = noise(100 * 321 * 241);
  const [input] = writeFiles(directory, { video });
  expect(runExample('frames', input, `${input}.out`, '321x241')).toEqual({
    status: 0,
    stdout: '100 frames of 321x241, 0 blocks left in the arena\n',
    stderr: '',
  });
  expect(isNegativeOf(video, `${input}.out`)).toBe(true);
});

test('a last frame that is cut short is reported, and the whole frames are kept', () => {
  const video = noise(3 * 64 + 5);
  const [input] = writeFiles(directory, { cut: video });
  const { status, stderr } = runExample('frames', input, `${input}.out`, '8x8');
  expect(stderr).toContain('5 bytes that are not a whole 8x8 frame');
  expect(status).toBe(1);
  expect(isNegativeOf(video.subarray(0, 3 * 64), `${input}.out`)).toBe(true);
});

test('an existing file is never overwritten', () => {
  const [input] = writeFiles(directory, { precious: 'abcd' });
  expect(runExample('frames', input, input, '2x2')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('EEXIST'),
  });
  expect(readFileSync(input, 'utf8')).toBe('abcd');
});

test.each([
  ['a missing input', '8x8', /ENOENT/],
  ['a size that is not one', '0x8', /^usage/],
  ['a frame too large for an arena', '99999x99999', /bytes/],
])('%s gets one line of error and no output', (_, size, message) => {
  const { status, stderr } = runExample('frames', join(directory, 'missing'), join(directory, 'never'), size);
  expect(linesOf(stderr)).toEqual([expect.stringMatching(message)]);
  expect(status).toBe(1);
  expect(existsSync(join(directory, 'never'))).toBe(false);
});
