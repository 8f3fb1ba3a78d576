// Makes every kind of public call, and notes how each ends. It adds no property by assignment, so it runs whatever
// has been done to the built-in prototypes.

/** Code is made for an object's shape once it has been used this often. */
const HOT = 4200;

async function* streamOf(...values) {
  yield* values;
}

export async function tourQueues(sabq, note) {
  const { Arena, attach, list, nullable, oneOf, optional, select, selectSync, trySelect, union } = sabq;
  const { DelayQueue, Deque, MpmcQueue, MpscQueue, PriorityQueue, SpscQueue } = sabq;
  const aborted = (call) => {
    const controller = new AbortController();
    const pending = call({ signal: controller.signal });
    controller.abort('why');
    return pending;
  };

  for (const Kind of [SpscQueue, MpscQueue, MpmcQueue, PriorityQueue, DelayQueue, Deque]) {
    for (const options of [undefined, {}, { capacity: Infinity }, { capacity: 2, overflow: 'drop-oldest' }]) {
      const queue = new Kind('f64', options);
      await note(() => [queue.tryPush(1), queue.pushSync(2, {}), queue.tryPushMany([3, 4]), queue.stats()]);
      await note(() => [queue.peek(), queue.peekLast(), queue.includes(4), queue.toArray(), queue.tryPopMany(1)]);
      await note(() => [attach(queue.handle, {}).popSync({}), attach(queue).takeAll(), queue.clear()]);
    }
    const dropped = [];
    const lossy = new Kind('f64', { capacity: 1, overflow: 'drop-newest', onDrop: (value) => dropped.push(value) });
    await note(() => [lossy.pushManySync(new Set([1, 2])), dropped]);

    const queue = new Kind('f64', { capacity: 2, maxCapacity: 4 });
    await note(() => Promise.all([queue.pop({}), queue.popMany(1), queue.popInto([0]), queue.pushMany([1, 2, 3], {})]));
    await note(() => queue.pop({ timeout: 1 }));
    await note(() => queue.popSync({ timeout: 1 }));
    await note(() => queue.popIntoSync([0], { timeout: 0 }));
    await note(() => aborted((options) => queue.pop(options)));
    await note(() => aborted((options) => queue.pushMany([1, 2, 3].values(), options)));
    await note(() => aborted((options) => queue.push(4, options)));
    await note(() => aborted((options) => queue.join(options)));
    await note(() => aborted((options) => select([{ push: queue, value: 5 }], options)));
    await note(() => queue.pushManySync([1].values(), { timeout: 0 }));
    await note(() => [trySelect([queue]), selectSync([queue], {}), trySelect([queue])]);
    await note(() => selectSync([queue], { timeout: 1 }));
    await note(async () => (await Promise.all([select([queue, new Kind('f64')], {}), queue.push(6, {})]))[0]);
    await note(() => [queue.taskDone(6), queue.joinSync({}), queue.resize(3), queue.pause(), queue.resume()]);
    await note(() => queue.pushMany(streamOf(7, 8, 'nine')));
    await note(() => [queue.close(), [...queue.iterSync()], queue.isDone, queue.release()]);
    await note(() => queue[Symbol.asyncIterator]().next());
    await note(() => queue.push(1));
    await note(() => [queue.destroy({}), queue.tryPop()]);
  }

  const deque = new Deque('u8');
  await note(() => [deque.tryPushMany([1, 2, 3]), deque.removeAt(1), deque.remove((n) => n === 1), deque.at(0)]);
  const later = new DelayQueue('f64');
  await note(async () => [later.tryPush(Date.now() + 2), typeof (await later.pop())]);
  const meeting = new MpmcQueue('string', { capacity: 0 });
  await note(() => Promise.all([meeting.push('met'), meeting.pop()]));
  await note(() => meeting.push('missed', { timeout: 1 }));

  const named = { size: 1, value: 2, toString: 3, constructor: 4, name: 5, push: 6 };
  const cyclic = { ...named, self: null };
  cyclic.self = cyclic;
  // biome-ignore format: a row each
  const messages = [
    [{ value: 'f64', toString: 'u8', signal: { size: 'i64' } }, { value: 1, toString: 2, signal: { size: 3n } }],
    [{ timeout: optional('u8'), valueOf: optional('u8'), capacity: optional('u8') }, { capacity: 1 }],
    [union('name', { a: { size: nullable('date') }, b: {} }), { name: 'a', size: new Date(1) }],
    [list({ type: oneOf('x', 'y'), bytes: 'bytes(4)' }), [{ type: 'y', bytes: Uint8Array.of(1) }]],
    [{ text: 'string(8)', at: 'f32[2]', rest: 'u16[]' }, { text: 'é', at: [1, 2], rest: [3] }],
    ['string', 'é'.repeat(3000)],
    ['bytes', new Uint8Array(3000)],
    ['json', { ...named, list: [1, 'two', null, [named]] }, HOT],
    ['clone', [named, new Map([[1, new Set([2])]]), /x/g, new Date(0), Float32Array.of(1), 5n, Object(1)]],
    ['clone', cyclic, HOT],
    ['clone', new RangeError('far', { cause: 1 })],
  ];
  for (const [type, value, times = 2] of messages) {
    await note(() => {
      const queue = attach(new MpmcQueue(type).handle);
      const target = [undefined];
      const pops = Array.from({ length: times }, () => queue.tryPush(value) && queue.tryPop());
      queue.tryPushMany([value, value]);
      return [pops[0], pops.at(-1), queue.includes(value), queue.tryPopInto(target), queue.tryPopInto(target), target];
    });
    await note(() => new MpmcQueue(type).tryPush(Symbol.iterator));
  }

  const texts = new MpmcQueue('string');
  const mixed = ['a', 'b', 'c'.repeat(999), 'd'];
  await note(async () => [await texts.pushMany(mixed), texts.toArray(), texts.tryPopMany(4), texts.includes('a')]);
  const laned = new MpmcQueue('u8', { lanes: 2 });
  await note(async () => [laned.tryPushMany([1, 2]), await attach(laned).popMany(2)]);

  const arena = new Arena({ bytes: 128 });
  const ref = await attach(arena).alloc(128, {});
  await note(() => arena.alloc(1, { timeout: 1 }));
  await note(() => arena.allocSync(1, { timeout: 0 }));
  await note(() => aborted((options) => arena.alloc(1, options)));
  await note(() => [arena.view(ref).length, arena.free(ref), arena.allocSync(1, {}) > 0, arena.stats()]);
  await note(() => arena.free({}));

  await note(() => new Arena({}));
  await note(() => new MpmcQueue('u8', { capacty: 1 }));
  await note(() => new MpmcQueue({ a: 'float' }));
  await note(() => new PriorityQueue({ a: 'f64' }));
  await note(() => attach({}));
  await note(() => deque.watch({}));
  await note(() => trySelect([{}]));
  await note(() => trySelect([{ push: deque }]));
  await note(() => deque.pop({ signal: {} }));
}

export async function tourPool({ MpmcQueue }, { Pool, stage }, note) {
  const filename = new URL('./tour-task.js', import.meta.url);
  const pool = new Pool({ filename, threads: 1 });
  await note(() => pool.run(1));
  await note(() => pool.run(2, {}));
  await note(() => pool.run(-1));
  await note(() => pool.run(3, { signal: AbortSignal.abort('why') }));
  await note(async () => {
    const results = [];
    for await (const result of pool.map([4, 5].values())) results.push(result);
    return results;
  });
  await note(() => pool.close());

  const [from, to] = [new MpmcQueue('f64'), new MpmcQueue('f64')];
  from.tryPush(6);
  from.close();
  await note(async () => [await stage({ filename, from, to, threads: 1 }).done, to.takeAll(), to.isClosed]);
  await note(() => new Pool({}));
}
