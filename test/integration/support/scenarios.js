import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { inProject } from './project.js';

/** The names of the scenarios in a fixture module: an object, its default export, of names and functions. */
export async function scenariosOf(module) {
  return Object.keys((await import(pathToFileURL(inProject(module)))).default);
}

/** Declares a test for each scenario of `module`, run in a process of its own that must then exit by itself. */
export async function testScenarios(runtime, module) {
  for (const name of await scenariosOf(module)) {
    test(`${runtime.name}: ${name}`, async () => {
      const output = await runtime.run(['scenario.js', `./${module}`, name], { cwd: inProject() });
      assert.equal(output, 'finished\n');
    });
  }
}
