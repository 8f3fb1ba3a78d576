// Corpora of strings and of bytes.
//
// V8 keeps a string flat, as a pair of strings that were concatenated, or as a slice of another, and each form costs
// differently to read. The last two are made anew for each message, as reading a concatenation flattens it for good.

import { after, between, CHINESE, ENGLISH, FRENCH, flat, path, prose, remark, stocked, user } from './stock.js';

const text = (make) => ({
  type: 'string',
  make,
  read: (s) => s.length + s.charCodeAt(0) + 3 * s.charCodeAt(s.length >> 1) + 7 * s.charCodeAt(s.length - 1),
});

const whole = (words, least, most, separator) => stocked((n) => prose(words, between(least, most, n), n, separator));

function slices(words, least, most, separator) {
  let document;
  return (n) => {
    document ??= prose(words, 65_536, 1, separator);
    return document.slice(59 * n, 59 * n + between(least, most, n));
  };
}

const paragraph = whole(ENGLISH, 600, 730);
const clause = whole(CHINESE, 45, 53, '');

export const ascii = {
  '20 to 60': text(whole(ENGLISH, 20, 60)),
  '120 to 200': text(whole(ENGLISH, 120, 200)),
  concatenated: text((n) => `GET ${path(n)} 200 ${remark(n)}`),
  sliced: text(slices(ENGLISH, 20, 200)),
};

export const longText = {
  ASCII: text(whole(ENGLISH, 1800, 2200)),
  concatenated: text((n) => `${paragraph(n)}\n${paragraph(after(n, 1))}\n${paragraph(after(n, 2))}`),
  'sliced with accents': text(slices(FRENCH, 1800, 2200)),
  'one emoji': text(stocked((n) => flat(`${prose(ENGLISH, 900 + n, n)}🎉${prose(ENGLISH, 1100 - n, ~n)}`))),
};

export const chinese = {
  flat: text(whole(CHINESE, 90, 110, '')),
  concatenated: text((n) => `${clause(n)}，${clause(after(n, 1))}。`),
  sliced: text(slices(CHINESE, 90, 110, '')),
  'with ASCII': text(stocked((n) => flat(`[${user(n)}] ${prose([...CHINESE, 'API', '404'], 88, n, '')}`))),
};

// postMessage copies the whole buffer behind a view, and sends an object once however often an array holds it. So
// every packet has a buffer of its own, and no batch holds a packet twice.
const packets = (allocate) => ({
  type: 'bytes',
  make: stocked((n) => {
    const packet = allocate(n);
    for (let i = 0; i < packet.length; i++) packet[i] = n + i * (1 + (n >> 8));
    return packet;
  }),
  read: (b) => b.length + b[0] + 3 * b[b.length >> 1] + 7 * b[b.length - 1],
  same: (a, b) => Buffer.compare(a, b) === 0,
});

export const bytes = {
  Uint8Array: packets(() => new Uint8Array(1400)),
  Buffer: packets(() => Buffer.alloc(1400)),
  'varied lengths': packets((n) => new Uint8Array(between(1200, 1500, n))),
};
