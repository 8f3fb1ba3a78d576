// The pool's worker file. A job may be delivered twice, so it has no effect but its result.
const MAX_LIMIT = 1e9;

export default function countPrimes({ below }) {
  const limit = Number(below);
  if (!Number.isInteger(limit) || limit < 0 || limit > MAX_LIMIT) {
    throw new RangeError(`below must be an integer from 0 to ${MAX_LIMIT}, not "${below}"`);
  }
  const composite = new Uint8Array(limit);
  let primes = 0;
  for (let n = 2; n < limit; n++) {
    if (composite[n]) continue;
    primes++;
    for (let multiple = n * n; multiple < limit; multiple += n) composite[multiple] = 1;
  }
  return primes;
}
