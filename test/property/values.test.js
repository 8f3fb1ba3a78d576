// One round of the fuzzer in test/fuzz, which says what each check does.

import { MpmcQueue } from 'sabq';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../workers/random.js';
import { CHECKS } from '../fuzz/checks.js';
import { runProgram } from '../support/program.js';
import { runs } from './settings.js';

const { seed, numRuns } = runs(1);

const fuzz = (flags, ...args) =>
  runProgram(new URL('../fuzz/main.js', import.meta.url), {
    flags: ['--expose-gc', ...flags],
    args: [...args, '--seed', `${seed}`, '--duration', '0'],
  });
const passed = { exit: 0, stdout: expect.stringContaining('No differences'), stderr: '' };

/** The two types share their code for shapes and text, so one type is enough for those checks here. */
const SHARED = /^(hotFields|oddKeys|largeShapes|forgottenShapes|mixedStrings|everyScript|otherThreads):clone$/;

describe(`'json' and 'clone' give what the platform gives, from seed ${seed}`, () => {
  test.for(CHECKS.filter(({ name }) => !SHARED.test(name)))('$name', async ({ run }) => {
    for (let round = 0; round < numRuns; round++) await run(seededRandom(seed + round));
  });

  test('where code generation is forbidden', async () => {
    const checks = ['recurringShapes', 'oddKeys:clone', 'changedPrototypes:json'];
    expect(await fuzz(['--disallow-code-generation-from-strings'], ...checks)).toEqual(passed);
  });
});

describe('where the oracle is not the judge', () => {
  function copy(type, value) {
    const queue = new MpmcQueue(type, { capacity: 1, maxBytes: 4096 });
    queue.tryPush(value);
    return queue.tryPop();
  }

  test('a Buffer and a Uint8Array in one value each keep their class', () => {
    const value = [Buffer.from('ab'), Uint8Array.of(1)];
    expect(copy('clone', value)).toStrictEqual(value);
  });

  test('views share their buffer only if between them they are at least as long as it', () => {
    const { buffer } = Uint8Array.of(1, 2, 3, 4);
    const view = (offset, length) => new Uint8Array(buffer, offset, length);
    const [left, right] = copy('clone', [view(0, 2), view(2, 2)]);
    expect([left.buffer === right.buffer, right.byteOffset, [...right]]).toEqual([true, 2, [3, 4]]);
    const [part, whole] = copy('clone', [view(1, 1), buffer]);
    expect([part.buffer === whole, part.byteOffset]).toEqual([true, 1]);
    const apart = copy('clone', [view(0, 2), view(3, 1)]);
    expect(apart.map((array) => [...new Uint8Array(array.buffer)])).toEqual([[1, 2], [4]]);
  });

  test("'clone' takes all of an array's items before it looks into the first, and 'json' takes them in turn", () => {
    function shrinking() {
      const array = [{}, 2, 3];
      Object.defineProperty(array[0], 'last', { get: () => array.pop(), enumerable: true });
      return array;
    }
    expect(copy('clone', shrinking())).toEqual([{ last: 3 }, 2, 3]);
    expect(copy('json', shrinking())).toEqual([{ last: 3 }, 2, null]);
  });
});

test('new shapes stop adding memory and code', async () => {
  // Some 85,000 of these fill the tree of keys, and each half must see it full.
  expect(await fuzz([], 'manyShapes:json', '--shapes', '200000')).toEqual(passed);
});
