import type { Transferable } from 'node:worker_threads';

// What `Piscina.move()` returns. The symbols are registered ones, so this holds for any copy of Piscina.
const TRANSFERABLE = Symbol.for('Piscina.transferable');
const VALUE = Symbol.for('Piscina.valueOf');

interface Movable {
  [TRANSFERABLE]: Transferable | Transferable[];
  [VALUE]: unknown;
}

export function isMovable(value: unknown): value is Movable {
  return (
    typeof value === 'object' &&
    value !== null &&
    TRANSFERABLE in value &&
    Object.getOwnPropertySymbols(value).some((symbol) => symbol.description === 'Piscina.kMovable')
  );
}

export const unwrap = (value: unknown): unknown => (isMovable(value) ? value[VALUE] : value);

export const transferListOf = (value: unknown): Transferable[] =>
  isMovable(value) ? [value[TRANSFERABLE]].flat() : [];
