// A popped array is the same at every size and on every path, and is the user's own.
import assert from 'node:assert/strict';
import { deserialize, serialize } from 'node:v8';
import { markAsUntransferable } from 'node:worker_threads';
import { Deque, MpmcQueue } from 'sabq';
import { describe, it } from 'vitest';

const LENGTHS = [0, 1, 7, 64, 65, 100, 1000, 4096, 4097, 40_000];

const patterned = (Of, length) => new Of(length).map((_, index) => index + length);

const TRANSFERS = Object.entries({
  structuredClone: (buffer) => structuredClone(buffer, { transfer: [buffer] }),
  postMessage(buffer) {
    const { port1 } = new MessageChannel();
    try {
      port1.postMessage(buffer, [buffer]);
    } finally {
      port1.close();
    }
  },
  ...(ArrayBuffer.prototype.transfer && { 'ArrayBuffer.transfer': (buffer) => buffer.transfer() }),
  'a byte stream': (buffer) =>
    new ReadableStream({ type: 'bytes', start: (controller) => controller.enqueue(new Uint8Array(buffer)) }),
});

function attempt(transfer, buffer) {
  try {
    transfer(buffer);
  } catch {
    // Memory that is shared with other arrays may refuse, as that of Node's Buffers does.
  }
}

/** Before Node 24, two of the ways take any buffer at all, even the one that Node's own Buffers share. */
const PREVENTABLE = TRANSFERS.filter(([, transfer]) => {
  const buffer = new ArrayBuffer(1);
  markAsUntransferable(buffer);
  attempt(transfer, buffer);
  return buffer.byteLength === 1;
});

/** Each gives a copy of the first record, and leaves at least one more queued. */
const READS = [
  (queue) => queue.peek(),
  (queue) => queue.toArray()[0],
  (queue) => queue.at(0),
  (queue) => queue.tryPop(),
  (queue) => queue.tryPopMany(2)[1],
  (queue) => queue.removeAt(0),
  (queue) => {
    const target = new Array(1);
    queue.tryPopInto(target);
    return target[0];
  },
];

/** Rows of a name, and for a length: the type, a value and the way to its array. */
const CARRIED = Object.entries({
  bytes: (length) => ['bytes', patterned(Uint8Array, length), (array) => array],
  'bounded bytes': (length) => [`bytes(${length + 1})`, patterned(Uint8Array, length), (array) => array],
  'a fixed array': (length) => [`f32[${length + 1}]`, patterned(Float32Array, length + 1), (array) => array],
  'an array of any length': (length) => ['f32[]', patterned(Float32Array, length), (array) => array],
  'a field': (length) => [
    { a: 'bytes', b: 'bytes' },
    { a: patterned(Uint8Array, length), b: patterned(Uint8Array, 9) },
    ({ a }) => a,
  ],
  'a cloned array': (length) => [
    'clone',
    [patterned(Float64Array, length), patterned(Uint8Array, 9)],
    ([array]) => array,
  ],
  'a cloned Buffer beside a RegExp': (length) => [
    'clone',
    [Buffer.from(patterned(Uint8Array, length)), /a/, patterned(Uint8Array, 9)],
    ([array]) => array,
  ],
});

describe.each(PREVENTABLE)('to transfer a popped array by %s, or to try,', (_, transfer) => {
  it.each(CARRIED)('empties no other: %s', (_, carried) => {
    for (const length of [0, 7, 100, 4096, 4097]) {
      const [type, value, arrayOf] = carried(length);
      const queue = new Deque(type, { capacity: 16 });
      queue.tryPushMany(new Array(16).fill(value));
      const neighbour = queue.tryPop();
      for (const read of READS) {
        const popped = read(queue);
        const sibling = Array.isArray(popped) ? popped.at(-1) : popped.b;
        attempt(transfer, arrayOf(popped).buffer);
        assert.deepEqual([neighbour, queue.peek(), sibling?.length ?? 9], [value, value, 9], `${length}: ${read}`);
      }
    }
  });
});

it.each([...TRANSFERS, ['overwriting it', (buffer) => new Uint8Array(buffer).fill(0)]])(
  "a waiting push is safe from what is done to a popped array's buffer: %s",
  async (_, spoil) => {
    const queue = new MpmcQueue('bytes', { capacity: 1 });
    const values = [9, 10, 1000].map((length) => patterned(Uint8Array, length));
    const pushes = values.map((value) => queue.push(value));
    attempt(spoil, queue.tryPop().buffer);
    assert.deepEqual([await queue.pop(), await queue.pop()], values.slice(1));
    await Promise.all(pushes);
  },
);

it.each([
  ['Buffer', (length) => Buffer.from(patterned(Uint8Array, length))],
  ['Uint8Array', (length) => patterned(Uint8Array, length)],
  ['Uint8ClampedArray', (length) => patterned(Uint8ClampedArray, length)],
  ['unaligned Float64Array', (length) => ['x', patterned(Float64Array, length)]],
  ['subclass', (length) => patterned(class Samples extends Int16Array {}, length)],
  ['DataView', (length) => new DataView(patterned(Uint8Array, length).buffer)],
  ['ArrayBuffer', (length) => patterned(Uint8Array, length).buffer],
])('a cloned %s has the class that node:v8 gives it, at every size and beside any other value', (_, make) => {
  const queue = new MpmcQueue('clone', { maxBytes: 2 ** 20 });
  for (const length of LENGTHS) {
    for (const value of [make(length), { in: make(length) }, [/a/, make(length)], new Map([[1, make(length)]])]) {
      queue.tryPush(value);
      assert.deepEqual(queue.tryPop(), deserialize(serialize(value)));
    }
  }
});
