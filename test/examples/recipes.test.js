import { once } from 'node:events';
import { createReadStream, createWriteStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import { MpmcQueue, SpscQueue } from 'sabq';
import { describe, expect, test, vi } from 'vitest';
import { codeFiles } from '../package/markdown.js';
import { streamRecipes } from './recipe-worker.js';
import { scratchDirectory } from './scratch.js';
import { noise, writeFiles } from './support.js';

const directory = scratchDirectory();
const recipes = codeFiles('docs/recipes.md');
const content = noise(5_000_003);
const [input] = writeFiles(directory, { input: content });
const nowhere = join(directory, 'no such directory', 'file');
const destroyedBy = (cause) => ({ code: 'ERR_QUEUE_DESTROYED', message: expect.stringContaining(cause) });

describe.each(['node', 'web'])('the %s streams recipe', async (flavour) => {
  const source = recipes[`${flavour}-streams.js`];
  const { feed, drain } = await streamRecipes(flavour, source);
  const newQueue = () => new SpscQueue('bytes', { capacity: 4 });

  /** Feeds the queue from a file, or drains it to one, in another thread. Resolves to the error there, or null. */
  async function inWorker(queue, action, path) {
    const workerData = { flavour, source, action, path, handle: queue.handle };
    const worker = queue.watch(new Worker(new URL('./recipe-worker.js', import.meta.url), { workerData }));
    const [[error]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
    return error;
  }

  test('copies a file to another thread', async () => {
    const [queue, copy] = [newQueue(), join(directory, `${flavour} to`)];
    const [error] = await Promise.all([inWorker(queue, 'drain', copy), feed(queue, createReadStream(input))]);
    expect(error).toBeNull();
    expect(readFileSync(copy).equals(content)).toBe(true);
  });

  test('copies a file from another thread', async () => {
    const [queue, copy] = [newQueue(), join(directory, `${flavour} from`)];
    const [error] = await Promise.all([inWorker(queue, 'feed', input), drain(queue, createWriteStream(copy))]);
    expect(error).toBeNull();
    expect(readFileSync(copy).equals(content)).toBe(true);
  });

  test('reads no further ahead of a slow destination than its buffers hold', async () => {
    const queue = newQueue();
    const file = createReadStream(input);
    let written = 0;
    let lead = 0;
    const slow = new Writable({
      write(chunk, _, done) {
        written += chunk.length;
        lead = Math.max(lead, file.bytesRead - written);
        setTimeout(done, 2);
      },
    });
    await Promise.all([feed(queue, file), drain(queue, slow)]);
    expect(written).toBe(content.length);
    expect(lead).toBeGreaterThan(0);
    // Four chunks in the queue, and one or two in each stream on the way. The file has 77.
    expect(lead).toBeLessThanOrEqual(12 * file.readableHighWaterMark);
  });

  test('a source that fails destroys the destination in the other thread', async () => {
    const queue = newQueue();
    const destination = createWriteStream(join(directory, `${flavour} failed`));
    const [error, drained] = await Promise.all([
      inWorker(queue, 'feed', nowhere),
      drain(queue, destination).catch((error) => error),
    ]);
    expect(error.code).toBe('ENOENT');
    expect(drained).toMatchObject(destroyedBy('no such directory'));
    expect(destination).toMatchObject({ destroyed: true, writableFinished: false });
  });

  test('a destination that fails destroys the source in the other thread', async () => {
    const queue = newQueue();
    const file = createReadStream(input);
    const [error, fed] = await Promise.all([inWorker(queue, 'drain', nowhere), feed(queue, file).catch((e) => e)]);
    expect(error.code).toBe('ENOENT');
    expect(fed).toMatchObject(destroyedBy('no such directory'));
    expect(file).toMatchObject({ destroyed: true, readableEnded: false });
  });

  test('a chunk that the queue refuses fails both sides', async () => {
    const queue = newQueue();
    const [fed, drained] = await Promise.allSettled([feed(queue, Readable.from([7])), drain(queue, new PassThrough())]);
    expect(fed.reason.code).toBe('ERR_QUEUE_VALUE');
    expect(drained.reason).toMatchObject(destroyedBy(fed.reason.message));
  });
});

test('a destination that fails while the source is silent still ends both', async () => {
  const { feed, drain } = await streamRecipes('node', recipes['node-streams.js']);
  const queue = new SpscQueue('bytes');
  const silent = new PassThrough();
  const [fed, drained] = await Promise.allSettled([feed(queue, silent), drain(queue, createWriteStream(nowhere))]);
  expect(drained.reason.code).toBe('ENOENT');
  expect(fed.reason).toMatchObject(destroyedBy('no such directory'));
  expect(silent.destroyed).toBe(true);
});

test('pushMany reads a web stream, and Readable.from makes one', async () => {
  const queue = new SpscQueue('bytes', { capacity: 4 });
  const [, copy] = await Promise.all([
    queue.pushMany(Readable.toWeb(createReadStream(input))).then(() => queue.close()),
    new Response(Readable.toWeb(Readable.from(queue))).arrayBuffer(),
  ]);
  expect(content.equals(Buffer.from(copy))).toBe(true);
});

test('the gauge recipe reports each queue as it is when collected', async () => {
  const { queueGauge } = await import(`data:text/javascript,${encodeURIComponent(recipes['gauge.js'])}`);
  const jobs = new MpmcQueue('u8');
  const latest = new MpmcQueue('u8', { capacity: 2, overflow: 'drop-oldest' });
  const [size, dropped] = ['size', 'dropped'].map((stat) => ({ ...queueGauge(stat, { jobs, latest }), set: vi.fn() }));
  for (const queue of [jobs, latest]) await queue.pushMany([1, 2, 3, 4, 5]);
  size.collect();
  dropped.collect();
  expect(size.set.mock.calls.flat()).toEqual([{ queue: 'jobs' }, 5, { queue: 'latest' }, 2]);
  expect(dropped.set.mock.calls.flat()).toEqual([{ queue: 'jobs' }, 0, { queue: 'latest' }, 3]);
});
