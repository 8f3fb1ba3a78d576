// Holds the tables and figures of docs/api.md to the code.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import * as sabq from 'sabq';
import { expect, test } from 'vitest';
import { root } from '../examples/support.js';

const page = readFileSync(join(root, 'docs/api.md'), 'utf8');
const section = (heading) => page.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`));

function membersOf(prototype) {
  if (prototype === Object.prototype) return [];
  return [...Object.getOwnPropertyNames(prototype), ...membersOf(Object.getPrototypeOf(prototype))];
}

test('the reference names every export and every member of a queue or an arena', () => {
  const members = [sabq.Deque, sabq.PriorityQueue, sabq.DelayQueue, sabq.Arena].flatMap((c) => membersOf(c.prototype));
  const named = new Set(['constructor', ...page.match(/`[^`\n]+`/g).flatMap((code) => code.match(/\w+/g))]);
  expect([...Object.keys(sabq), ...members].filter((name) => !named.has(name))).toEqual([]);
});

test.each(section('Refused combinations').match(/(?<=^\| `)[^`]+/gm))('%s is refused', (code) => {
  const example = compileFunction(code, Object.keys(sabq));
  expect(() => example(...Object.values(sabq))).toThrow(expect.objectContaining({ code: 'ERR_QUEUE_OPTION' }));
});

test.each([
  ['1 MiB', 2 ** 20],
  ['64 MiB', 2 ** 26],
  ['2 GiB', 2 ** 31],
])('in an arena of %s, a stale ref comes round when the reference says', (size, bytes) => {
  const arena = new sabq.Arena({ bytes });
  const length = 64 * 1024; // Long enough that every block starts at the same position.
  const stale = arena.tryAlloc(length);
  arena.free(stale);
  let blocks = 1;
  for (let ref = arena.tryAlloc(length); ref !== stale && blocks < 1e6; ref = arena.tryAlloc(length)) {
    arena.free(ref);
    blocks++;
  }
  const stated = section('Bad refs').replaceAll('\n', ' ');
  expect(stated).toMatch(new RegExp(` ${blocks.toLocaleString('en')} [a-z ]+ ${size}`));
});
