import { testScenarios } from './support/scenarios.js';
import { bun, deno, runtimes } from './support/tools.js';

for (const runtime of runtimes) {
  await testScenarios(runtime, 'runtimes/moving.js');
  await testScenarios(runtime, 'runtimes/kinds.js');
  await testScenarios(runtime, 'runtimes/lifetime.js');
  await testScenarios(runtime, runtime === deno ? 'runtimes/no-reclaiming.js' : 'runtimes/reclaiming.js');
}

for (const runtime of [bun, deno]) await testScenarios(runtime, 'runtimes/web-workers.js');
