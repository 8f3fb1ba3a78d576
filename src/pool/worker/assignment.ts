import { type Failure, packFailure } from '../shared/failure.js';
import { type Assignment, Life } from '../shared/protocol.js';
import { Exports } from './exports.js';
import { loadWorkerFile } from './load.js';
import { haltIfTerminated } from './termination.js';

/** Loads the worker file. The thread counts as loaded only if that has the `required` export, where one is named. */
export type Load = (required?: string) => Promise<Exports>;

/** The only task that Piscina runs on a thread. It resolves to what went wrong, if anything did. */
export async function carryOut(
  { file, life }: Assignment<unknown>,
  work: (load: Load) => Promise<void>,
): Promise<Failure | undefined> {
  // Emitted for process.exit() and an uncaught error, but not for terminate().
  process.once('exit', () => Atomics.or(life, 0, Life.EndedItself));
  const load: Load = async (required) => {
    let exports: Exports;
    try {
      exports = new Exports(file.filename, await loadWorkerFile(file.filename));
      // A file may export a promise of its function, to finish starting up first.
      await exports.lookUp(file.name);
      if (required !== undefined) await exports.find(required);
    } finally {
      await haltIfTerminated();
    }
    Atomics.or(life, 0, Life.Loaded);
    return exports;
  };
  try {
    await work(load);
    return undefined;
  } catch (error) {
    return packFailure(error);
  }
}
