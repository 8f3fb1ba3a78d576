import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createBrotliCompress, gzipSync } from 'node:zlib';
import { currentJob } from 'sabq/pool';

const CHUNK = 64 * 1024;

/** Nobody gets a cancelled job's result, so the chunks may simply stop. An empty input is one empty chunk. */
function* chunksOf(bytes, job) {
  let start = 0;
  do {
    yield bytes.subarray(start, start + CHUNK);
    start += CHUNK;
  } while (start < bytes.length && !job.isCancelled);
}

/**
 * Gzip files may be joined end to end, so each chunk is compressed alone.
 * @param {Uint8Array} bytes
 * @returns {Uint8Array}
 */
export function gzip(bytes) {
  return Buffer.concat(Array.from(chunksOf(bytes, currentJob()), (chunk) => gzipSync(chunk, { level: 9 })));
}

/**
 * Brotli files may not, so the chunks go through one stream.
 * @param {Uint8Array} bytes
 * @returns {Promise<Uint8Array>}
 */
export function brotli(bytes) {
  return buffer(Readable.from(chunksOf(bytes, currentJob())).pipe(createBrotliCompress()));
}
