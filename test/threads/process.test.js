import { describe, expect, it } from 'vitest';
import { runProgram } from '../support/program.js';

const program = (name) => new URL(`./programs/${name}.js`, import.meta.url);

async function reportOf(name, flags) {
  const { exit, stdout, stderr } = await runProgram(program(name), { flags });
  expect({ exit, stderr }).toEqual({ exit: 0, stderr: '' });
  return JSON.parse(stdout);
}

describe('a process', () => {
  it.each(['pop', 'push', 'join', 'select', 'alloc', 'async', 'cancelled'])(
    'whose only pending work is a call (%s) sees it end, and then exits by itself',
    async (name) => {
      expect(await runProgram(program('lifetime'), { args: [name] })).toEqual({ exit: 0, stdout: '7\n', stderr: '' });
    },
  );

  it.each(['throughout', 'midway', 'until midway'])('does the same if its timers are faked %s', async (when) => {
    const ending = await runProgram(program('fake-lifetime'), { args: [when], flags: ['--no-warnings'] });
    expect(ending).toEqual({ exit: 0, stdout: '7\n', stderr: '' });
  });

  it('makes no garbage in pushes of fixed-size types and Into pops', async () => {
    const flags = ['--expose-gc', '--no-concurrent-recompilation', '--min-semi-space-size=32'];
    const { bytes, ordinaryPop } = await reportOf('garbage', flags);
    expect(ordinaryPop).toBeGreaterThan(32);
    expect(Object.entries(bytes).filter(([, perCall]) => perCall !== 0)).toEqual([]);
  });

  it('keeps its memory flat through 100,000 cancelled or timed-out waits', async () => {
    // Compiled code lives in the heap too, and comes and goes in amounts that would drown a small leak.
    const flags = ['--expose-gc', '--max-opt=1', '--no-flush-bytecode'];
    const { failures, growth } = await reportOf('abandoned-waits', flags);
    expect(failures).toBeGreaterThanOrEqual(100_000);
    expect(Math.abs(growth) / failures, 'bytes for each wait').toBeLessThan(0.55);
  });

  it('that has no SharedArrayBuffer is told so', async () => {
    expect(await reportOf('no-shared-memory')).toEqual(new Array(3).fill('ERR_QUEUE_UNSUPPORTED'));
  });
});
