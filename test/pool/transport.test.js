// The ways by which a value travels: in a cell, through the heap, or by a port.
import { once } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { MessageChannel, MessagePort } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { seededRandom } from '../../workers/random.js';
import {
  bump,
  Counter,
  collect,
  count,
  failureOf,
  GATE,
  OTHER,
  poolOfJobs,
  poolWithCounters,
  range,
  STARTED,
  until,
  untilSync,
} from './helpers.js';

/** In a cell, in a page of the heap, in a run of pages, and by a port. */
const SIZES = [8, 3000, 100_000, 9e6];
const shared = () => new Int32Array(new SharedArrayBuffer(4));

function countPosts() {
  const spy = vi.spyOn(MessagePort.prototype, 'postMessage');
  onTestFinished(() => spy.mockRestore());
  return spy.mock.calls;
}

test('an ordinary input takes no message port', async () => {
  const { pool, jobs } = poolOfJobs();
  await pool.ready();
  const posts = countPosts();
  const inputs = [new Date(), new Map([[1, /a/]]), Buffer.from('text'), new Uint8Array(0), Object.create(null), 2n];
  for (const input of [...inputs, new Error('e'), 'x'.repeat(1e6), { bytes: new Float64Array(2 ** 17) }])
    await jobs.echo(input);
  expect(posts).toEqual([]);
});

test.each([{}, { name: 'echo', input: 'clone' }])('with %j, every input is copied during the call', async (options) => {
  const { pool, jobs, counters } = poolOfJobs(options);
  const busy = jobs.block({ started: STARTED, gate: GATE });
  const inputs = SIZES.flatMap((size) =>
    [{}, { extra: shared() }].map((more) => ({ n: 1, bytes: new Uint8Array(size), ...more })),
  );
  const results = inputs.map((input) => pool.run(input, { name: 'echo' }));
  for (const input of inputs) input.n = input.bytes[0] = 2;
  bump(counters, GATE);
  expect((await Promise.all(results)).map(({ n, bytes }) => [n, bytes[0]])).toEqual(inputs.map(() => [1, 0]));
  await busy;
});

test("with the type 'clone' a Buffer is a Buffer at every size, and with none it never is", async () => {
  const { jobs } = poolOfJobs({ name: 'echo', input: 'clone', output: 'clone' });
  for (const size of [...SIZES, 2e7]) {
    const body = Buffer.alloc(size, 7);
    const [typed, [plain]] = [await jobs.echo({ body }), await jobs.gather({ body })];
    expect([typed.body.constructor, plain.body.constructor]).toEqual([Buffer, Uint8Array]);
    expect([body.equals(typed.body), body.equals(plain.body)]).toEqual([true, true]);
  }
});

test("a Buffer from Node's pool arrives without its neighbours, unless the value holds them too", async () => {
  const { jobs } = poolOfJobs();
  const small = Buffer.from('text');
  const [alone, second] = await jobs.gather(small, Buffer.from('more'));
  expect([alone.buffer.byteLength, second.buffer.byteLength]).toEqual([4, 4]);
  const [view, buffer] = await jobs.gather(small, small.buffer);
  expect([view.buffer === buffer, view.byteOffset]).toEqual([true, small.byteOffset]);
});

test('values of all sizes share the heap, in any order of release', async () => {
  const seed = Number(process.env.SEED ?? 1);
  const random = seededRandom(seed);
  const { jobs } = poolOfJobs({ threads: 2, capacity: 64 });
  async function lane() {
    for (let round = 0; round < 40; round++) {
      const size = 1 + random.below(2 ** random.below(22));
      const value = { text: 'é'.repeat(random.below(3000)), bytes: new Uint8Array(size).fill(random.below(256)) };
      expect(isDeepStrictEqual(await jobs.echo(value), value), `seed ${seed}`).toBe(true);
    }
  }
  await Promise.all(range(32).map(lane));
});

test('a thread waits for room in its lane while the caller is busy, and loses nothing', async () => {
  const { pool, jobs, counters } = poolOfJobs();
  await pool.ready();
  const results = range(40).map((n) => jobs.note(new Uint8Array(100_000).fill(n)));
  untilSync(counters, STARTED, 10);
  expect((await Promise.all(results)).map((bytes) => bytes.at(-1))).toEqual(range(40));
});

describe('a transferList', () => {
  test.each([{}, { name: 'echo', input: 'clone' }])('with %j detaches at the call, at any size', async (options) => {
    const { pool } = poolOfJobs(options);
    for (const size of SIZES) {
      const [moved, kept, unsent] = range(3).map(() => new Uint8Array(size).fill(5));
      const result = pool.run({ moved, kept }, { name: 'echo', transferList: [moved.buffer, unsent.buffer] });
      expect([moved.length, kept.length, unsent.length]).toEqual([0, size, 0]);
      kept[0] = 6;
      expect(Object.values(await result).map((bytes) => [bytes.length, bytes[0]])).toEqual(
        range(2).map(() => [size, 5]),
      );
    }
  });

  test('fails its own job if it is wrong, and moves nothing then', async () => {
    const { pool, jobs } = poolOfJobs({ name: 'echo' });
    const bytes = new Uint8Array(1000);
    const { port1 } = new MessageChannel();
    const wrong = [
      pool.run(bytes, { transferList: [bytes.buffer, {}] }),
      pool.run({ bytes, f() {} }, { transferList: [bytes.buffer] }),
      pool.run({ port1 }),
    ];
    for (const error of await Promise.all(wrong.map(failureOf))) expect(error.code).toBe('ERR_QUEUE_VALUE');
    expect([bytes.length, await jobs.echo(1)]).toEqual([1000, 1]);
  });

  test('moves a port, which outlives the death of the job before it', async () => {
    const { pool, jobs } = poolOfJobs();
    const { port1, port2: port } = new MessageChannel();
    const died = failureOf(jobs.exit());
    await pool.run({ port }, { name: 'greetOn', transferList: [port] });
    expect([await once(port1, 'message'), (await died).code]).toEqual([['hello'], 'ERR_WORKER_DIED']);
  });

  test('never puts a job behind a slow one while another thread becomes free', async () => {
    const { pool, jobs, counters } = poolOfJobs({ threads: 2 });
    const slow = [GATE, OTHER].map((gate) => jobs.block({ started: Counter.told, gate }));
    await until(counters, Counter.told, 2);
    const moved = range(4).map(() => new Uint8Array(1e6));
    const results = Promise.all(moved.map((bytes) => pool.run(bytes, { name: 'echo', transferList: [bytes.buffer] })));
    bump(counters, OTHER);
    expect((await results).map(({ length }) => length)).toEqual(moved.map(() => 1e6));
    bump(counters, GATE);
    await Promise.all(slow);
  });
});

describe("a job starts without a turn of the caller's event loop", () => {
  function moving(size) {
    const bytes = new Uint8Array(size);
    return [bytes, { transferList: [bytes.buffer] }];
  }
  function withPort() {
    const { port1 } = new MessageChannel();
    return [{ port: port1 }, { name: 'greetOn', transferList: [port1] }];
  }
  const INPUTS = {
    'shared memory': () => [{ view: shared() }],
    'a WebAssembly module': () => [new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0))],
    'a small moved buffer': () => moving(1000),
    'a large moved buffer': () => moving(1e6),
    'a very large buffer': () => [new Uint8Array(2e7)],
    'a port': withPort,
  };

  test.each(Object.keys(INPUTS))('on each free thread, cold or warm, if it holds %s', async (name) => {
    const { pool, counters } = poolOfJobs({ name: 'note', threads: 2 });
    for (let round = 1; round <= 3; round++) {
      const results = range(2).map(() => pool.run(...INPUTS[name]()));
      untilSync(counters, STARTED, 2 * round);
      expect(await Promise.all(results)).toHaveLength(2);
    }
  });

  test.each(Object.keys(INPUTS).slice(0, 3))('behind other jobs, if it holds %s', async (name) => {
    const { pool, counters } = poolOfJobs({ name: 'note', threads: 2 });
    const results = range(20).map(() => pool.run(...INPUTS[name]()));
    untilSync(counters, STARTED, 20);
    expect(await Promise.all(results)).toHaveLength(20);
  });
});

test('jobs keep their order on a thread that is still starting, whichever way they travel', async () => {
  const { jobs } = poolOfJobs();
  await Promise.all([shared(), 0, new Uint8Array(9e6), 2].map((value) => jobs.remember(value)));
  expect((await jobs.recall()).map((value) => value.length ?? value)).toEqual([1, 0, 9e6, 2]);
});

test.each(SIZES)('a retry gets the input of %i bytes as it was at the call', async (size) => {
  const { pool, counters } = poolWithCounters({ retries: 1 });
  const input = { started: STARTED, action: 'exitUntil', value: 2, bytes: new Uint8Array(size), view: shared() };
  const result = pool.run(input);
  input.action = 'exit';
  expect([await result, count(counters, STARTED)]).toEqual(['survived', 2]);
});

test('large inputs are copied only a few ahead, by run and by map', async () => {
  const { pool, jobs, counters } = poolOfJobs({ name: 'thread' });
  const busy = jobs.block({ started: STARTED, gate: GATE });
  const bytes = new Uint8Array(4e6);
  let [copied, read] = [0, 0];
  const input = {
    get bytes() {
      copied++;
      return bytes;
    },
  };
  const runs = range(40).map(() => pool.run(input));
  function* inputs() {
    for (; read < 40; read++) yield bytes;
  }
  const mapped = collect(pool.map(inputs()));
  await until(counters, STARTED);
  expect([copied, read]).toEqual([16, 0]);
  bump(counters, GATE);
  await Promise.all([busy, mapped, ...runs]);
  expect([copied, read]).toEqual([40, 40]);
});
