import assert from 'node:assert/strict';
import fc from 'fast-check';
import { attach } from 'sabq';
import { describe, it } from 'vitest';
import { BOUNDED, EVERY, where } from '../support/flavours.js';
import { commands, Model } from './model.js';
import { runs } from './settings.js';

const boundedOptions = fc
  .tuple(fc.integer({ min: 1, max: 20 }), fc.nat(4), fc.constantFrom('wait', 'wait', 'drop-oldest', 'drop-newest'))
  .map(([capacity, spare, overflow]) => ({ capacity, maxCapacity: capacity + spare, overflow }));

function outcomeOf(action) {
  try {
    return action();
  } catch (error) {
    if (!error.code?.startsWith('ERR_QUEUE')) throw error;
    return error.code;
  }
}

describe.each(EVERY)('%s', (name, flavour) => {
  const { make, item } = flavour;
  const numberOf = (value) => {
    const n = value?.n ?? value;
    if (n !== undefined) assert.deepEqual(value, item(n));
    return n;
  };

  /** Each takes the real queue, the model and the command's argument, and returns the same call on the two. */
  const pushing = (method) => (queue, model, n) => [() => queue[method](item(n)), () => model[method](n)];
  const popping = (method) => (queue, model) => [() => numberOf(queue[method]()), () => model[method]()];
  const listing = (method) => (queue, model, max) => [() => queue[method](max).map(numberOf), () => model[method](max)];
  const nothing = [() => {}, () => {}];
  const CALLS = {
    tryPush: pushing('tryPush'),
    tryPushFront: pushing('tryPushFront'),
    tryPushMany: (queue, model, ns) => [() => queue.tryPushMany(ns.map(item)), () => model.tryPushMany(ns)],
    tryPop: popping('tryPop'),
    tryPopBack: popping('tryPopBack'),
    tryPopMany: listing('tryPopMany'),
    takeAll: listing('takeAll'),
    tryPopInto(queue, model, max) {
      const target = Array.from({ length: max }, () => item(99));
      return [() => target.slice(0, queue.tryPopInto(target)).map(numberOf), () => model.tryPopMany(max)];
    },
    remove: (queue, model, divisor) => [
      () => queue.remove((value) => numberOf(value) % divisor === 0).map(numberOf),
      () => model.remove((n) => n % divisor === 0),
    ],
    removeAt: (queue, model, n) =>
      model.size === 0
        ? nothing
        : [() => numberOf(queue.removeAt(n % model.size)), () => model.removeAt(n % model.size)],
    taskDone: (queue, model) =>
      model.unfinished === model.size ? nothing : [() => queue.taskDone(), () => model.taskDone()],
    joinSync: (queue, model) => [() => queue.joinSync({ timeout: 0 }), () => model.joinSync()],
    release: (queue) => [() => queue.release(), () => {}],
  };
  const plain = (method) => (queue, model, argument) => [() => queue[method](argument), () => model[method](argument)];

  function assertSameState(queue, model, dropped) {
    const { size, capacity, pushed, popped, isFull, isClosed, isPaused } = model;
    const values = model.toArray();
    const { bytes: _, ...stats } = queue.stats();
    assert.deepEqual(stats, { size, capacity, pushed, popped, dropped: model.dropped.length });
    assert.deepEqual(
      [queue.remaining, queue.isFull, queue.isClosed, queue.isPaused, queue.isDone],
      [Math.max(0, capacity - size), isFull, isClosed, isPaused, isClosed && size === 0],
    );
    assert.deepEqual([queue.peek(), queue.peekLast()].map(numberOf), [values[0], values.at(-1)]);
    assert.deepEqual(dropped, model.dropped);
  }

  it('behaves as a plain array under any commands, given through two objects', () => {
    const isBounded = where(BOUNDED, (each) => `${each}` === name).length > 0;
    const anyOptions = isBounded ? boundedOptions : fc.constant({ capacity: Infinity });
    const property = fc.property(anyOptions, commands(flavour), (options, steps) => {
      const dropped = [];
      const dropping = options.overflow?.startsWith('drop') ? { onDrop: (value) => dropped.push(numberOf(value)) } : {};
      const first = make({ ...options, ...dropping });
      const queues = [first, first, attach(first.handle, dropping)];
      const model = new Model(options, flavour);
      for (const [turn, [method, argument]] of steps.entries()) {
        const [real, modelled] = (CALLS[method] ?? plain(method))(queues[turn % 3], model, argument);
        assert.deepEqual(outcomeOf(real), outcomeOf(modelled), `The result of step ${turn}, ${method}, differs`);
        assertSameState(queues[(turn + 1) % 3], model, dropped);
      }
      assert.deepEqual(first.toArray().map(numberOf), model.toArray());
    });
    fc.assert(property, runs(40));
  });
});
