import { relative, sep } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/**
 * The files of one group share their processes, and with them loaded modules, compiled code and spare threads. They
 * must leave no global changed. Any other file gets a process of its own.
 */
const SHARING = {
  // These load the TypeScript compiler, or do their work in processes that they start.
  tools: [
    'test/{explorer,package,typing,bench}/*.test.js',
    'test/examples/!(recipes).test.js',
    'test/threads/{process,prototypes}.test.js',
    'test/imports.test.js',
  ],
  // These use queues, and start no process.
  queues: [
    'test/contract/!(composed|values|unbounded).test.js',
    'test/property/!(types|values).test.js',
    'test/threads/{closing,cursors,deaths,traffic,waking}.test.js',
    'test/layout.test.js',
  ],
};

/** These test the package's tarball and the project's own tools, not the library. `npm run test:slow` runs them. */
const SLOW = ['test/package/packed.test.js', 'test/bench/bench.test.js', 'test/threads/harness.test.js'];

/** A long file that started last would leave the other cores idle, and a new checkout has no timings to go by. */
const LONGEST_FIRST = ['explorer/', 'pool/death', 'threads/traffic', 'threads/deaths'];

class LongestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => {
      const path = relative('test', moduleId).replaceAll(sep, '/');
      const index = LONGEST_FIRST.findIndex((start) => path.startsWith(start));
      return index < 0 ? LONGEST_FIRST.length : index;
    };
    // A process is kept only from one file of a group to the next, so each group stays together.
    const group = ({ project }) => Object.keys(SHARING).indexOf(project.name);
    return (await super.sort(files)).sort((a, b) => group(a) - group(b) || rank(a) - rank(b));
  }
}

const isolated = {
  name: 'isolated',
  include: ['test/**/*.test.js'],
  exclude: ['test/integration/**', '**/node_modules/**', ...SLOW, ...Object.values(SHARING).flat()],
};
const groups = Object.entries(SHARING).map(([name, include]) => ({ name, include, exclude: SLOW, isolate: false }));

export default defineConfig({
  test: {
    projects: [isolated, ...groups, { name: 'slow', include: SLOW }].map((test) => ({ extends: true, test })),
    sequence: { sequencer: LongestFirst },
    // The default leaves a core idle, which on two cores is half the machine.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // Tests run the built package as Node loads it, not as vitest would rewrite it. The rewriting also makes a getter
    // of every import, which slows the explorer by half.
    server: { deps: { external: [/\/dist\//, /\/test\/explorer\/(?!quick-tier|.*\.test\.js)/] } },
  },
});
