import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { RESCUE_MS } from './access.js';
import { instrument } from './instrument.js';
import { $, now } from './runtime.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

const SIMULATED = [
  // All threads share one copy of the modules, which V8 then has to optimise only once. What a thread keeps to itself
  // is in the objects that it attached, but for its id and its tree of keys.
  {
    file: 'src/platform.ts',
    find: 'export const threadId',
    replace: 'export function become(thread) { threadId = idOfThread(thread); }\nexport let threadId',
  },
  // Each thread's codec is then the same text, which V8 compiles only once.
  { file: 'src/compile.ts', find: 'compiled++', replace: 'compiled' },
  // Nor do they share any scratch, or anything else that a thread has worked out.
  { file: 'src/cache.ts', find: 'this.entries.set(key, value);', replace: '' },
  { file: 'src/codec/workbench.ts', find: 'compiledAtOnce++', replace: 'compiledAtOnce' },
  // Code made at run time is not instrumented. `specialize` only wraps its target, so the target stands in for it.
  { file: 'src/tuning/specialize.ts', find: /return compile<F>.*/, replace: 'return target;' },
  // Nor does any object get hot, so a count of calls is no part of a thread's state.
  { file: 'src/tuning/specialize.ts', find: 'this.left -= calls;', replace: '' },
  // Spinning only repeats a try, which shows nothing that the try after arming does not. So nobody spins.
  { file: 'src/sync/backoff.ts', find: /(FullBudget|BriefBudget) = [\d_]+/g, replace: '$1 = 0' },
  { file: 'src/sync/lock.ts', find: /const SPINS = \d+/, replace: 'const SPINS = 0' },
  // The clock is the simulated one.
  { file: 'src/platform.ts', find: '= findRealClock();', replace: '= host.performance.now;' },
  // Promises run on the thread's simulated event loop. No result is held back, and no abandoned wait is ever swept.
  { file: 'src/platform.ts', find: '= findLoopTurn();', replace: '= (callback) => $.loop.turns.push(callback);' },
  { file: 'src/platform.ts', find: /function (hold|release)Thread\(\): void \{/g, replace: '$& return;' },
  { file: 'src/sync/fairness.ts', find: '--slice.countdown > 0', replace: 'true' },
  { file: 'src/sync/wait-word.ts', find: 'new SharedTimer()', replace: '{ add() {}, delete() {} }' },
  { file: 'src/sync/sleeper.ts', find: /\brescues\./g, replace: '$.loop.rescues.' },
  // A sleeper in a line looks once for itself, and then gives up its timer.
  { file: 'src/sync/sleeper.ts', find: /\b(Soonest|GiveUpAfter) = [\d_]+/g, replace: `$1 = ${RESCUE_MS}` },
];

/** What `process.arch` is in each model. With none, the library takes the paths that hold on every processor. */
const ARCH = { x64: 'x64', portable: undefined };

/** By path and text, so that a file that a patch leaves alone is rewritten only once. */
const instrumented = new Map();

/**
 * Instruments and bundles a library, together with the calls that scenarios make on it.
 *
 * @param {string} entry the library, from the root of the repository
 * @param {{ file: string, find: string | RegExp, replace: string }[]} patches changes to make to its source first
 * @returns a function that loads it for a model of memory. That gives `library`; `perform`; `become(n, keys)`,
 *   after which the library runs as thread `n`, with a tree from `newKeys()`; and `mutable`, from `instrument`
 */
export async function buildProgram(entry, patches = []) {
  const mutable = new Set();
  const { outputFiles } = await build({
    stdin: {
      contents: `import * as library from './${entry}';
        import { perform } from './test/explorer/subject/calls.js';
        import { KeyNode, keyTree } from './src/codec/values/key-tree.ts';
        import { become as takeId } from './src/platform.ts';
        const newKeys = () => new KeyNode(undefined, '');
        function become(thread, keys = newKeys()) {
          takeId(thread);
          Object.assign(keyTree, { root: keys, nodes: 0 });
        }
        exported = { library, perform, newKeys, become };`,
      resolveDir: ROOT,
    },
    bundle: true,
    write: false,
    format: 'esm',
    target: 'es2022',
    define: { 'Math.random': '$.random', Promise: '$.Promise' },
    plugins: [rewriter(applyPatches([...SIMULATED, ...patches]), mutable)],
    logLevel: 'silent',
  });
  const load = new Function(
    '$',
    'Date',
    'globalThis',
    `'use strict'; let exported; ${outputFiles[0].text}; return exported;`,
  );
  const programs = {};
  return (model) => {
    const host = { process: { arch: ARCH[model], getBuiltinModule: process.getBuiltinModule }, performance: { now } };
    programs[model] ??= { ...load($, Object.assign(class extends Date {}, { now }), host), mutable };
    return programs[model];
  };
}

const read = (file) => readFileSync(`${ROOT}/${file}`, 'utf8');

function applyPatches(patches) {
  const sources = new Map();
  for (const { file, find, replace } of patches) {
    const source = sources.get(file) ?? read(file);
    const fits = typeof find === 'string' ? source.split(find).length === 2 : source.search(find) >= 0;
    if (!fits) throw new Error(`A patch no longer applies: ${file} must contain, once, ${find}`);
    sources.set(file, source.replace(find, replace));
  }
  return sources;
}

function rewriter(patched, mutable) {
  return {
    name: 'instrument',
    setup(plugin) {
      plugin.onLoad({ filter: /\.[jt]s$/ }, ({ path }) => {
        const file = relative(ROOT, path).replaceAll('\\', '/');
        const key = `${file} ${patched.get(file) ?? ''}`;
        if (!instrumented.has(key)) instrumented.set(key, instrument(file, patched.get(file) ?? read(file)));
        const rewritten = instrumented.get(key);
        for (const name of rewritten.mutable) mutable.add(name);
        return { contents: rewritten.contents, loader: file.endsWith('.ts') ? 'ts' : 'js' };
      });
    },
  };
}
