// Paths in messages.

import type { Path } from './shape.js';

/** For each list around the value that is being written, outermost first, the index of the element in hand. */
export type Indexes = ArrayLike<number>;

/** As in `"lines[1].state"`. A type's own path has no indexes, and reads `"lines[].state"`. */
export function showPath(path: Path, indexes: Indexes = []): string {
  const steps = path.map((step, at) =>
    typeof step === 'number' ? `[${indexes[step] ?? ''}]` : at > 0 ? `.${step}` : step,
  );
  return JSON.stringify(steps.join(''));
}

/** Names a node at the start of a sentence. */
export function nameOf(path: Path, indexes?: Indexes): string {
  if (path.length === 0) return 'The value';
  return `${typeof path[0] === 'number' ? 'Element' : 'Field'} ${showPath(path, indexes)}`;
}
