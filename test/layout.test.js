import { readFileSync } from 'node:fs';
import { threadId } from 'node:worker_threads';
import { Arena, Deque, MpmcQueue, nullable, oneOf, PriorityQueue, SpscQueue, union } from 'sabq';
import { expect, test } from 'vitest';
import * as enums from '../src/layout/words.ts';

const page = readFileSync(new URL('../native-layout.md', import.meta.url), 'utf8');
const rows = [...page.matchAll(/^\| `(\w+\.\w+)` \| (\w+) \|/gm)].map(([, name, value]) => [name, Number(value)]);
const documented = Object.fromEntries(rows);

const line = (bytes) => Math.ceil(bytes / 128) * 128;
const bodyOffset = (control, index) => line(4 * (control + index));
const regionBytes = (control, index, body) => line(bodyOffset(control, index) + 4 * body);

function open({ handle: { buffer } }) {
  const header = (name) => new Int32Array(buffer)[documented[`Header.${name}`]];
  const store = header('StoreOffset');
  return { buffer, header, storeBytes: buffer.byteLength - store, view: new DataView(buffer, store) };
}

test('the page names every value of the layout, once, and no other', () => {
  const actual = Object.entries(enums).flatMap(([group, members]) =>
    Object.entries(members)
      .filter(([, value]) => typeof value === 'number')
      .map(([name, value]) => [`${group}.${name}`, value >>> 0]),
  );
  expect(rows.sort()).toEqual(actual.sort());
});

test('the descriptor is the one shown', () => {
  const { buffer, header } = open(new MpmcQueue({ id: 'u32', x: 'f64' }, { capacity: 1000 }));
  const bytes = Buffer.from(buffer, documented['Reasons.DescriptorOffsetBytes'], header('DescriptorLength'));
  expect(bytes.toString()).toBe(/```json\n(.*)\n/.exec(page)[1]);
  expect(header('StoreOffset')).toBe(line(3712 + bytes.length));
});

test('the fields of the example record lie where the page says', () => {
  const queue = new SpscQueue({ ok: 'bool', name: 'string(6)', id: 'u32', x: 'f64' });
  queue.tryPush({ ok: true, name: 'é', id: 7, x: 0.5 });
  const { header, view } = open(queue);
  const at = (field) => bodyOffset(128, 0) + Number(new RegExp(`^\\| \`${field}\` \\| (\\d+)`, 'm').exec(page)[1]);
  expect(page).toContain(`\`RecordWords\` is ${header('RecordWords')} and \`LengthAt\` is ${header('LengthAt')}`);
  expect([view.getFloat64(at('x'), true), view.getUint32(at('id'), true), view.getUint8(at('ok'))]).toEqual([
    0.5, 7, 1,
  ]);
  expect([view.getUint32(at('name'), true), view.getUint16(at('name') + 4)]).toEqual([2, 0xc3a9]);
});

test.each([
  ['an SPSC ring', () => new SpscQueue('f64', { capacity: 100 }), regionBytes(128, 0, 200)],
  ['a slab ring', () => new MpmcQueue('f64', { capacity: 128 }), regionBytes(64, 256, 128 * 4)],
  [
    'lanes',
    () => new MpmcQueue('f64', { capacity: 100, lanes: 3 }),
    regionBytes(32 + 96 * 3 + 16 * 8, 3 * (4 * 34 + 2), (3 * line(4 * 34 * 2)) / 4),
  ],
  ['a rendezvous', () => new MpmcQueue('f64', { capacity: 0 }), regionBytes(32, 0, 2)],
  ['a priority store', () => new PriorityQueue('u32', { capacity: 100 }), regionBytes(32, 100, 400)],
  [
    'a priority store with an age list',
    () => new PriorityQueue('u32', { capacity: 100, overflow: 'drop-oldest' }),
    regionBytes(32, 100, 400) + line(12 * 101),
  ],
  ['an arena', () => new Arena({ bytes: 6400 }), regionBytes(64, 600 + 1, 1600)],
  [
    'a deque and its heap',
    () => new Deque('string', { capacity: 10, maxBytes: 4000 }),
    regionBytes(32, 10, 10 * (2 + 28)) + regionBytes(64, 6 * 23 + 1, 32 * 23),
  ],
])('%s is as large as the page works out', (_name, create, bytes) => {
  expect(open(create()).storeBytes).toBe(bytes);
});

test('a slab ring follows the formulas for entries and slots through several laps, and is sealed by them', () => {
  const [N, R, M] = [5, 8, 7];
  const queue = new MpmcQueue('u32', { capacity: N });
  const { view } = open(queue);
  const entry = (p) => view.getInt32(4 * (64 + (p & M)), true);
  const slotWord = (slot, word) => view.getInt32(bodyOffset(64, R) + 4 * (slot * 3 + word), true);
  for (let p = 0; p < 30; p++) {
    queue.tryPush(100 + p);
    const slot = (entry(p) + p + N) & M;
    expect(entry(p) & ~M).toBe((p + R) & ~M);
    expect([slotWord(slot, 0), slotWord(slot, 2)]).toEqual([(p + N - slot) << 1, 100 + p]);
    queue.tryPop();
  }
  queue.close();
  expect((entry(30) + 30 + N) & M).toBe(M);
});

test("a lane's cursors, records and mark lie where the page says", () => {
  const queue = new MpmcQueue('u32', { capacity: 5, lanes: 2 });
  const { header, view } = open(queue);
  const word = (at) => view.getInt32(4 * at, true);
  const ofLane = (name) => word(documented['Lanes.Words'] + documented[`Lane.${name}`]);
  const control = 32 + 96 * 2 + 16 * 4;
  queue.tryPushMany([7, 8, 9]);
  queue.tryPop();
  expect([header('Lanes'), ofLane('Head'), ofLane('Tail'), ofLane('Holder')]).toEqual([2, 4, 4 * 4, threadId + 1]);
  expect([0, 1, 2].map((slot) => word(bodyOffset(control, 2 * 14) / 4 + slot))).toEqual([7, 8, 9]);
  queue.release();
  expect([ofLane('Holder'), ofLane('Marks'), word(control), word(control + 1)]).toEqual([0, 1, threadId + 1, 3]);
});

test('dates, choices, optional fields and unions lie as the page says', () => {
  const last = union('kind', { quit: { id: 'u16' }, move: { id: 'u16', fast: 'bool', x: 'i32' } });
  const queue = new SpscQueue({ state: oneOf('a', 'b'), n: nullable('u8'), last, at: 'date' });
  queue.tryPush({ state: 'b', n: null, last: { kind: 'move', id: 3, fast: true, x: 4 }, at: new Date(5) });
  const { header, view } = open(queue);
  const start = bodyOffset(128, 0);
  const bytes = [...new Uint8Array(view.buffer, view.byteOffset + start + 8, 12)];
  const [block, id, state, n, kind] = [[4, 0, 0, 0, 1, 0], [3, 0], 1, [2, 0], 1];
  expect([header('RecordWords'), view.getFloat64(start, true)]).toEqual([6, 5]);
  expect(bytes).toEqual([block, id, state, n, kind].flat());
});
