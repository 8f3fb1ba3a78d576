import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { runProgram } from '../support/program.js';

it('TypeScript infers values from types, and catches the mistakes in the fixtures', async () => {
  const tsc = pathToFileURL(createRequire(import.meta.url).resolve('typescript/bin/tsc'));
  const args = ['--project', fileURLToPath(new URL('.', import.meta.url))];
  expect(await runProgram(tsc, { args })).toEqual({ exit: 0, stdout: '', stderr: '' });
});
