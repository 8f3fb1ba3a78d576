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

  it('is not kept alive by a call that a Jest test leaves pending', async () => {
    expect(await runProgram(program('jest-realm'))).toEqual({ exit: 0, stdout: '7\n', stderr: '' });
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

  it('collects dropped queues while their workers live, but reclaims those that a thread still needs', async () => {
    const { kept, bytesEach, after } = await reportOf('watched-garbage', ['--expose-gc']);
    expect(kept).toEqual({
      unsent: 0,
      destroyed: 0,
      'drained by a worker': 0,
      'sent for a reply': 0,
      'opened again in its thread, and sent for a reply': 0,
      'watched through another object': 0,
      whileOpen: 1,
      'finished later': 0,
    });
    expect(bytesEach, 'of the heap, for each dropped queue').toBeLessThan(500);
    expect(after).toEqual({
      'sent to two, of which one has yet to attach': true,
      'sent once, to all who listen': true,
      'passed on by the worker': true,
      'with only its handle kept': true,
      'with only another object kept': true,
      'watched through an object that was dropped': true,
      'with only a copy of its handle kept': true,
      'sent back by the worker, and attached again before the exit': true,
      'sent back by the worker, and attached by another while that lives': true,
      'with only a pop pending': 1,
      'closed, with records': 2,
      'finished, and its role held': 'done',
      'finished, and its lock held': 'done',
    });
  });

  it('that has no SharedArrayBuffer is told so', async () => {
    expect(await reportOf('no-shared-memory')).toEqual(new Array(3).fill('ERR_QUEUE_UNSUPPORTED'));
  });
});
