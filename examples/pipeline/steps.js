import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { deflateSync } from 'node:zlib';

export function read({ path, offset, length }) {
  const data = Buffer.allocUnsafe(length);
  const fd = openSync(path);
  try {
    if (readSync(fd, data, 0, length, offset) < length) throw new Error(`${path} is shorter than its listed size`);
    return data;
  } finally {
    closeSync(fd);
  }
}

export function fingerprint(data) {
  return { hash: createHash('sha256').update(data).digest('hex'), data };
}

export function compress({ hash, data }) {
  return { hash, bytes: data.length, compressed: deflateSync(data).length };
}
