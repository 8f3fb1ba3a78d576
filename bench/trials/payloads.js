// What is sent. Each payload carries a whole number: `make` puts it in and `read` takes it out.

import { END } from './method.js';

export const BLOCK_BYTES = 4096;

/** Makes every value beforehand, where making it would cost about as much as sending it. */
function premade(make) {
  let values;
  return (n) => {
    values ??= Array.from({ length: END + 1 }, (_, i) => make(i));
    return values[n];
  };
}

const LINE = 'GET /api/v1/orders?page=2&sort=date 200 1534 "Mozilla/5.0 (X11; Linux x86_64)" 12.5 ms cached';
const frame = new Uint8Array(BLOCK_BYTES).fill(7);

export const payloads = {
  f64: { type: 'f64', make: (n) => n + 0.5, read: (x) => x | 0 },
  u32: { type: 'u32', make: (n) => n, read: (n) => n },
  record: {
    // This literal has the records' shape, and once it exists V8 boxes their doubles. Threads that make no queue, the
    // peers' among them, must not pay for that.
    get type() {
      return { id: 'u32', kind: 'u32', x: 'f64', y: 'f64', z: 'f64' };
    },
    make: (n) => ({ id: n, kind: 3, x: n + 0.5, y: 1.25, z: -1.75 }),
    read: (r) => (r.id + r.kind + r.x + r.y + r.z - 3) >> 1,
  },
  string: {
    type: 'string',
    // `join` gives a flat string, as text that was read from somewhere is.
    make: premade((n) => [String.fromCharCode(48 + (n >> 6)), LINE, String.fromCharCode(48 + (n & 63))].join('')),
    read: (text) => ((text.charCodeAt(0) - 48) << 6) + text.charCodeAt(94) - 48,
  },
  json: {
    type: 'json',
    make: (n) => ({ id: n, user: 'ada.lovelace', score: 97.5, active: true }),
    read: (object) => object.id,
  },
  block: {
    type: `bytes(${BLOCK_BYTES})`,
    make(n) {
      frame[0] = n >> 8;
      frame[BLOCK_BYTES - 1] = n;
      return frame;
    },
    read: (bytes) => (bytes[0] << 8) | bytes[BLOCK_BYTES - 1],
  },
};
