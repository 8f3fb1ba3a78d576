import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { buffer, text } from 'node:stream/consumers';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { linesOf, noise, root, runExample } from './support.js';

const SMALL = Buffer.from('a small body');
/** Two letters in no order are the slowest input for both formats. A job of this much outlasts any test. */
const ENDLESS = Buffer.alloc(
  2 ** 25,
  noise(2 ** 23).map((byte) => 97 + (byte & 1)),
);
const ANNOUNCE_THREADS = 'data:text/javascript,process.on("worker", () => console.error("A thread started"))';
/** What a server prints on stderr if it keeps its first thread and meets no error. */
const QUIET_EXIT = { code: 0, stderr: 'A thread started\n' };

const ignore = () => {};

async function startServer(flags = {}) {
  const all = { port: 0, threads: 1, limit: ENDLESS.length, timeout: 600_000, grace: 600_000, ...flags };
  const args = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
  const main = join(root, 'examples/compress-server/main.js');
  const child = spawn(process.execPath, ['--import', ANNOUNCE_THREADS, main, ...args]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const ended = Promise.all([once(child, 'close'), text(child.stderr)]).then(([[code, signal], stderr]) => ({
    code: code ?? signal,
    stderr,
  }));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  const greeting = await nextLine();
  expect(greeting).toMatch(/^Listening on http:\/\/127\.0\.0\.1:\d+$/);
  const address = greeting.split(' ').at(-1);

  /** Begins a request. Its `reply` is the error, if the connection fails. */
  function open(method, path, headers) {
    const outgoing = request(address + path, {
      method,
      agent: false,
      headers: { connection: 'keep-alive', ...headers },
    });
    // The server is killed at the end of a test, which may reset a connection that has had its reply.
    outgoing.on('error', ignore).on('socket', (socket) => socket.on('error', ignore));
    const reply = once(outgoing, 'response')
      .then(async ([incoming]) => ({
        status: incoming.statusCode,
        headers: incoming.headers,
        body: await buffer(incoming),
      }))
      .catch((error) => error);
    return Object.assign(outgoing, { reply });
  }
  const stats = async () => JSON.parse((await open('GET', '/stats').end().reply).body);

  return {
    address,
    ended,
    open,
    stats,
    post: (path, body) => open('POST', path).end(body),
    async reaches(counts) {
      for (let now = {}; Object.keys(counts).some((name) => now[name] !== counts[name]); ) now = await stats();
    },
    /** Resolves once the server accepts no more connections. */
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      expect(await nextLine()).toBe('Stopping');
    },
    kill: (signal) => child.kill(signal),
  };
}

/** Gives a request whose job has the server's only thread. */
async function occupy(server, path = '/gzip') {
  const blocker = server.post(path, ENDLESS);
  await server.reaches({ running: 1 });
  return blocker;
}

/** Gives a request that the server has begun to handle, and whose body is still to be sent. */
async function beginUpload(server) {
  const upload = server.open('POST', '/gzip', { expect: '100-continue' });
  await once(upload, 'continue');
  return upload;
}

async function expectGzipOf(bytes, { reply }) {
  const { status, body } = await reply;
  expect(status).toBe(200);
  expect(gunzipSync(body).equals(bytes)).toBe(true);
}

test('every body comes back whole, in both formats', async () => {
  const server = await startServer({ threads: 2 });
  const bodies = [Buffer.alloc(0), SMALL, Buffer.alloc(2 ** 18, noise(1000)), Buffer.alloc(600_001, noise(999))];
  await Promise.all(
    bodies.map(async (bytes) => {
      await expectGzipOf(bytes, server.post('/gzip', bytes));
      const { body } = await server.post('/brotli', bytes).reply;
      expect(brotliDecompressSync(body).equals(bytes)).toBe(true);
    }),
  );
  expect(await server.post('/zip', SMALL).reply).toMatchObject({ status: 404 });
  expect(await server.stats()).toEqual({ threads: 2, queued: 0, running: 0, completed: 8, failed: 0 });
});

test('a body past the limit gets 413 before it has ended, and one at the limit is taken', async () => {
  const server = await startServer({ limit: 1000 });
  const unended = server.open('POST', '/gzip');
  unended.write(noise(1001));
  expect(await unended.reply).toMatchObject({ status: 413 });
  unended.destroy();
  expect(await server.post('/gzip', noise(2 ** 22)).reply).toMatchObject({ status: 413 });
  await expectGzipOf(noise(1000), server.post('/gzip', noise(1000)));
});

test('a full backlog gets 503, and a client that leaves it makes room', async () => {
  const server = await startServer({ queue: 1 });
  const blocker = await occupy(server);
  const leaver = server.post('/gzip', SMALL);
  await server.reaches({ queued: 1 });
  expect(await server.post('/gzip', SMALL).reply).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });

  leaver.destroy();
  await server.reaches({ queued: 0 });
  const next = server.post('/gzip', SMALL);
  await server.reaches({ queued: 1 });
  blocker.destroy();
  await expectGzipOf(SMALL, next);
});

test('a job past its timeout gets 504', async () => {
  const server = await startServer({ timeout: 20 });
  expect(await server.post('/gzip', ENDLESS).reply).toMatchObject({ status: 504 });
  expect(await server.stats()).toMatchObject({ threads: 1, running: 0, failed: 1 });
});

test.each(['/gzip', '/brotli'])('a client that leaves %s frees the thread, which lives on', async (path) => {
  const server = await startServer();
  (await beginUpload(server)).destroy();
  (await occupy(server, path)).destroy();
  await expectGzipOf(SMALL, server.post('/gzip', SMALL));
  expect(await server.stats()).toMatchObject({ completed: 1, failed: 1 });
  await server.stop();
  expect(await server.ended).toEqual(QUIET_EXIT);
});

test.each(['SIGINT', 'SIGTERM'])('%s refuses new requests, and finishes those in flight', async (signal) => {
  const server = await startServer();
  const blocker = await occupy(server);
  const queued = server.post('/gzip', SMALL);
  await server.reaches({ queued: 1 });
  const upload = await beginUpload(server);

  await server.stop(signal);
  expect(await server.post('/gzip', SMALL).reply).toMatchObject({ code: 'ECONNREFUSED' });
  blocker.destroy();
  await expectGzipOf(SMALL, queued);
  await expectGzipOf(SMALL, upload.end(SMALL));
  expect(await upload.reply).toMatchObject({ headers: { connection: 'close' } });
  expect(await server.ended).toEqual(QUIET_EXIT);
});

test('a request that outlasts the grace is cut off', async () => {
  const server = await startServer({ grace: 20 });
  const blocker = await occupy(server);
  await server.stop();
  expect(await blocker.reply).toMatchObject({ code: 'ECONNRESET' });
  expect(await server.ended).toMatchObject({ code: 0 });
});

test('a second signal ends the server at once', async () => {
  const server = await startServer();
  await beginUpload(server);
  await server.stop('SIGTERM');
  server.kill('SIGINT');
  expect(await server.ended).toMatchObject({ code: 'SIGINT' });
});

test('a bad flag or a port in use gets one line of error', async () => {
  const { port } = new URL((await startServer()).address);
  const cases = { '--port=http': /whole number/, '--prot=0': /--prot/, [`--port=${port}`]: /EADDRINUSE/ };
  for (const [flag, message] of Object.entries(cases)) {
    const { status, stderr } = runExample('compress-server', flag);
    expect({ status, lines: linesOf(stderr) }).toEqual({ status: 1, lines: [expect.stringMatching(message)] });
  }
});
