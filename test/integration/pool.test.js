import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { inProject } from './support/project.js';
import { testScenarios } from './support/scenarios.js';
import { bun, node24, node26, nodes } from './support/tools.js';

// Each test has a process of its own, and spends most of its time on one core, starting it.
describe('the pool', { concurrency: 2 }, async () => {
  for (const runtime of [...nodes, bun]) {
    await testScenarios(runtime, 'pool/jobs.js');
    await testScenarios(runtime, 'pool/tour.js');
    await testScenarios(runtime, 'pool/deaths.js');
    await testScenarios(runtime, 'pool/imports.js');

    test(`${runtime.name}: what a job logs is written before the job settles`, async () => {
      const output = await runtime.run(['pool/logs.js'], { cwd: inProject() });
      assert.equal(output, "a job's log\nsettled\na job's write\nsettled\n");
    });
  }

  for (const runtime of [node24, node26, bun]) await testScenarios(runtime, 'pool/typescript.js');
});
