export default function double(n) {
  if (n < 0) throw new RangeError('negative');
  return 2 * n;
}
