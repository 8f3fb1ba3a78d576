import { fork } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, beforeAll } from 'vitest';
import { roundTrip } from './round-trip.js';

/** Calls an export of round-trip.js in a process that forbids code generation, and lives as long as the present suite. */
export function withoutCodegen() {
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

  return async ({ name }, ...args) => {
    child.send({ name, args });
    const [outcome] = await once(child, 'message', { signal: exited.signal });
    return outcome;
  };
}

export function roundTripWithoutCodegen() {
  return withoutCodegen().bind(undefined, roundTrip);
}
