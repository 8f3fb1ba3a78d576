import { describe, expect, it } from 'vitest';
import { BOUNDED, EACH_KIND, EVERY, where } from '../support/flavours.js';
import { POPS, PUSHES } from '../support/forms.js';
import { BAD_OPTION, BAD_VALUE, CLOSED, collect, isPending, reasonOf, TIMEOUT, thrownBy } from '../support/outcomes.js';

describe.each(EVERY)('%s', (_, { make, holding, item, items }) => {
  it('gives nothing to a try pop while it is empty', () => {
    const queue = make();
    expect([queue.tryPop(), queue.tryPopMany(4), queue.tryPopInto([undefined])]).toEqual([undefined, [], 0]);
  });

  it('delivers from every form of push to every form of pop', async () => {
    const queue = make();
    let n = 0;
    for (const [pushName, push] of PUSHES) {
      for (const [popName, pop] of POPS) {
        await push(queue, item(n));
        expect(await pop(queue), `${pushName}, ${popName}`).toStrictEqual(item(n++));
      }
    }
    expect(queue.stats()).toMatchObject({ size: 0, pushed: n, popped: n, dropped: 0 });
  });

  it('pops what is there, up to max, and does not wait for more', async () => {
    const queue = holding(9);
    expect(queue.tryPopMany(2)).toEqual(items(0, 2));
    expect(queue.popManySync(3)).toEqual(items(2, 5));
    expect(await queue.popMany(100)).toEqual(items(5, 9));
  });

  it('takes any iterable in the waiting batch pushes, and leaves the queue open', async () => {
    const queue = make();
    async function* slowly(values) {
      yield* values;
    }
    queue.pushManySync(new Set(items(0, 3)));
    await queue.pushMany(items(3, 6).values());
    await queue.pushMany(slowly(items(6, 9)));
    expect(queue.isClosed).toBe(false);
    expect(queue.takeAll()).toEqual(items(0, 9));
  });

  it('pushes nothing for an empty batch', async () => {
    const queue = make();
    expect(queue.tryPushMany([])).toBe(0);
    queue.pushManySync([]);
    await queue.pushMany([]);
    expect(queue.stats().pushed).toBe(0);
  });

  it('says how far a batch got when a value in it is bad', async () => {
    for (const form of ['tryPushMany', 'pushManySync', 'pushMany']) {
      const queue = make();
      const error = await reasonOf((async () => queue[form]([...items(0, 5), 'bad', item(6)]))());
      expect(error, form).toEqual(BAD_VALUE);
      expect(error.pushed, form).toBeLessThanOrEqual(5);
      expect(queue.takeAll(), form).toEqual(items(0, error.pushed));
    }
  });

  it('passes on the failure of a source, with how far it got', async () => {
    function* failing() {
      yield* items(0, 3);
      throw new Error('source broke');
    }
    async function* failingSlowly() {
      yield* failing();
    }
    const pushes = [
      async (queue) => queue.pushManySync(failing()),
      (queue) => queue.pushMany(failing()),
      (queue) => queue.pushMany(failingSlowly()),
    ];
    for (const push of pushes) {
      const queue = make();
      expect(await reasonOf(push(queue))).toMatchObject({ message: 'source broke', pushed: 3 });
      expect(queue.takeAll()).toEqual(items(0, 3));
    }
  });

  it('iterates until it is done, in both ways', async () => {
    const [first, second] = [holding(5), holding(3)];
    first.close();
    expect([...first.iterSync()]).toEqual(items(0, 5));

    const values = collect(second);
    expect(await isPending(values)).toBe(true);
    second.tryPush(item(3));
    second.close();
    expect(await values).toEqual(items(0, 4));
  });

  it('loses nothing when a loop is left early', async () => {
    const queue = holding(6);
    for (const _ of queue.iterSync()) break;
    for await (const _ of queue) break;
    expect(queue.isClosed).toBe(false);
    expect(queue.takeAll()).toEqual(items(2, 6));
  });

  it("cancels a pending next() on the iterator's return()", async () => {
    const queue = make();
    const iterator = queue[Symbol.asyncIterator]();
    const next = iterator.next();
    expect(await isPending(next)).toBe(true);
    expect(await iterator.return()).toMatchObject({ done: true });
    expect(await next).toMatchObject({ done: true });
    await queue.push(item(1));
    expect(await iterator.next()).toMatchObject({ done: true });
    expect(queue.takeAll()).toEqual([item(1)]);
  });
});

describe.each(BOUNDED)('%s', (_, { make, holding, item, items }) => {
  it.each([1, 2, 3, 7, 8, 1000])('holds exactly %i records, lap after lap', (capacity) => {
    const queue = make({ capacity });
    // One record is left over on each lap, so that the next starts at another slot.
    for (let first = 0; first < 3 * (capacity + 1); first += capacity + 1) {
      expect(queue.tryPushMany(items(first, first + capacity + 2))).toBe(capacity);
      expect(queue.tryPush(item(first + capacity))).toBe(false);
      expect(queue.tryPop()).toEqual(item(first));
      expect(queue.tryPush(item(first + capacity))).toBe(true);
      expect(queue.tryPopMany(capacity + 5)).toEqual(items(first + 1, first + capacity + 1));
    }
  });

  it('pushes the whole of a batch that is larger than the queue', async () => {
    const queue = make({ capacity: 3 });
    const values = collect(queue);
    await queue.pushMany(items(0, 50));
    queue.close();
    expect(await values).toEqual(items(0, 50));
  });

  it('says how far a batch got when it times out or the queue closes', async () => {
    const timedOut = thrownBy(() => holding(1, { capacity: 3 }).pushManySync(items(1, 9), { timeout: 0 }));
    expect(timedOut).toEqual(TIMEOUT);
    expect(timedOut.pushed).toBe(2);

    const queue = make({ capacity: 3 });
    const failure = reasonOf(queue.pushMany(items(0, 9)));
    expect(await isPending(failure)).toBe(true);
    queue.close();
    expect(await failure).toEqual(CLOSED);
    expect((await failure).pushed).toBe(3);
    expect(queue.takeAll()).toEqual(items(0, 3));
  });
});

describe.each(EACH_KIND)('%s', (_, { make, holding }) => {
  it('takes typed arrays as batches, of its own element type or another', async () => {
    const queue = make();
    expect(queue.tryPushMany(Float64Array.of(0, 1, 2, 3).subarray(1))).toBe(3);
    queue.pushManySync(Uint8Array.of(4, 5));
    await queue.pushMany(Float32Array.of(6.5));
    expect(queue.takeAll()).toEqual([1, 2, 3, 4, 5, 6.5]);
  });

  it('fills the front of a typed array and leaves the rest of it alone', async () => {
    const queue = holding(7);
    const memory = new Float64Array(6).fill(-1);
    expect(queue.tryPopInto(memory.subarray(1, 3))).toBe(2);
    expect([...memory]).toEqual([-1, 0, 1, -1, -1, -1]);
    expect(queue.popIntoSync(memory.subarray(0, 3))).toBe(3);
    expect(await queue.popInto(memory)).toBe(2);
    expect([...memory]).toEqual([5, 6, 4, -1, -1, -1]);
  });

  it('reads an endless source lazily, and ends it when the push fails', async () => {
    const queue = make({ capacity: 4 });
    const source = { made: 0, ended: false };
    function* endless() {
      try {
        while (source.made < 1e7) yield source.made++;
      } finally {
        source.ended = true;
      }
    }
    const failure = reasonOf(queue.pushMany(endless()));
    expect(await isPending(failure)).toBe(true);
    queue.close();
    expect(await failure).toEqual(CLOSED);
    expect(source.made).toBeLessThan(2000);
    expect(source.ended).toBe(true);
  });

  it('delivers what an async source has given while the source is silent', async () => {
    const queue = make();
    const gate = make();
    async function* source() {
      yield 1;
      await gate.pop();
    }
    const pushing = queue.pushMany(source());
    expect(await queue.pop()).toBe(1);
    gate.close();
    await pushing;
  });

  it('refuses a bad max, target or batch, and moves nothing', async () => {
    const queue = holding(2);
    const bad = [
      [
        ['tryPopMany', 'popManySync', 'popMany'],
        [-1, 1.5, Number.NaN, '2', undefined, null],
      ],
      [
        ['tryPopInto', 'popIntoSync', 'popInto'],
        [undefined, null, 4, {}, 'text', new DataView(new ArrayBuffer(8))],
      ],
      [
        ['tryPushMany', 'pushManySync', 'pushMany'],
        [undefined, null, 4, {}],
      ],
    ];
    for (const [[tryForm, syncForm, promiseForm], values] of bad) {
      for (const value of values) {
        expect(() => queue[tryForm](value), `${tryForm}(${value})`).toThrow(BAD_OPTION);
        expect(() => queue[syncForm](value), `${syncForm}(${value})`).toThrow(BAD_OPTION);
        expect(await reasonOf(queue[promiseForm](value)), `${promiseForm}(${value})`).toEqual(BAD_OPTION);
      }
    }
    expect(queue.takeAll()).toEqual([0, 1]);
  });

  it('refuses a waiting pop of no records, whose result would read as the end', async () => {
    const queue = holding(1);
    expect(() => queue.popManySync(0)).toThrow(BAD_OPTION);
    expect(() => queue.popIntoSync(new Float64Array(0))).toThrow(BAD_OPTION);
    expect(await reasonOf(queue.popMany(0))).toEqual(BAD_OPTION);
    expect(await reasonOf(queue.popInto([]))).toEqual(BAD_OPTION);
  });

  it('refuses a typed array that would change the values, and loses none', () => {
    const queue = make();
    queue.tryPush(300.5);
    for (const target of [new Uint8Array(1), new BigInt64Array(1)]) {
      expect(() => queue.tryPopInto(target)).toThrow(BAD_OPTION);
    }
    expect(queue.tryPop()).toBe(300.5);
  });
});

describe.each(where(EVERY, ({ shape }) => shape !== 'numbers'))('%s', (_, { holding, item, items }) => {
  it('overwrites the record objects of a target in place, and only as many as it pops', () => {
    const queue = holding(2);
    const objects = items(7, 10);
    const target = [...objects];
    expect(queue.tryPopInto(target)).toBe(2);
    expect(objects).toEqual([item(0), item(1), item(9)]);
    expect(target.map((object) => objects.indexOf(object))).toEqual([0, 1, 2]);
  });

  it('loses nothing to a target that is frozen, or holds frozen objects', () => {
    const queue = holding(2);
    expect(() => queue.tryPopInto(Object.freeze(items(7, 9)))).toThrow(BAD_OPTION);
    const target = items(7, 9).map(Object.freeze);
    expect([queue.tryPopInto(target), target]).toEqual([2, items(0, 2)]);
  });

  it('refuses a target that is filled with one object, where each record would overwrite the last', () => {
    const queue = holding(2);
    expect(() => queue.tryPopInto(new Array(2).fill(item(9)))).toThrow(BAD_OPTION);
    expect(queue.size).toBe(2);
  });

  it('refuses a typed array as a target for records', () => {
    const queue = holding(1);
    expect(() => queue.tryPopInto(new Float64Array(4))).toThrow(BAD_OPTION);
    expect(queue.size).toBe(1);
  });
});
