import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { inProject } from './support/project.js';
import { node20, runtimes } from './support/tools.js';

const minified = { bundle: true, minify: true, format: 'esm', logLevel: 'silent' };

for (const runtime of runtimes) {
  test(`${runtime.name}: a minified main and worker run with no node_modules`, async (t) => {
    const outdir = mkdtempSync(join(tmpdir(), 'sabq-bundle-'));
    t.after(() => rmSync(outdir, { recursive: true }));
    const { warnings } = await build({
      ...minified,
      entryPoints: [inProject('bundler/main.js'), inProject('bundler/worker.js')],
      platform: 'node',
      outdir,
      outExtension: { '.js': '.mjs' },
    });
    assert.deepEqual(warnings, []);

    const output = await runtime.run(['main.mjs'], { cwd: outdir });
    assert.match(output, /^1 é\n2 éé\n3 ééé\nMpmcQueue\b.*\nQueueError ERR_QUEUE_CLOSED\n$/s);
  });
}

test('a bundled program and worker file run a pool, if sabq/pool is left out of the bundle', async () => {
  const outdir = inProject('bundled-pool');
  await build({
    ...minified,
    entryPoints: [inProject('bundler/pool.js'), inProject('bundler/square.js')],
    platform: 'node',
    external: ['sabq/pool'],
    outdir,
  });
  assert.equal(await node20.run(['pool.js'], { cwd: outdir }), '144\n');
});

test('the core bundles for a browser with no package and no Node built-in', async (t) => {
  const { metafile, outputFiles, warnings } = await build({
    ...minified,
    stdin: { contents: "export * from 'sabq'", resolveDir: inProject() },
    absWorkingDir: inProject(),
    platform: 'browser',
    metafile: true,
    write: false,
  });
  assert.deepEqual(warnings, []);
  assert.deepEqual(
    Object.keys(metafile.inputs).filter((path) => !path.startsWith('node_modules/sabq/')),
    ['<stdin>'],
  );
  const [{ contents }] = outputFiles;
  t.diagnostic(`core bundle: ${contents.length} bytes minified, ${gzipSync(contents).length} gzipped`);
});
