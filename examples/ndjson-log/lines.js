import { createReadStream } from 'node:fs';

const NEWLINE = Buffer.from('\n');
const UTF16_MARKS = { fffe: 'utf-16le', feff: 'utf-16be' };

/** The bytes of a file and a last newline. UTF-16 with a byte-order mark, as PowerShell writes, becomes UTF-8. */
async function* readUtf8(path) {
  let decoder;
  for await (const chunk of createReadStream(path)) {
    if (decoder === undefined) {
      const encoding = UTF16_MARKS[chunk.toString('hex', 0, 2)];
      decoder = encoding ? new TextDecoder(encoding) : null;
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
  if (decoder) yield Buffer.from(decoder.decode());
  yield NEWLINE;
}

/**
 * Yields the lines of a file in arrays of `{ line, text }`: the number, from 1, and the bytes.
 * `text` is null for a line of more than `maxBytes`, which is never held in memory.
 */
export async function* readLines(path, maxBytes) {
  let line = 0;
  let head = Buffer.alloc(0); // The start of an unfinished line. One byte past the limit shows that it is too long.
  for await (const chunk of readUtf8(path)) {
    const data = Buffer.concat([head, chunk]);
    const batch = [];
    let start = 0;
    for (let end = data.indexOf(NEWLINE[0]); end !== -1; end = data.indexOf(NEWLINE[0], start)) {
      batch.push({ line: ++line, text: end - start > maxBytes ? null : data.subarray(start, end) });
      start = end + 1;
    }
    head = data.subarray(start, start + maxBytes + 1);
    yield batch;
  }
}
