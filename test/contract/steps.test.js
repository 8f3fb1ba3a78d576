// What can be seen only between a call's atomic operations. The sabq under test is in a realm whose Atomics report.
import assert from 'node:assert/strict';
import { describe, expect, it } from 'vitest';
import { KINDS } from '../../workers/kinds.js';
import { steppedRealm } from '../support/stepped-realm.js';

const { observed, stepThrough } = steppedRealm();

const LOCK_FREE = Object.values(KINDS).flatMap(({ Kind, locks }) => (locks ? [] : [[Kind.name, Kind]]));

describe.each(LOCK_FREE)("with one producer, a %s under 'drop-oldest' never drops the newest", (_, Kind) => {
  const whole = (queue) => queue.maxMessageBytes;

  describe.each([
    ['numbers', 'f64', {}],
    ['short messages', 'bytes', { maxBytes: 2 ** 14 }, () => 8],
    ['messages that spill', 'bytes', { maxBytes: 2 ** 14 }, () => 1500],
    ['messages of over half its memory', 'bytes', { maxBytes: 2 ** 14 }, (queue) => whole(queue) * 0.6],
    ['messages of all its memory', 'bytes', { maxBytes: 2 ** 14 }, whole],
  ])('of %s', (_, type, memory, lengthFor) => {
    it.each([
      ['tryPop', (queue) => [queue.tryPop()]],
      ['tryPopMany', (queue) => queue.tryPopMany(3)],
    ])('wherever the consumer is stalled in its %s', (_, pop) => {
      for (const capacity of [1, 4]) {
        for (let stallAt = 0, steps = 1; stallAt < steps; stallAt++) {
          const dropped = [];
          const onDrop = (value) => dropped.push(value);
          const queue = new Kind(type, { capacity, overflow: 'drop-oldest', onDrop, ...memory });
          const make = (n) => (lengthFor ? new Uint8Array(Math.floor(lengthFor(queue))).fill(n) : n);
          let pushed = 0;
          const pushSome = () => {
            for (let i = 0; i <= capacity; i++) {
              assert.ok(queue.tryPush(make(pushed)), `Capacity ${capacity}, stalled at step ${stallAt}`);
              assert.deepEqual(queue.peekLast(), make(pushed++));
            }
          };
          pushSome();
          const consumer = observed.attach(queue.handle);
          let popped;
          steps = stepThrough(
            () => (popped = pop(consumer)),
            (step) => step === stallAt && pushSome(),
          );
          pushSome();
          const all = [...dropped, ...popped, ...queue.takeAll()].map((value) =>
            lengthFor ? Uint8Array.from(value) : value,
          );
          all.sort((a, b) => (a[0] ?? a) - (b[0] ?? b));
          assert.deepEqual(
            all,
            Array.from({ length: pushed }, (_, n) => make(n)),
          );
          if (lengthFor) assert.equal(queue.stats().bytes, 0);
        }
      }
    });
  });
});

describe.each(Object.values(KINDS).map(({ Kind, keyed }) => [Kind.name, keyed]))('a %s', (kind, keyed) => {
  const make = (body) => new observed[kind]({ n: 'f64', body }, { capacity: 4096, key: keyed ? 'n' : undefined });

  /** The atomic operations for each record, once shapes have been learnt and roles taken. */
  function costOf(queue, values, move) {
    for (let round = 0; round < 3; round++) move(queue, values);
    return stepThrough(() => move(queue, values)) / values.length;
  }

  const singly = (queue, values) => {
    for (const value of values) queue.tryPush(value);
    for (const _ of values) queue.tryPop();
  };
  const asBatch = (queue, values) => {
    assert.equal(queue.tryPushMany(values), values.length);
    assert.equal(queue.tryPopMany(values.length).length, values.length);
  };

  it.each([
    ['string', (n) => `line ${n}`],
    ['bytes', (n) => Uint8Array.of(n)],
    ['json', (n) => ({ id: n, ok: true })],
    ['clone', (n) => ({ at: new Date(n) })],
  ])('moves a batch of short %s records with under half the atomic operations of single calls', (type, bodyOf) => {
    const values = Array.from({ length: 256 }, (_, n) => ({ n, body: bodyOf(n) }));
    const queue = make(type);
    expect(costOf(queue, values, asBatch)).toBeLessThan(costOf(queue, values, singly) / 2);
  });

  it('moves a message of a megabyte with about the atomic operations of one of 4 KiB', () => {
    const cost = (length) => costOf(make('bytes'), [{ n: 0, body: new Uint8Array(length) }], singly);
    expect(cost(2 ** 20)).toBeLessThan(2 * cost(2 ** 12));
  });
});
