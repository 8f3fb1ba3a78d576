import { runInNewContext } from 'node:vm';
import { MpmcQueue } from 'sabq';
import { beforeAll, describe, expect, it } from 'vitest';
import { queueError, reasonOf, TIMEOUT } from '../support/outcomes.js';
import { runProgram } from '../support/program.js';

async function tour(args, flags) {
  const program = new URL('./programs/prototypes.js', import.meta.url);
  const { exit, stdout, stderr } = await runProgram(program, { args, flags });
  expect({ exit, stderr }).toEqual({ exit: 0, stderr: '' });
  return stdout.split('\n');
}

describe('every kind of call ends as it usually does', () => {
  let usual;
  beforeAll(async () => {
    usual = await tour(['nothing']);
    expect(usual.filter((line) => line.includes('"AbortError"')).length).toBeGreaterThan(30);
    expect(usual.filter((line) => line.includes('"TypeError"'))).toEqual([]);
  });

  it.each([
    ['frozen', 'after'],
    ['enumerable', 'before'],
    ['read-only', 'after'],
    ['every word', 'before'],
  ])('with this change to the built-in prototypes: %s, %s sabq loads', async (...args) => {
    expect(await tour(args)).toEqual(usual);
  });

  it('under --frozen-intrinsics', async () => {
    expect(await tour(['nothing'], ['--frozen-intrinsics', '--no-warnings'])).toEqual(usual);
  });
});

it.each([[[]], [['--disallow-code-generation-from-strings']]])(
  "a record's fields are its own or its class's, whatever is added once its queue is made (flags: %j)",
  async (flags) => {
    const { stdout, stderr } = await runProgram(new URL('./programs/late-additions.js', import.meta.url), { flags });
    expect({ stderr, lines: stdout.trim().split('\n') }).toEqual({
      stderr: '',
      lines: ['size,1 tags,7', 'size,2 note,own tags,', 'size,3 tags,', 'size,3 tags, more,4'],
    });
  },
);

describe('options', () => {
  const inheriting = (defaults) => Object.create(Object.create(defaults));

  class Settings {
    get capacity() {
      return 3;
    }
  }

  it.each([
    ['an object', inheriting({ capacity: 3 })],
    ['an object with no prototype', inheriting({ __proto__: null, capacity: 3 })],
    ['a class', new Settings()],
    ['a Proxy', new Proxy({}, { get: (_, name) => (name === 'capacity' ? 3 : undefined) })],
  ])('may come from %s of the program', (_, options) => {
    expect(new MpmcQueue('u8', options).capacity).toBe(3);
  });

  it("that are inherited from the program's own object bound a wait, and are checked", async () => {
    expect(await reasonOf(new MpmcQueue('u8').pop(inheriting({ timeout: 0 })))).toEqual(TIMEOUT);
    expect(() => new MpmcQueue('u8', inheriting({ capacty: 3 }))).toThrow(queueError('ERR_QUEUE_OPTION', 'capacty'));
  });

  it("do not come from another realm's Object.prototype", () => {
    const options = runInNewContext('Object.assign(Object.prototype, { capacity: 3, helper() {} }), {}');
    expect(new MpmcQueue('u8', options).capacity).toBe(1024);
  });
});
