import { type Failure, packFailure } from '../shared/failure.js';
import { type Assignment, Life } from '../shared/protocol.js';
import { JobLoop } from './job-loop.js';
import { type Handler, loadHandler } from './load.js';
import { runStage } from './stage-loop.js';
import { haltIfTerminated } from './termination.js';

/**
 * The only task that Piscina runs on a thread. It resolves to what went wrong, if anything did.
 *
 * Piscina keeps the process alive while a task runs. So a stage's task lasts as long as the stage, and a pool's
 * ends once the worker file has loaded, leaving its loop behind.
 */
export default async function begin({ file, duty, port, life }: Assignment): Promise<Failure | undefined> {
  // Emitted for process.exit() and an uncaught error, but not for terminate().
  process.once('exit', () => Atomics.or(life, 0, Life.EndedItself));
  const load = async (): Promise<Handler> => {
    const handler = await loadHandler(file).finally(haltIfTerminated);
    Atomics.or(life, 0, Life.Loaded);
    return handler;
  };
  try {
    if (duty.role === 'stage') await runStage(duty, port, load, file.filename);
    else new JobLoop(duty, port, await load()).start();
    return undefined;
  } catch (error) {
    return packFailure(error);
  }
}
