import { fork } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, beforeAll } from 'vitest';

/** `roundTrip` as it goes in a process that forbids code generation, which lives as long as the present suite. */
export function roundTripWithoutCodegen() {
  let child;
  let exited;
  beforeAll(() => {
    child = fork(new URL('./no-codegen-entry.js', import.meta.url), {
      execArgv: ['--disallow-code-generation-from-strings'],
      serialization: 'advanced',
    });
    exited = new AbortController();
    child.once('exit', () => exited.abort());
  });
  afterAll(() => child.disconnect());

  return async (type, value) => {
    child.send({ type, value });
    const [outcome] = await once(child, 'message', { signal: exited.signal });
    return outcome;
  };
}
