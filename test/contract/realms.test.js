// Values of one realm given to a sabq of another, in both directions.
import { inspect } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import * as ownSabq from 'sabq';
import * as ownPool from 'sabq/pool';
import { describe, expect, it, onTestFinished } from 'vitest';
import { KINDS } from '../../workers/kinds.js';
import { TASKS } from '../pool/helpers.js';
import { POPS, PUSHES } from '../support/forms.js';
import { ABORTED, BAD_VALUE, queueError, reasonOf, thrownBy } from '../support/outcomes.js';
import { newRealm } from '../support/realm.js';

const realm = newRealm();

/** `foreign(action)` runs the action in the realm that this sabq is not of. */
const DIRECTIONS = [
  ['values from a vm context', { sabq: ownSabq, ...ownPool, foreign: realm.evaluate }],
  [
    'sabq in a vm context',
    { sabq: realm.load('sabq'), ...realm.load('sabq/pool'), foreign: (action, ...args) => action(...args) },
  ],
];

/** Shows a value's classes and content, whatever its realm. */
const shown = (value) => inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null });

/** Each makes a different value for each `n`. */
const DATA = [
  (n) => ({ n, list: [n, { deep: 'é'.repeat(400 * n) }], none: null }),
  (n) => [new Date(n), Object(n), Object(`${n}`), Object(n === 1)],
  (n) => ({ map: new Map([[{ n }, new Set([n])]]), n }),
  (n) => [Uint8Array.of(n), Float64Array.of(n, n).subarray(1), Buffer.of(n)],
  (n) => Object.assign(Object.create(null), { n }),
  (n) =>
    new (class Point {
      x = n;
    })(),
];
const ONLY_CLONES = [
  (n) => new Map([[1, n]]),
  (n) => new Set([n]),
  (n) => new RegExp(`${n}`, 'g'),
  (n) => Uint8Array.of(n).buffer,
  (n) => new DataView(Uint8Array.of(n).buffer),
  (n) => Object(BigInt(n)),
  (n) => Object.assign(new RangeError(`${n}`), { stack: 'no stack' }),
  (n) => Object.assign(new Array(3), { n }),
];

/** Rows of a type, the maker of a value, and what that value should pop as. */
const VALUES = [
  ...DATA.map((make) => ['json', make, (value) => JSON.parse(JSON.stringify(value))]),
  ...DATA.map((make) => ['clone', make, (value) => deserialize(serialize(value))]),
  ...ONLY_CLONES.map((make) => ['clone', make, structuredClone]),
  ...['bytes', 'bytes(4)', 'u8[2]'].flatMap((type) => [
    [type, (n) => Uint8Array.of(n, n), (value) => Uint8Array.from(value)],
    [type, (n) => Buffer.of(n, n), (value) => Uint8Array.from(value)],
  ]),
  ['date', (n) => new Date(n), (value) => value],
  ['f32[]', (n) => Float32Array.of(n), (value) => value],
  ['f32[]', (n) => [n], (value) => Float32Array.from(value)],
  [ownSabq.list(ownSabq.nullable('date')), (n) => [new Date(n), null], (value) => value],
  [ownSabq.union('is', { a: { n: 'u8' }, b: {} }), (n) => ({ is: 'a', n }), (value) => value],
  ['i64[1]', (n) => [BigInt(n)], (value) => BigInt64Array.from(value)],
  [{ at: { x: 'f64' }, text: 'string' }, (n) => ({ at: { x: n }, text: `${n}` }), (value) => value],
];

describe.each(DIRECTIONS)('%s', (_, { sabq, Pool, foreign }) => {
  const { Arena, attach, MpmcQueue, select, trySelect } = sabq;

  it.each([KINDS.spsc, KINDS.mpmc, KINDS.priority].map(({ Kind, keyed }) => [Kind.name, keyed]))(
    'are pushed, popped and found in a %s',
    async (name, keyed) => {
      for (const [body, make, poppedAs] of VALUES) {
        const type = foreign((text) => JSON.parse(text), JSON.stringify({ key: 'f64', body }));
        const queue = new sabq[name](
          type,
          foreign((key) => ({ capacity: 8, key }), keyed ? 'key' : undefined),
        );
        const record = (n) => foreign((body) => ({ key: 0, body }), foreign(make, n));
        for (const [, push] of PUSHES) await push(queue, record(1));
        expect([queue.includes(record(1)), queue.includes(record(2))], `${make}`).toEqual([true, false]);
        const expected = shown(poppedAs(make(1)));
        const popped = [queue.peek(), queue.tryPop(), ...queue.takeAll()];
        expect(popped.map(({ body }) => shown(body))).toEqual(new Array(PUSHES.length + 1).fill(expected));
      }
    },
  );

  it('come out of every form of pop', async () => {
    const queue = new MpmcQueue('clone');
    for (const [name, pop] of POPS) {
      queue.tryPush(foreign(DATA[2], 1));
      expect(shown(await pop(queue)), name).toBe(shown(DATA[2](1)));
    }
  });

  it('keep their shared references and cycles', () => {
    const queue = new MpmcQueue('clone');
    queue.tryPush(
      foreign(() => {
        const map = new Map();
        return [map.set('self', map), map];
      }),
    );
    const [first, second] = queue.tryPop();
    expect([first === second, first.get('self') === first]).toEqual([true, true]);
  });

  it.each([
    ['a function', () => ({ f() {} })],
    ['a WeakMap', () => [new WeakMap()]],
    ['a promise', () => Promise.resolve()],
    ['a Proxy', () => [new Proxy({}, {})]],
    ['shared memory', () => new SharedArrayBuffer(4)],
    ['Maps nested too deep', () => new Array(1100).fill().reduce((inner) => new Map([[1, inner]]), 1)],
    ['Sets nested too deep', () => new Array(1100).fill().reduce((inner) => new Set([inner]), 1)],
  ])('are refused by a clone if they hold %s', (_, make) => {
    const queue = new MpmcQueue('clone');
    expect(thrownBy(() => queue.tryPush(foreign(make)))).toEqual(BAD_VALUE);
    expect(queue.size).toBe(0);
  });

  it('serve as batches', async () => {
    const queue = new MpmcQueue('f64');
    for (const make of [() => [1, 2], () => Float64Array.of(1, 2), () => Uint8Array.of(1, 2), () => Buffer.of(1, 2)]) {
      expect(queue.tryPushMany(foreign(make))).toBe(2);
    }
    queue.pushManySync(foreign(() => new Set([1, 2])));
    await queue.pushMany(foreign(() => [1, 2].values()));
    await queue.pushMany(
      foreign(async function* () {
        yield* [1, 2];
      }),
    );
    expect([...queue.takeAll()]).toEqual(new Array(7).fill([1, 2]).flat());
  });

  it('serve as the targets of Into pops, and are overwritten in place', () => {
    const numbers = new MpmcQueue('u8');
    for (const make of [() => [0, 0], () => new Uint8Array(2), () => new Float32Array(2), () => Buffer.alloc(2)]) {
      const target = foreign(make);
      numbers.tryPushMany([1, 2]);
      expect([numbers.tryPopInto(target), ...target]).toEqual([2, 1, 2]);
    }
    const records = new MpmcQueue({ samples: 'f32[2]' });
    const target = foreign(() => [{ samples: new Float32Array(2) }]);
    const { samples } = target[0];
    records.tryPush({ samples: [1, 2] });
    records.tryPopInto(target);
    expect([...samples]).toEqual([1, 2]);
  });

  it('serve as the cases of a select, and as options', async () => {
    const queue = new MpmcQueue('json', { capacity: 1 });
    expect(trySelect(foreign((push) => [{ push, value: [7] }], queue)).index).toBe(0);
    const options = foreign((signal) => ({ signal, timeout: 60_000 }), AbortSignal.abort());
    expect(await reasonOf(queue.push(1, options))).toEqual(ABORTED);
    expect(shown((await select(foreign((source) => [source], queue))).value)).toBe('[ 7 ]');
  });

  it('serve as reasons, and as what a getter throws', () => {
    const queue = new MpmcQueue('json');
    const cause = foreign(() => new TypeError('out of paper'));
    const toJSON = () => {
      throw cause;
    };
    const refusal = thrownBy(() => queue.tryPush({ toJSON }));
    expect([refusal, refusal.cause === cause]).toEqual([queueError('ERR_QUEUE_VALUE', 'out of paper'), true]);
    queue.destroy(cause);
    const error = thrownBy(() => attach(queue.handle).tryPop());
    expect([error, error instanceof ownSabq.QueueError]).toEqual([queueError('ERR_QUEUE_DESTROYED', 'paper'), true]);
  });

  it("serve as handles, and as the other copy's queues", () => {
    const other = sabq === ownSabq ? realm.load('sabq') : ownSabq;
    const theirs = new other.MpmcQueue('clone');
    const ours = attach(foreign((handle) => ({ ...handle }), theirs.handle));
    for (let n = 0; n < 100; n++) {
      theirs.tryPush({ n, at: new Date(n) });
      expect(shown(n % 2 ? ours.tryPop() : trySelect([theirs]).value)).toBe(shown({ n, at: new Date(n) }));
    }
  });

  it('get the advice to await, when a promise is given as a ref', () => {
    const free = () => new Arena({ bytes: 64 }).free(foreign(() => Promise.resolve(1)));
    expect(thrownBy(free)).toEqual(queueError('ERR_ARENA_REF', 'Await'));
  });

  it('go through a pool as postMessage would send them', async () => {
    const pool = new Pool(foreign((filename) => ({ filename, name: 'echo', threads: 1 }), TASKS));
    onTestFinished(() => pool.destroy());
    const makers = [...DATA, ...ONLY_CLONES];
    const results = [];
    const inputs = foreign((...values) => values, ...makers.map((make) => foreign(make, 1)));
    for await (const result of pool.map(inputs)) results.push(result);
    expect(results.map(shown)).toEqual(makers.map((make) => shown(structuredClone(make(1)))));
  });
});

it("a job's error from a vm context keeps its class", async () => {
  const pool = new ownPool.Pool({ filename: TASKS, name: 'runInVm', threads: 1 });
  onTestFinished(() => pool.destroy());
  const error = await reasonOf(pool.run("throw new (class extends RangeError { code = 'E_FAR' })('too far')"));
  expect(error).toBeInstanceOf(RangeError);
  expect(error).toMatchObject({ message: 'too far', code: 'E_FAR' });
  expect(await pool.run('({ at: new Date(5), list: [1] })')).toStrictEqual({ at: new Date(5), list: [1] });
});
