import { testScenarios } from './support/scenarios.js';
import { node24, nodes } from './support/tools.js';

for (const runtime of nodes) {
  await testScenarios(runtime, 'pool/jobs.js');
  await testScenarios(runtime, 'pool/deaths.js');
  await testScenarios(runtime, 'pool/imports.js');
}

await testScenarios(node24, 'pool/typescript.js');
