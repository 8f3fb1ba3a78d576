// Moves the cursors of a fresh ring, as native-layout.md describes them, so that tests need not push 2^32 records.

const HEADER = { store: 3, slots: 4, recordWords: 5, storeOffset: 7, lanes: 9, finished: 97 };
const SPSC_STORE = 1;
const SLAB_STORE = 2;
const CHAIN_STORE = 3;
const LANES_STORE = 8;

function open(queue) {
  const { buffer } = queue.handle;
  const header = new Int32Array(buffer, 0, 160);
  const words = new Int32Array(buffer, header[HEADER.storeOffset]);
  const lanes = header[HEADER.lanes] || 1;
  return { header, words, lanes, slots: Math.ceil(header[HEADER.slots] / lanes), store: header[HEADER.store] };
}

function setWide(words, at, total) {
  words[at] = total;
  words[at + 1] = Math.floor(total / 2 ** 30);
}

const powerOfTwoAtLeast = (value) => 2 ** Math.ceil(Math.log2(value));

/** The numbers of records after which the queue's cursor words reach 2^31 and 2^32. */
export function wrapPoints(queue) {
  const { store, slots } = open(queue);
  return [2 ** 31, 2 ** 32].map((word) =>
    store === SLAB_STORE || store === CHAIN_STORE ? word : (word / 4 / powerOfTwoAtLeast(slots)) * slots,
  );
}

/**
 * Makes an unused SPSC, MPSC or MPMC queue look as if `position` records had passed and been marked done. With lanes, or
 * a chain of rings, so many have passed through each.
 */
export function startNear(queue, position) {
  const { header, words, lanes, slots, store } = open(queue);
  setWide(header, HEADER.finished, position * lanes);
  const cursor = (Math.floor(position / slots) * powerOfTwoAtLeast(slots) + (position % slots)) * 4;
  if (store === LANES_STORE) {
    for (let at = 32; at < 32 + 96 * lanes; at += 96) {
      words[at] = cursor;
      setWide(words, at + 64, cursor);
    }
  } else if (store === SPSC_STORE) {
    for (const at of [0, 32, 96]) words[at] = cursor;
    setWide(words, 64, cursor);
  } else if (store === SLAB_STORE) {
    startSlabNear(words, slots, header[HEADER.recordWords], position);
  } else if (store === CHAIN_STORE) {
    const rings = startChainNear(words, slots, header[HEADER.recordWords], position);
    setWide(header, HEADER.finished, position * rings);
  } else {
    throw new Error('startNear needs a FIFO queue that stores records');
  }
  return queue;
}

/** Returns how many rings there are. */
function startChainNear(words, largest, recordWords, position) {
  const sizes = [largest];
  while (sizes[0] >= 256) sizes.unshift(sizes[0] >> 2);
  words[1] = sizes.length - 1;
  let at = 32;
  for (const slots of sizes) at += startSlabNear(words.subarray(at), slots, recordWords, position, 2);
  return sizes.length;
}

/** `ends` is how many numbers an entry keeps for what is no slot. Returns how many words the ring has. */
function startSlabNear(words, slots, recordWords, position, ends = 1) {
  const entries = powerOfTwoAtLeast(slots + ends);
  const mask = entries - 1;
  const slab = Math.ceil((64 + entries) / 32) * 32;
  words.fill(position, 0, 3);
  setWide(words, 32, position);
  for (let earlier = position - entries; earlier < position; earlier++) {
    const slot = Math.max(0, earlier + slots - position);
    words[64 + (earlier & mask)] = ((earlier + entries) & ~mask) | ((slot - earlier - slots) & mask);
  }
  for (let slot = 0; slot < slots; slot++) words[slab + slot * (2 + recordWords)] = position << 1;
  return slab + Math.ceil((slots * (2 + recordWords)) / 32) * 32;
}

/** How often an unbounded queue's pushes have returned to a small ring. */
export function returnsOf(queue) {
  return open(queue).words[0] >>> 11;
}

/** Puts one of a slab ring's hints back by `age` records. */
export function ageHint(queue, hint, age) {
  open(queue).words[{ claim: 0, tail: 1, headSeen: 2 }[hint]] -= age;
}
