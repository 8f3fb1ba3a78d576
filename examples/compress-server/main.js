// An HTTP server that compresses request bodies in a pool. It refuses what it has no room for, and drops the work that
// nobody waits for.
//
//   POST /gzip, /brotli ──▶ at most --queue jobs ──▶ --threads threads ──▶ 200
//    413 past --limit         503 when full           504 past --timeout
//
//   node examples/compress-server/main.js --port 8080
//   curl --data-binary @README.md http://127.0.0.1:8080/gzip | gunzip
import { once } from 'node:events';
import { createServer } from 'node:http';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { Pool } from 'sabq/pool';
import { fail } from '../shared/cli.js';

/** `limit` is in bytes, and `timeout` and `grace` are in milliseconds. */
const DEFAULTS = {
  port: 8080,
  threads: availableParallelism(),
  queue: 16,
  limit: 2 ** 24,
  timeout: 30_000,
  grace: 10_000,
};
const STATUS_OF_CODE = { ERR_QUEUE_FULL: 503, ERR_QUEUE_TIMEOUT: 504 };

function readFlags() {
  const options = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: 'string' }]));
  const flags = { ...DEFAULTS };
  for (const [name, text] of Object.entries(parseArgs({ options }).values)) {
    if (!/^\d+$/.test(text)) throw new Error(`--${name} must be a whole number`);
    flags[name] = Number(text);
  }
  return flags;
}

/** Gives undefined as soon as the body is past `limit`. The rest is discarded, so that the client can read its answer. */
async function readBody(request, limit) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > limit) break;
    chunks.push(chunk);
  }
  request.resume();
  return size > limit ? undefined : Buffer.concat(chunks);
}

/** @param {Pool} pool */
async function answer(pool, request, { limit, timeout, signal }) {
  const route = `${request.method} ${request.url}`;
  if (route === 'GET /stats') return { status: 200, type: 'application/json', body: JSON.stringify(pool.stats()) };
  if (route !== 'POST /gzip' && route !== 'POST /brotli') return { status: 404, body: 'Use POST /gzip or /brotli\n' };

  const bytes = await readBody(request, limit);
  if (bytes === undefined) return { status: 413, body: `The body is over ${limit} bytes\n` };
  /** @type {import('sabq/pool').PoolProxy<typeof import('./worker.js')>} */
  const jobs = pool.proxy({ timeout, signal });
  const body = await (route === 'POST /gzip' ? jobs.gzip(bytes) : jobs.brotli(bytes));
  return { status: 200, type: 'application/octet-stream', body };
}

function answerFailure(error) {
  const status = STATUS_OF_CODE[error.code];
  if (status !== undefined) return { status, body: `${error.message}\n` };
  console.error(error);
  return { status: 500, body: 'The compression failed\n' };
}

function stopSignal() {
  return new Promise((resolve) => {
    // With no listener left, a second signal ends the process at once.
    const stop = () => resolve(void process.off('SIGINT', stop).off('SIGTERM', stop));
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
}

try {
  const { port, threads, queue, limit, timeout, grace } = readFlags();
  const filename = new URL('./worker.js', import.meta.url);
  // The jobs stop by themselves when they are cancelled, so their threads need not be replaced.
  const pool = new Pool({ filename, threads, maxQueue: queue, onAbort: 'signal' });
  await pool.ready();

  const server = createServer(async (request, response) => {
    const client = new AbortController();
    response.once('close', () => client.abort());
    const { signal } = client;
    const reply = await answer(pool, request, { limit, timeout, signal }).catch((error) =>
      request.socket.destroyed ? undefined : answerFailure(error),
    );
    if (reply === undefined) return;
    if (reply.status === 503) response.setHeader('Retry-After', 1);
    // A connection that was kept alive would hold up the shutdown.
    if (!server.listening) response.setHeader('Connection', 'close');
    response.writeHead(reply.status, { 'Content-Type': reply.type ?? 'text/plain' }).end(reply.body);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const stopped = stopSignal();
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);

  await stopped;
  // A request that is still sending its body has no job yet, so the pool must outlast the server.
  server.close();
  console.log('Stopping');
  setTimeout(() => server.closeAllConnections(), grace).unref();
  await once(server, 'close');
  await pool.close({ timeout: grace });
} catch (error) {
  fail(`compress-server: ${error.message}`);
}
