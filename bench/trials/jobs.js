// The worker file of every pool.

export const tiny = (n) => n + 1;

export const echo = (value) => value;

export function* count(length) {
  for (let n = 0; n < length; n++) yield { n, text: 'x'.repeat(1000) };
}

/** About 10 ms of work, not of waiting. The result is linear in `n` modulo 2^32, which makes it cheap to check. */
export function heavy(n) {
  let x = n | 0;
  for (let i = 0; i < 8_000_000; i++) x = (Math.imul(x, 1664525) + 1013904223) | 0;
  return x;
}
