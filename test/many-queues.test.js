// What a thread's queues share, what they must not, and the work that making and using many of them takes.
import { inspect } from 'node:util';
import { attach, Deque, list, MpmcQueue, oneOf, PriorityQueue, SpscQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { Cache } from '../src/cache.ts';
import { BAD_VALUE } from './support/outcomes.js';
import { runProgram } from './support/program.js';
import { newRealm } from './support/realm.js';

const SMALL = { capacity: 4, maxBytes: 4096 };
const MIB = 2 ** 20;

/** A sabq that has done nothing yet, and a count of the functions that it compiles and the buffers that it asks for. */
function watchedSabq() {
  const made = { Function: [], ArrayBuffer: [], SharedArrayBuffer: [] };
  const realm = newRealm();
  realm.evaluate((made) => {
    for (const [name, calls] of Object.entries(made)) {
      globalThis[name] = new Proxy(globalThis[name], {
        construct: (Class, args) => calls.push(args) && new Class(...args),
      });
    }
  }, made);
  function during(work) {
    for (const calls of Object.values(made)) calls.length = 0;
    work();
    return { compiled: made.Function.length, buffers: made.ArrayBuffer.flat(), shared: made.SharedArrayBuffer.slice() };
  }
  return { sabq: realm.load('sabq'), during };
}

function echo(queue, value) {
  queue.tryPush(value);
  return queue.tryPop();
}

function use(queue, times) {
  for (let n = 0; n < times; n++) if (echo(queue, n) !== n) throw new Error(`${n} came back wrong`);
}

describe('a queue of a type that the thread has met', () => {
  it.each([
    ['a number', () => 'f64', 1],
    ['a record', () => ({ id: 'u32', name: 'string(8)' }), { id: 1, name: 'a' }],
    ['a composed type', () => ({ tags: list('string'), level: oneOf('a', 'b') }), { tags: ['x'], level: 'b' }],
    ...['string', 'json', 'clone'].map((type) => [type, () => type, 'text']),
  ])('takes no new code and no new scratch, for %s of any kind and capacity', (_, type, value) => {
    const { sabq, during } = watchedSabq();
    echo(new sabq.MpmcQueue(type()), value);
    const work = during(() => {
      for (const kind of ['SpscQueue', 'MpscQueue', 'MpmcQueue', 'Deque']) {
        for (let capacity = 1; capacity < 20; capacity++) {
          expect(echo(sabq.attach(new sabq[kind](type(), { capacity }).handle), value)).toEqual(value);
        }
      }
    });
    expect(work).toMatchObject({ compiled: 0, buffers: [] });
  });

  it('follows a type object that has been changed since', () => {
    const type = { id: 'u8', inner: { level: oneOf('a', 'b') } };
    const first = new MpmcQueue(type);
    type.id = 'f64';
    type.inner.level.push('c');
    const value = { id: 0.5, inner: { level: 'c' } };
    expect(echo(new MpmcQueue(type), value)).toEqual(value);
    expect(() => first.tryPush(value)).toThrow(BAD_VALUE);
    type.extra = undefined;
    expect(() => new MpmcQueue(type)).toThrow('undefined is not a type');
  });

  it('is not taken for a type whose names spell the same', () => {
    new MpmcQueue({ a: 'u8', b: 'u8' });
    const name = 'a":"u8","b';
    expect(echo(new MpmcQueue({ [name]: 'u8' }), { [name]: 1 })).toEqual({ [name]: 1 });
    expect(() => new MpmcQueue('{"a":"u8","b":"u8"}')).toThrow('is not a type');
  });

  it('refuses NaN only in its own key', () => {
    const type = { x: 'f64', y: 'f64' };
    const [byX, byY] = ['x', 'y'].map((key) => new PriorityQueue(type, { key }));
    const value = { x: NaN, y: 1 };
    expect(() => byX.tryPush(value)).toThrow(BAD_VALUE);
    expect([byY, new Deque(type)].map((queue) => echo(queue, value))).toEqual([value, value]);
    expect(() => new PriorityQueue('f64').tryPush(NaN)).toThrow(BAD_VALUE);
    expect(echo(new Deque('f64'), NaN)).toBeNaN();
  });

  it('has its own limit on a message, even while a getter pushes to a queue with another', () => {
    const [small, large] = [2 ** 13, 2 ** 16].map((maxBytes) => new MpmcQueue('json', { capacity: 4, maxBytes }));
    const text = 'x'.repeat(2 ** 14);
    const pushingTo = (queue, value) => ({
      get pushed() {
        return queue.tryPush(value);
      },
      text,
    });
    expect(echo(large, pushingTo(small, 1))).toEqual({ pushed: true, text });
    expect(() => small.tryPush(pushingTo(large, text))).toThrow(`maxMessageBytes is ${small.maxMessageBytes}`);
    expect([small.takeAll(), large.takeAll()]).toEqual([[1], [text]]);
  });

  it.each(['json', 'clone'])('of %s keeps its own shapes, while getters and setters use another', (type) => {
    const [outer, inner] = [0, 1].map(() => new MpmcQueue(type, SMALL));
    const target = Object.defineProperty([], 0, {
      set(value) {
        expect([value, inner.tryPop()]).toEqual([{ first: { a: 1 }, last: { b: 2 } }, { c: { a: 3 } }]);
      },
    });
    target.length = 2;
    for (let n = 0; n < 50; n++) {
      outer.tryPush({
        get first() {
          inner.tryPush({ c: { a: 3 } });
          return { a: 1 };
        },
        last: { b: 2 },
      });
      outer.tryPush({ n });
      expect([outer.tryPopInto(target), target[1], inner.size]).toEqual([2, { n }, 0]);
    }
  });

  it('keeps its value while its onDrop pushes to another', () => {
    const dropped = new SpscQueue('string');
    const queue = new MpmcQueue('string', {
      maxBytes: 2 ** 20,
      overflow: 'drop-oldest',
      onDrop: (text) => dropped.tryPush(text),
    });
    const texts = ['a', 'b', 'c'].map((letter, index) => letter.repeat(index < 2 ? 300_000 : 700_000));
    for (const text of texts) queue.tryPush(text);
    expect([...dropped.takeAll(), ...queue.takeAll()].map((text) => texts.indexOf(text))).toEqual([0, 1, 2]);
  });

  it('is refused if its descriptor is damaged, though one with that checksum is known', () => {
    const { handle } = new MpmcQueue({ known: 'u8' });
    attach(handle);
    const bytes = Buffer.from(handle.buffer);
    bytes[bytes.indexOf('known')]++;
    expect(() => attach(handle)).toThrow('its checksum is wrong');
  });
});

describe('additions to the built-in prototypes', () => {
  function inRealm(program) {
    const realm = newRealm();
    return realm.evaluate(program, realm.load('sabq'));
  }

  it('do not reach the descriptor through toJSON', () => {
    const queue = inRealm(({ MpmcQueue, list }) => {
      Object.prototype.toJSON = Array.prototype.toJSON = () => 'changed';
      return new MpmcQueue({ né: list('u8') }, { capacity: 2 });
    });
    expect(inspect(attach(queue.handle))).toBe(inspect(new MpmcQueue({ né: list('u8') }, { capacity: 2 })));
  });

  it('are noticed by a later queue of a known type', () => {
    const popped = inRealm(({ MpmcQueue, optional }) => {
      new MpmcQueue({ late: optional('u8') });
      Object.prototype.late = 7;
      const queue = new MpmcQueue({ late: optional('u8') });
      queue.tryPush({});
      return queue.tryPop();
    });
    expect(Object.keys(popped)).toEqual([]);
  });

  it('do not swallow a key of a known shape', () => {
    const popped = inRealm(({ MpmcQueue }) => {
      const queue = new MpmcQueue('json');
      for (let late = 0; late < 50; late++) if (queue.tryPush({ late })) queue.tryPop();
      Object.defineProperty(Object.prototype, 'late', { set() {} });
      queue.tryPush({ late: 50 });
      return queue.tryPop();
    });
    expect(Object.entries(popped)).toEqual([['late', 50]]);
  });
});

describe('code of its own', () => {
  const HOT = 10_000;

  function queuesOf(count) {
    const { sabq, during } = watchedSabq();
    const queues = Array.from({ length: count }, () => new sabq.SpscQueue('u32', { capacity: 4 }));
    return { queues, compiledBy: (work) => during(work).compiled };
  }

  it('goes to a queue once, when it has been used for long', () => {
    const { queues, compiledBy } = queuesOf(1);
    expect([100, HOT, HOT].map((times) => compiledBy(() => use(queues[0], times)))).toEqual([0, 2, 0]);
  });

  it('goes to none of ten queues that take turns', () => {
    const { queues, compiledBy } = queuesOf(10);
    const inTurn = () => {
      for (let round = 0; round < 2 * HOT; round++) for (const queue of queues) use(queue, 1);
    };
    expect(compiledBy(inTurn)).toBe(0);
  });

  it('goes to only a few of many that are hot one after another', () => {
    const { queues, compiledBy } = queuesOf(20);
    expect(queues.filter((queue) => compiledBy(() => use(queue, HOT)) > 0)).toHaveLength(10);
  });

  it('goes, after very many types, only to one that has many queues or a hot one', () => {
    const { sabq, during } = watchedSabq();
    const make = (name) => new sabq.SpscQueue({ [name]: 'u32' }, { capacity: 1 });
    const useFor = (name, times, queue = make(name)) => {
      for (let n = 0; n < times; n++)
        if (echo(queue, { [name]: n })[name] !== n) throw new Error(`${n} came back wrong`);
    };
    const compiledBy = (count, work) => during(() => Array.from({ length: count }, (_, n) => work(n))).compiled;
    expect(compiledBy(1024, (n) => make(`early${n}`))).toBeGreaterThanOrEqual(1024);
    expect(compiledBy(50, (n) => useFor(`late${n}`, 2))).toBe(0);
    expect(compiledBy(50, () => useFor('often', 2))).toBe(1);
    expect(compiledBy(1, () => useFor('hot', HOT))).toBe(3);
  });
});

it('a cache holds no more than its weight', () => {
  const cache = new Cache(10);
  const heldAfter = (weight, key) => cache.keep(key, weight, weight) && [...cache.values()];
  expect([4, 6, 11, 1, 9].map(heldAfter)).toEqual([[4], [4, 6], [4, 6], [1], [1, 9]]);
});

describe.runIf(process.platform === 'linux')('shared memory', () => {
  it('is never of a size that the allocator recycles, unless it is small', () => {
    const { sabq, during } = watchedSabq();
    const isRecycled = (make) => {
      const [bytes, growable] = during(make).shared.find(([bytes]) => bytes > 1024);
      return bytes <= 32 * MIB && growable === undefined;
    };
    const queues = [['f64'], ['f64', { capacity: 1e5 }], ['string'], ['json', { capacity: Infinity }]];
    expect(queues.map((args) => isRecycled(() => new sabq.MpmcQueue(...args)))).toEqual([true, false, false, false]);
    expect(isRecycled(() => new sabq.Arena({ bytes: 16 * MIB }))).toBe(false);
    expect(new sabq.Arena({ bytes: 16 * MIB }).handle.buffer.growable).toBe(false);
  });

  it('leaves a process able to start another, with 500 unbounded queues', async () => {
    const program = new URL('./threads/programs/spawn-beside-queues.js', import.meta.url);
    expect(await runProgram(program)).toEqual({ exit: 0, stdout: '500 queues\n', stderr: '' });
  });

  it.each(['SpscQueue', 'MpmcQueue'])('of a default %s is written in three pages for one short message', (kind) => {
    const queue = new (watchedSabq().sabq[kind])('json');
    const words = new Int32Array(queue.handle.buffer);
    echo(queue, { id: 1, user: { name: 'ada' } });
    const pages = new Set();
    for (let at = 0; at < words.length; at++) if (words[at] !== 0) pages.add(at >> 10);
    expect(pages.size).toBeLessThanOrEqual(3);
  });

  describe('prompts a collection', () => {
    /** Gives a function that opens until sabq has looked and found so many MiB resident, and counts the prompts. */
    function prompter(open) {
      const fake = { resident: 0, looks: 0 };
      const { rss } = process.memoryUsage;
      process.memoryUsage.rss = () => ++fake.looks && fake.resident;
      const { sabq, during } = watchedSabq();
      process.memoryUsage.rss = rss;
      return (mib) => {
        Object.assign(fake, { resident: mib * MIB, looks: 0 });
        const { buffers } = during(() => {
          for (let opened = 0; fake.looks === 0 && opened < 10_000; opened++) open(sabq);
        });
        return buffers.filter((bytes) => bytes >= 64 * MIB).length;
      };
    }

    const { handle } = new MpmcQueue('string');
    it.each([
      ['making a queue', (sabq) => new sabq.MpmcQueue('string')],
      ['attaching', (sabq) => sabq.attach(handle)],
      ['making an arena', (sabq) => new sabq.Arena({ bytes: 4 * MIB })],
    ])('on %s, each time that the process has grown by much', (_, open) => {
      expect([50, 90, 100, 120, 60, 110, 1000, 1200, 1300].map(prompter(open))).toEqual([0, 0, 1, 0, 0, 1, 1, 0, 1]);
    });

    it('for small buffers by their sizes, as the allocator hides their growth', () => {
      let bytes = 0;
      const promptsAt = prompter((sabq) => {
        bytes += new sabq.Arena({ bytes: MIB }).handle.buffer.byteLength;
      });
      expect(Array(50).fill(50).some(promptsAt)).toBe(true);
      expect(bytes).toBeGreaterThanOrEqual(48 * MIB);
    });
  });
});

it('nothing that queues share keeps a dropped one, or its last message, alive', async () => {
  const program = new URL('./threads/programs/dropped-queues.js', import.meta.url);
  expect(await runProgram(program, { flags: ['--expose-gc'] })).toEqual({ exit: 0, stdout: '', stderr: '' });
});
