// Worker files that Piscina loads must load in a pool too. Each case is an app in a folder of the scratch project.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { root, writeFiles } from '../examples/support.js';
import { inProject } from './support/project.js';
import { bun, node20, nodes } from './support/tools.js';

/** Stands for ts-node and Babel, and knows just the syntax that the files here use. */
const hookFor = (extension) => `
  const { readFileSync } = require('node:fs');
  const original = require.extensions['.js'];
  require.extensions['${extension}'] = (module, path) => {
    if (!path.startsWith(__dirname)) return original(module, path);
    const code = readFileSync(path, 'utf8')
      .replaceAll(': number', '')
      .replace(/import (.*) from (.*);/, 'const $1 = require($2);')
      .replace('export const ', 'exports.')
      .replace('export default', 'exports.__esModule = true; exports.default =');
    module._compile(code, path);
  };`;
const TSX = realpathSync(join(root, 'node_modules/tsx'));
const HELPER = 'export const double = (n: number) => n * 2;';
const WORKER = "import { double } from './helper';\nexport default (n: number) => double(n);";
const untyped = (code) => code.replaceAll(': number', '');

function createApp(type, files) {
  const app = mkdtempSync(inProject('app-'));
  writeFiles(app, { 'package.json': JSON.stringify({ type }), ...files });
  return app;
}

async function outcomesOf(runtime, app, filenames, flags = []) {
  return JSON.parse(await runtime.run([...flags, inProject('pool/load.js'), ...filenames], { cwd: app }));
}

async function assertAllLoad(runtime, app, filenames, flags) {
  const expected = Object.fromEntries(filenames.map((name) => [name, 42]));
  assert.deepEqual(await outcomesOf(runtime, app, filenames, flags), expected);
}

// Each test has a process of its own, and spends most of its time on one core, starting it.
describe('worker files', { concurrency: 2 }, () => {
  for (const runtime of nodes) {
    test(`${runtime.name}: a .ts file loads through a require hook`, async () => {
      const app = createApp(undefined, { 'hook.cjs': hookFor('.ts'), 'helper.ts': HELPER, 'worker.ts': WORKER });
      await assertAllLoad(runtime, app, ['worker.ts'], ['-r', './hook.cjs']);
    });

    test(`${runtime.name}: a .js file with ES syntax loads through a require hook`, async () => {
      const files = { 'hook.cjs': hookFor('.js'), 'helper.js': untyped(HELPER), 'worker.js': untyped(WORKER) };
      await assertAllLoad(runtime, createApp(undefined, files), ['worker.js'], ['-r', './hook.cjs']);
    });

    test(`${runtime.name}: a .cjs file that requires what only an import can load is run only once`, async () => {
      const worker = "require('node:fs').appendFileSync('runs', 'once'); require('./awaits.mjs');";
      const app = createApp('module', { 'worker.cjs': worker, 'awaits.mjs': 'await 0;' });
      assert.match((await outcomesOf(runtime, app, ['worker.cjs']))['worker.cjs'], /failed to load: require\(\)/);
      assert.equal(readFileSync(join(app, 'runs'), 'utf8'), 'once');
    });

    for (const type of ['commonjs', 'module']) {
      test(`${runtime.name}: TypeScript loads under tsx in a package of type ${type}`, async () => {
        // Only an ES module may await at its top level.
        const modules = type === 'module' ? ['ts', 'mts'] : ['mts'];
        const workers = Object.fromEntries([
          ...['ts', 'mts', 'cts'].map((extension) => [`plain.${extension}`, WORKER]),
          ...modules.map((extension) => [`awaits.${extension}`, `${WORKER}\nawait 0;`]),
        ]);
        const app = createApp(type, { 'helper.ts': HELPER, ...workers });
        mkdirSync(join(app, 'node_modules'));
        symlinkSync(TSX, join(app, 'node_modules/tsx'));
        await assertAllLoad(runtime, app, Object.keys(workers), ['--import', 'tsx']);
      });
    }
  }

  // Only on Node 20 must a thread find tsx for itself.
  test('Node 20: TypeScript loads under a tsx command that the app has not installed', async () => {
    const app = createApp('module', { 'helper.ts': HELPER, 'worker.ts': `${WORKER}\nawait 0;` });
    await assertAllLoad(node20, app, ['worker.ts'], [join(TSX, 'dist/cli.mjs')]);
  });

  for (const runtime of [...nodes, bun]) {
    test(`${runtime.name}: an ES module may await at its top level`, async () => {
      const awaits =
        'const factor = await new Promise((resolve) => setTimeout(resolve, 0, 2)); export default (n) => n * factor;';
      const workers = { 'a.js': awaits, 'b.mjs': awaits, 'c.js': "export { default } from './a.js';" };
      await assertAllLoad(runtime, createApp('module', workers), Object.keys(workers));
    });

    test(`${runtime.name}: a file that throws as it loads is run only once`, async () => {
      // The message has the words of a syntax error that calls for an import.
      const throws = (name) => `appendFileSync('runs', '${name} '); throw new Error('bad import statement');`;
      const [required, imported] = [
        "const { appendFileSync } = require('node:fs');",
        "import { appendFileSync } from 'node:fs';",
      ];
      const workers = {
        'a.js': required + throws('a'),
        'b.cjs': required + throws('b'),
        'c.mjs': imported + throws('c'),
        'd.mjs': `${imported} await 0; ${throws('d')}`,
      };
      const app = createApp('commonjs', workers);
      const outcomes = await outcomesOf(runtime, app, Object.keys(workers));
      for (const name of Object.keys(workers)) assert.match(outcomes[name], /failed to load: bad import statement$/);
      assert.equal(readFileSync(join(app, 'runs'), 'utf8'), 'a b c d ');
    });

    test(`${runtime.name}: a worker file may use the app's own copy of Piscina`, async () => {
      const job = '(n) => move(new TextEncoder().encode([n, workerData, isWorkerThread].join()))';
      const names = '{ isWorkerThread, move, workerData }';
      const workers = {
        'requires.cjs': `const ${names} = require('piscina'); module.exports = ${job};`,
        'imports.mjs': `import ${names} from 'piscina'; export default ${job};`,
      };
      const app = createApp('module', workers);
      cpSync(inProject('node_modules/piscina'), join(app, 'node_modules/piscina'), { recursive: true });
      const outcomes = await outcomesOf(runtime, app, Object.keys(workers));
      for (const name of Object.keys(workers)) {
        assert.equal(Buffer.from(Object.values(outcomes[name])).toString(), '21,settings,true', name);
      }
    });
  }
});
