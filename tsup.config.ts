import { defineConfig, type Options } from 'tsup';

const entry = { index: 'src/index.ts', pool: 'src/pool/index.ts' };

/** Points a stage's imports of the core at the built core, so that a thread holds one copy of it. */
const shareCore: NonNullable<Options['esbuildPlugins']>[number] = {
  name: 'share-core',
  setup(build) {
    const path = `./index${build.initialOptions.outExtension?.['.js']}`;
    build.onResolve({ filter: /^(\.\.\/)+index\.js$/ }, ({ importer }) =>
      /[\\/]src[\\/]pool[\\/]/.test(importer) ? { path, external: true } : undefined,
    );
  },
};

/** Users hold instances of these, which must be ordinary objects. They keep their state in `#` fields. */
const PUBLIC_CLASSES = ['BaseQueue', 'Arena', 'Pool', 'SyncIterator', 'PromiseIterator'];

/**
 * Cuts every other class off from `Object.prototype`. A program may add a read-only `size` or an accessor `value` to
 * that, which would break each `this.size = …`; and an optional method would be found there. Fields that are defined
 * rather than assigned would mend only the first, and would start as `undefined`, which makes V8 box their numbers.
 */
const inheritNothing: NonNullable<Options['plugins']>[number] = {
  name: 'inherit-nothing',
  renderChunk(code) {
    const helper =
      'function inheritNothing(Class) {\n  Object.setPrototypeOf(Class.prototype, null);\n  return Class;\n}';
    const baseClass = /^var (\w+) = class (\w+ )?(\{\n.*?^\});$/gms;
    const cut = code.replace(baseClass, (whole, name, ownName = `${name} `, body) =>
      PUBLIC_CLASSES.includes(name) ? whole : `var ${name} = /* @__PURE__ */ inheritNothing(class ${ownName}${body});`,
    );
    return { code: `${cut}${helper}\n` };
  },
};

/** The helpers with which esbuild makes CommonJS exports would trip on additions to `Object.prototype` too. */
const exportOwnNames: NonNullable<Options['plugins']>[number] = {
  name: 'export-own-names',
  renderChunk: (code) => ({
    code: code
      .replace('for (var name in all)', 'for (var name of Object.keys(all))')
      .replace(
        'var __defProp = Object.defineProperty;',
        'var __defProp = (to, key, descriptor) => Object.defineProperty(to, key, { __proto__: null, ...descriptor });',
      ),
  }),
};

export default defineConfig({
  entry,
  format: ['esm', 'cjs'],
  target: 'es2022',
  // `npm run typecheck` checks the source, and checking it here too would slow every `npm test`.
  dts: { compilerOptions: { noCheck: true } },
  clean: true,
  splitting: false,
  removeNodeProtocol: false,
  plugins: [inheritNothing, exportOwnNames],
  esbuildPlugins: [shareCore],
  esbuildOptions(options, { format }) {
    if (format !== 'cjs') return;
    // Piscina loads a thread's entry with require, so those are built as CommonJS only.
    options.entryPoints = {
      ...entry,
      'pool-worker': 'src/pool/worker/pool-entry.ts',
      'typed-pool-worker': 'src/pool/worker/typed-pool-entry.ts',
      'stage-worker': 'src/pool/worker/stage-entry.ts',
    };
    // Wherever it is used, a path does as well.
    options.define = { ...options.define, 'import.meta.url': '__filename' };
  },
});
