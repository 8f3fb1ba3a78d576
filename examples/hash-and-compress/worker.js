import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';

export default async function hashAndCompress({ path, target }) {
  const hash = createHash('sha256');
  async function* hashed() {
    for await (const chunk of createReadStream(path)) {
      hash.update(chunk);
      yield chunk;
    }
  }

  try {
    await mkdir(dirname(target), { recursive: true });
    await pipeline(hashed, createGzip(), createWriteStream(target));
    return { path, hash: hash.digest('hex') };
  } catch (error) {
    // `map` ends at the first job that throws. One bad file should not stop the others.
    return { path, problem: error.message };
  }
}
