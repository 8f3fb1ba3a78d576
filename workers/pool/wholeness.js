// Shows that a pool at rest still has all its room and all its threads.
import assert from 'node:assert/strict';
import { Count } from './board.js';
import { Kind } from './kinds.js';
import { eventually } from './patience.js';

export async function checkWhole({ pool, options, board, books, calls }) {
  const { threads, minThreads, concurrency, capacity, maxQueue, maxJobsPerThread } = options;
  const places = threads * concurrency;
  const room = places + Math.min(capacity, maxQueue);
  const runMany = (kind, length) => Promise.all(Array.from({ length }, () => calls.run(books.newInput(kind))));

  // A job that has been given up keeps its cell until it has stopped, so the first tries may fall short.
  await eventually(async () => (await countCopied(books, calls, room + 1)) === room, "The pool's capacity has changed");

  // Each blocks until every thread has one. It takes this many to make an elastic pool start them all.
  const met = await runMany(Kind.meets, places);
  assert.equal(new Set(met.map((result) => result?.thread)).has(undefined), false, 'A job failed in a quiet pool');

  // This thread blocks, so only the jobs in shared memory can run, and only on the threads that there are.
  if (minThreads === threads && maxJobsPerThread === Infinity) {
    const flood = runMany(Kind.counts, room);
    assert(board.reaches(Count.counted, room), 'Jobs that had room did not run without the host');
    await flood;
  }
  await eventually(() => pool.stats().threads === minThreads, 'An idle pool does not have minThreads threads');
}

/** Submits jobs in one go. An input is copied during `run` only if there is room, and a getter shows whether it was. */
async function countCopied(books, calls, length) {
  const copied = new Set();
  const jobs = Array.from({ length }, () => {
    const input = books.newInput(Kind.plain);
    return calls.run(input, {
      ...input,
      get text() {
        copied.add(input);
        return input.text;
      },
    });
  });
  const { size } = copied;
  await Promise.all(jobs);
  return size;
}
