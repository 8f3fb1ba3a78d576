// The inputs of the `echo-` rows, beside those that they share with the `msg-` rows. A pool keeps 256 in flight, so a
// stock of 1,021 large ones would only measure the memory. These have fewer variants.

import { between, ENGLISH, FRENCH, flat, prose, scatter, stocked, user } from './stock.js';

const member = (make, read) => ({ make, read });

export const numbers = {
  integers: member(
    (n) => n,
    (v) => v,
  ),
  fractions: member(
    (n) => n / 8 + 0.0625,
    (v) => v,
  ),
};

const document = (text) =>
  member(
    (n) => ({ id: n, author: user(n), text: text(n) }),
    (v) => v.id + v.text.length + v.text.charCodeAt(v.text.length >> 1),
  );

export const documents = {
  ASCII: document(stocked((n) => flat(prose(ENGLISH, between(7500, 8500, n), n)))),
  accents: document(stocked((n) => flat(prose(FRENCH, between(7500, 8500, n), n)))),
  'one emoji': document(stocked((n) => flat(`${prose(ENGLISH, 8000, n)}🎉`))),
};

function filled(array, n) {
  for (const at of [0, array.length >> 1, array.length - 1]) array[at] = scatter(n + at) & 127;
  return array;
}

function few(variants, allocate) {
  const stock = [];
  return (n) => {
    stock[n % variants] ??= filled(allocate(), n % variants);
    return stock[n % variants];
  };
}

const sample = (array) => array.length + array[0] + 3 * array[array.length >> 1] + 7 * array[array.length - 1];
const arrays = (bytes, variants) => ({
  Uint8Array: member(
    few(variants, () => new Uint8Array(bytes)),
    sample,
  ),
  Buffer: member(
    few(variants, () => Buffer.alloc(bytes)),
    sample,
  ),
  Float64Array: member(
    few(variants, () => new Float64Array(bytes / 8)),
    sample,
  ),
});

const inObject = ({ make, read }) =>
  member(
    (n) => ({ id: n, data: make(n) }),
    (v) => v.id + read(v.data),
  );

export const bytes64 = arrays(64, 1021);
export const bytes4k = Object.fromEntries(
  Object.entries(arrays(4096, 257)).map(([name, each]) => [name, inObject(each)]),
);
export const bytes64k = arrays(2 ** 16, 61);
export const bytes1m = arrays(2 ** 20, 7);
