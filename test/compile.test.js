import { expect, test } from 'vitest';
import { CompilePrice } from '../src/compile.ts';

test('the price of code doubles as more is compiled, and nothing pays it twice', () => {
  const price = new CompilePrice(4, 3);
  const paidAt = () => {
    const user = { uses: 0 };
    return Array.from({ length: 40 }, (_, use) => use + 1).filter(() => price.isPaidBy(user));
  };
  expect(Array.from({ length: 14 }, paidAt).flat()).toEqual([4, 4, 4, 8, 8, 8, 16, 16, 16, 32, 32, 32]);
});
