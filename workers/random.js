/** Scrambles 32 bits (the finaliser of MurmurHash3). */
export function scramble(bits) {
  let x = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}

/** A repeatable source of choices. */
export function seededRandom(seed) {
  let state = scramble(seed);
  const below = (bound) => {
    state = (state + 0x9e3779b9) | 0;
    return Math.floor((scramble(state) / 2 ** 32) * bound);
  };
  return { below, pick: (choices) => choices[below(choices.length)] };
}
