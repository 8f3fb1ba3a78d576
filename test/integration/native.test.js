// Compiles examples/native/sabq.h into a Node-API addon, whose threads share queues with JavaScript.
import { run } from './support/process.js';
import { inProject } from './support/project.js';
import { testScenarios } from './support/scenarios.js';
import { bun, denoWith, installed, node20, nodes, program } from './support/tools.js';

await run(
  [
    program('cc', { setting: 'CC', debianPackage: 'gcc libc6-dev' }),
    ...'-std=c11 -O2 -Wall -Wextra -Wconversion -pedantic -Werror -pthread -shared -fPIC'.split(' '),
    ...['-isystem', installed('node-api-headers/include'), '-I', '../examples/native'],
    ...['addon.c', '-o', 'addon.node'],
  ],
  { cwd: inProject('native') },
);

await testScenarios(node20, 'native/protocol.js');
for (const runtime of [...nodes, bun, denoWith('--allow-read', '--allow-ffi')]) {
  await testScenarios(runtime, 'native/traffic.js');
}
