import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    exclude: ['test/integration/**', '**/node_modules/**'],
    // The default leaves a core idle, which on two cores is half the machine.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // Tests run the built package as Node loads it, not as vitest would rewrite it.
    server: { deps: { external: [/\/dist\//] } },
  },
});
