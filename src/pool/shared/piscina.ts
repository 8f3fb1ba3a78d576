// All that sabq assumes of Piscina beyond its documentation. test/pool/piscina.test.js checks each point, and
// package.json allows only the version that passes.
//
// 1. A new Piscina lists its `minThreads` workers in `threads` at once, and gives one a task without waiting for the
//    caller's event loop.
// 2. When a thread dies, `threads` lists its replacement, or nothing, by the time of the thread's 'exit' event.
// 3. A Piscina keeps the process alive while a task runs, and not otherwise.
// 4. With `atomics: 'disabled'`, a thread's event loop runs between tasks.
// 5. `destroy` calls `terminate` on each thread before it returns.
// 6. `move` marks its result with the symbols below, which are the same in every copy of Piscina.
// 7. Every copy's `workerData` and `isWorkerThread` are properties of its class, which its ES module reads on loading.
//
// host/crew.ts rests on the first five, and this file on the others.

import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Transferable } from 'node:worker_threads';
import { define } from '../../properties.js';

const TRANSFERABLE = Symbol.for('Piscina.transferable');
const VALUE = Symbol.for('Piscina.valueOf');
const MARK_DESCRIPTION = 'Piscina.kMovable';

/** What `Piscina.move()` returns. */
interface Movable {
  [TRANSFERABLE]: Transferable | Transferable[];
  [VALUE]: unknown;
}

export function isMovable(value: unknown): value is Movable {
  return (
    typeof value === 'object' &&
    value !== null &&
    TRANSFERABLE in value &&
    Object.getOwnPropertySymbols(value).some((symbol) => symbol.description === MARK_DESCRIPTION)
  );
}

export const unwrap = (value: unknown): unknown => (isMovable(value) ? value[VALUE] : value);

export const transferListOf = (value: unknown): Transferable[] =>
  isMovable(value) ? [value[TRANSFERABLE]].flat() : [];

/**
 * A worker file may find another copy of Piscina than the one that started its thread, and that copy does not know that
 * it is in a worker. This tells it.
 */
export function informOtherPiscina(workerFile: string, ownFile: string, workerData: unknown): void {
  try {
    // `require.resolve` would add a twentieth to a thread's start. Yarn's Plug'n'Play has no folders to look in.
    const theirs = findPiscina(dirname(workerFile));
    if (!('pnp' in process.versions) && (theirs === undefined || theirs === findPiscina(dirname(ownFile)))) return;
    const Piscina = process.getBuiltinModule('node:module').createRequire(workerFile)('piscina');
    define(Piscina, 'isWorkerThread', { value: true, configurable: true });
    define(Piscina, 'workerData', { value: workerData, configurable: true });
  } catch {
    // The file has no Piscina. Or that fails to load, which the file will report if it needs it.
  }
}

function findPiscina(directory: string): string | undefined {
  const candidate = join(directory, 'node_modules', 'piscina');
  if (existsSync(candidate)) return realpathSync.native(candidate);
  return dirname(directory) === directory ? undefined : findPiscina(dirname(directory));
}
