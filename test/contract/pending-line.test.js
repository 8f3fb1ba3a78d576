// A pending call that fails runs its source's clean-up, which may cancel calls in the same line, or join it.
import { MpmcQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { ABORTED, BAD_VALUE, CLOSED, reasonOf, TIMEOUT } from '../support/outcomes.js';

/** Each way for a batch to fail while it waits: its options, its last value, and what sets the failure off. */
const FAILURES = [
  ['a timeout', TIMEOUT, { options: { timeout: 0 } }],
  ['an abort', ABORTED, { start: (_, own) => own.abort() }],
  ['a bad value', BAD_VALUE, { last: 'text', start: (queue) => queue.tryPop() }],
];

describe.each(FAILURES)('a batch that ends with %s', (_, failure, { options, last = 3, start }) => {
  /** Fails the batch, with pushes of 10, 11 and 12 behind it. Gives how those ended, and what was popped afterwards. */
  async function failWith(cleanUp) {
    const queue = new MpmcQueue('u32', { capacity: 1 });
    const [own, other] = [new AbortController(), new AbortController()];
    const joined = [];
    function* source() {
      try {
        yield* [1, 2, last];
      } finally {
        cleanUp({ queue, own, other, joined });
      }
    }
    const batch = reasonOf(queue.pushMany(source(), { ...options, signal: own.signal }));
    const behind = [queue.push(10), queue.push(11, { signal: other.signal }), queue.push(12)];
    const ends = Promise.all(behind.map((push) => push.catch((error) => error)));
    start?.(queue, own);
    expect(await batch).toEqual(failure);
    Promise.all([ends, ...joined]).then(() => queue.close());
    const popped = [];
    for await (const value of queue) popped.push(value);
    return [await ends, popped.slice(1)];
  }

  const PUSHED = [undefined, undefined, undefined];

  it('keeps the line when its clean-up aborts its own signal', async () => {
    expect(await failWith(({ own }) => own.abort())).toEqual([PUSHED, [10, 11, 12]]);
  });

  it('keeps the rest of the line when its clean-up aborts another call too', async () => {
    const [ends, popped] = await failWith(({ own, other }) => {
      other.abort();
      own.abort();
    });
    expect(ends).toEqual([undefined, ABORTED, undefined]);
    expect(popped).toEqual([10, 12]);
  });

  it('puts a push from its clean-up at the end of the line', async () => {
    const outcome = await failWith(({ queue, own, joined }) => {
      joined.push(queue.push(13));
      own.abort();
    });
    expect(outcome).toEqual([PUSHED, [10, 11, 12, 13]]);
  });

  it('ends the whole line when its clean-up closes the queue', async () => {
    const outcome = await failWith(({ queue, own }) => {
      own.abort();
      queue.close();
    });
    expect(outcome).toEqual([[CLOSED, CLOSED, CLOSED], []]);
  });
});
