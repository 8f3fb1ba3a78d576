// The page heap and the arena: where they put blocks, and how much work that takes. Work is counted in the explorer's
// instrumented build, as accesses to any array, shared or private.
import { isDeepStrictEqual } from 'node:util';
import { Arena, attach, DelayQueue, Deque, MpmcQueue, PriorityQueue, SpscQueue } from 'sabq';
import { afterAll, describe, expect, test } from 'vitest';
import { ZoneTree } from '../src/arena/zone-watch.ts';
import { buildProgram } from './explorer/engine/build.js';
import { $ } from './explorer/engine/runtime.js';

const SEED = 1;
const KiB = 2 ** 10;
const MiB = 2 ** 20;

function seeded(seed) {
  let state = seed;
  const fraction = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  return (least, most) => least + Math.floor(fraction() * (most - least + 1));
}

function takeAny(items, between) {
  const index = between(0, items.length - 1);
  [items[index], items[items.length - 1]] = [items.at(-1), items[index]];
  return items.pop();
}

function longestGap(used) {
  let longest = 0;
  for (let unit = 0, gap = 0; unit < used.length; unit++) {
    gap = used[unit] ? 0 : gap + 1;
    longest = Math.max(longest, gap);
  }
  return longest;
}

const bytesOf = (length, mark) => new Uint8Array(Buffer.alloc(length, `${mark}.`).buffer, 0, length);

describe(`placing, with seed ${SEED}`, () => {
  /** The block at offset 0 is the only one that fits an empty arena whole. */
  function open(bytes) {
    const arena = new Arena({ bytes });
    const whole = arena.tryAlloc(bytes);
    const base = arena.view(whole).byteOffset;
    arena.free(whole);
    return { arena, other: attach(arena.handle), offsetOf: (ref) => arena.view(ref).byteOffset - base };
  }

  test.each([
    ['large', 256 * KiB, 512 * KiB, 300],
    ['middling', 2 * KiB, 15 * KiB, 2000],
    ['small', 1, 200, 2000],
  ])('blocks that stay are kept low, among %s ones that another thread frees', (_, least, most, rounds) => {
    const { arena, other, offsetOf } = open(64 * MiB);
    const between = seeded(SEED);
    let highest = 0;
    for (let round = 0; round < rounds; round++) {
      const passing = Array.from({ length: 4 }, () => arena.tryAlloc(between(least, most)));
      highest = Math.max(highest, offsetOf(arena.tryAlloc(100)));
      for (const ref of passing) other.free(ref);
    }
    const unheard = Math.min(32 * most, MiB);
    expect(highest).toBeLessThan(2 * (4 * most + 128 * rounds + unheard) + 128 * KiB);
    expect(arena.tryAlloc(58 * MiB)).toBeDefined();
  });

  test.each(['this', 'another'])('after a burst that %s thread has freed, blocks are low again', (who) => {
    const { arena, other, offsetOf } = open(4 * MiB);
    const burst = Array.from({ length: 3000 }, () => arena.tryAlloc(KiB));
    for (const ref of burst) (who === 'this' ? arena : other).free(ref);
    expect(offsetOf(arena.tryAlloc(64))).toBe(0);
  });

  test('blocks stay low when each is freed through an object attached for the purpose', () => {
    const { arena, offsetOf } = open(64 * MiB);
    for (let round = 0; round < 500; round++) {
      const ref = arena.tryAlloc(4 * KiB);
      expect(offsetOf(ref)).toBeLessThan(256 * KiB);
      attach(arena.handle).free(ref);
    }
  });

  test.each([100, 4099, 20_000])('an arena of %i granules refuses a block only if no gap fits it', (granules) => {
    const { arena, other, offsetOf } = open(granules * 64);
    const threads = [arena, other, attach(arena.handle)];
    const between = seeded(SEED);
    const used = Buffer.alloc(granules);
    const live = [];
    let refusals = 0;
    for (let step = 0; step < 3000; step++) {
      const count = between(1, [4, 40, granules >> 3][between(0, 2)]);
      const ref = threads[between(0, 2)].tryAlloc(count * 64);
      const first = ref && offsetOf(ref) / 64;
      if (ref === undefined) {
        refusals++;
        expect(longestGap(used), `step ${step}`).toBeLessThan(count);
      } else {
        expect(used.subarray(first, first + count).includes(1), `step ${step}`).toBe(false);
        used.fill(1, first, first + count);
        live.push({ ref, first, count });
      }
      for (let frees = ref ? between(0, 1) : between(0, 9); frees > 0 && live.length > 0; frees--) {
        const block = takeAny(live, between);
        threads[between(0, 2)].free(block.ref);
        used.fill(0, block.first, block.first + block.count);
      }
    }
    expect(refusals).toBeGreaterThan(50);
  });

  test('large jobs pass through a delay queue in which small retries pile up', () => {
    const queue = new DelayQueue({ due: 'f64', body: 'bytes' }, { key: 'due', maxBytes: 2 * MiB });
    const between = seeded(SEED);
    for (let job = 0; job < 500; job++) {
      expect(queue.tryPush({ due: 0, body: new Uint8Array(between(64 * KiB, 128 * KiB)) })).toBe(true);
      expect(queue.tryPush({ due: Number.MAX_SAFE_INTEGER, body: new Uint8Array(300) })).toBe(true);
      expect(queue.tryPop().due).toBe(0);
    }
  });

  test.each([
    ['bytes', bytesOf],
    ['string', (length, mark) => `${mark}字`.repeat(length / 4)],
    ['json', (length, mark) => ({ mark, text: `${mark}.`.repeat(length / 2) })],
  ])('a %s message of most of the heap passes a record that lies in the middle', (type, make) => {
    const queue = new SpscQueue(type, { capacity: 4, maxBytes: MiB });
    const [front, middle, large] = [make(MiB / 2, 1), make(1000, 2), make(0.875 * MiB, 3)];
    queue.tryPushMany([front, middle]);
    queue.tryPop();
    expect(queue.tryPush(large)).toBe(true);
    const popped = attach(queue.handle).takeAll();
    expect(isDeepStrictEqual(popped, [middle, large])).toBe(true);
    expect(queue.stats().bytes).toBe(0);
  });

  test('a message of nearly all that is free fits among the records that a burst has left scattered', () => {
    const queue = new PriorityQueue({ rank: 'u32', body: 'bytes' }, { key: 'rank', capacity: 2000, maxBytes: 4 * MiB });
    const between = seeded(SEED);
    for (let count = 0; count < 2000; count++) {
      expect(queue.tryPush({ rank: between(1, 1e6), body: bytesOf(between(300, 2500), count) })).toBe(true);
    }
    queue.tryPopMany(1900);
    const left = queue.toArray();
    const body = bytesOf(queue.maxMessageBytes - Math.ceil(1.1 * queue.stats().bytes), 'large');
    expect(attach(queue.handle).tryPush({ rank: 0, body })).toBe(true);
    expect(Buffer.compare(queue.tryPop().body, body)).toBe(0);
    expect(isDeepStrictEqual(queue.takeAll(), left)).toBe(true);
    expect(queue.tryPush({ rank: 0, body: new Uint8Array(queue.maxMessageBytes) })).toBe(true);
  });

  test('whatever its past, a heap that is a quarter full takes a message of two thirds', () => {
    const first = new Deque('bytes', { capacity: 64, maxBytes: 128 * KiB });
    const threads = [first, attach(first.handle)];
    const between = seeded(SEED);
    const held = [];
    for (let step = 0; step < 3000; step++) {
      const queue = threads[between(0, 1)];
      const isRoomy = queue.stats().bytes < first.maxMessageBytes / 4;
      if (isRoomy && held.length < 64) {
        held.push(bytesOf(between(300, between(0, 3) ? 3000 : (first.maxMessageBytes * 2) / 3), step));
        expect(queue.tryPush(held.at(-1)), `step ${step}`).toBe(true);
      } else if (between(0, 3)) {
        expect(Buffer.compare(queue.tryPopBack(), held.pop())).toBe(0);
      } else {
        expect(Buffer.compare(queue.tryPop(), held.shift())).toBe(0);
      }
    }
  });

  test("'drop-oldest' keeps the newest of any sizes", () => {
    const queue = new MpmcQueue('bytes', { capacity: 64, maxBytes: 64 * KiB, overflow: 'drop-oldest' });
    const between = seeded(SEED);
    for (let step = 0; step < 2000; step++) {
      expect(queue.tryPush(new Uint8Array(between(300, between(0, 5) ? 3000 : queue.maxMessageBytes)))).toBe(true);
    }
  });
});

test('a zone is still searched for blocks when its count of frees wraps round', () => {
  const tree = new ZoneTree(new Int32Array(3).fill(-1), 512);
  tree.announce(1);
  const zones = [];
  tree.forEachZone((zone) => zones.push(zone));
  expect(zones).toEqual([0, 1]);
});

test('a byte array that grows while it is pushed stays within its block', () => {
  const queue = new SpscQueue('bytes', { capacity: 4, maxBytes: 64 * KiB });
  const neighbour = bytesOf(1000, 'neighbour');
  queue.tryPushMany([new Uint8Array(32 * KiB), neighbour]);
  queue.tryPop();
  /** Stands in for another thread, which grows the buffer just after the push has measured it. */
  class Growing extends Uint8Array {
    get length() {
      this.buffer.grow(40 * KiB);
      return 32 * KiB;
    }
  }
  const buffer = new SharedArrayBuffer(32 * KiB, { maxByteLength: 64 * KiB });
  expect(queue.tryPush(new Growing(buffer))).toBe(true);
  expect(Buffer.compare(queue.tryPop(), neighbour)).toBe(0);
});

test('an object that allocates little from a huge arena takes little private memory', () => {
  const { handle } = new Arena({ bytes: 2048 * MiB });
  const objects = Array.from({ length: 20 }, () => attach(handle));
  const before = process.memoryUsage().arrayBuffers;
  for (const arena of objects) arena.tryAlloc(100);
  expect((process.memoryUsage().arrayBuffers - before) / objects.length).toBeLessThan(MiB);
  expect(objects[0].stats().blocks).toBe(objects.length);
});

const { library } = (await buildProgram('src/index.ts'))('x64');

describe(`work, with seed ${SEED}`, () => {
  const original = { get: $.get, set: $.set, atomics: $.atomics };
  let counts = { accesses: 0, atomics: 0 };
  const counting =
    (what, access) =>
    (...args) => {
      counts[what]++;
      return access(...args);
    };
  $.get = counting('accesses', $.get);
  $.set = counting('accesses', $.set);
  $.atomics = Object.fromEntries(Object.entries($.atomics).map(([name, op]) => [name, counting('atomics', op)]));
  afterAll(() => Object.assign($, original));

  /** The mean over some calls of `step`. */
  function workOf(calls, step) {
    counts = { accesses: 0, atomics: 0 };
    for (let call = 0; call < calls; call++) step();
    return { accesses: counts.accesses / calls, atomics: counts.atomics / calls };
  }

  test.each([300, 64 * KiB, 8 * MiB])('a message of %i bytes takes a few atomic operations', (length) => {
    const producer = new library.SpscQueue('bytes', { maxBytes: 64 * MiB });
    const consumer = library.attach(producer.handle);
    const message = new Uint8Array(length);
    const pass = () => expect([producer.tryPush(message), consumer.tryPop().length]).toEqual([true, length]);
    pass();
    const { accesses, atomics } = workOf(length > MiB ? 3 : 200, pass);
    expect(atomics).toBeGreaterThanOrEqual(4);
    expect(atomics).toBeLessThan(20);
    expect(accesses).toBeLessThan(500);
  });

  test('a stream of short blocks of mixed sizes seldom searches', () => {
    const producer = new library.Arena({ bytes: 16 * MiB });
    const consumer = library.attach(producer.handle);
    const between = seeded(SEED);
    const refs = Array.from({ length: 1024 }, () => producer.tryAlloc(between(150, 1024)));
    const { accesses, atomics } = workOf(10_000, () => {
      refs.push(producer.tryAlloc(between(150, 1024)));
      consumer.free(refs.shift());
    });
    expect(accesses).toBeLessThan(100);
    expect(atomics).toBeLessThan(4);
  });

  /** An arena with a small block every so often, and every gap too short for the block that is wanted. */
  function riddled(bytes) {
    const arena = new library.Arena({ bytes });
    const gaps = Array.from({ length: 512 }, () => [arena.tryAlloc(bytes / 512 - 64), arena.tryAlloc(64)][0]);
    for (const ref of gaps) arena.free(ref);
    return arena;
  }

  test.each([MiB, 2048 * MiB])('an arena of %i bytes refuses at once, whatever else goes on', (bytes) => {
    const arena = riddled(bytes);
    const refuse = () => expect(arena.tryAlloc(bytes / 256)).toBeUndefined();
    refuse();
    expect(workOf(10, refuse).accesses).toBeLessThan(40);
    const amidChurn = workOf(10, () => {
      arena.free(arena.tryAlloc(64));
      refuse();
    });
    expect(amidChurn.accesses).toBeLessThan(1500);
  });

  test.each([MiB, 16 * MiB])("at a maxBytes of %i, a 'drop-oldest' push does not search the heap", (maxBytes) => {
    const queue = new library.MpmcQueue('bytes', { capacity: Infinity, maxBytes, overflow: 'drop-oldest' });
    const message = new Uint8Array(1000);
    while (queue.size < maxBytes / 2048) queue.tryPush(message);
    expect(workOf(200, () => queue.tryPush(message)).accesses).toBeLessThan(1500);
    expect(queue.stats().dropped).toBe(200);
  });

  test.each([500, 20_000])('among %i blocks that are freed at random, one more takes little work', (count) => {
    const arena = new library.Arena({ bytes: 64 * MiB });
    const other = library.attach(arena.handle);
    const between = seeded(SEED);
    const refs = Array.from({ length: count }, () => arena.tryAlloc(between(1, 500)));
    const { accesses } = workOf(count, () => {
      other.free(takeAny(refs, between));
      refs.push(arena.tryAlloc(between(1, 500)));
    });
    expect(accesses).toBeLessThan(1000);
  });
});
