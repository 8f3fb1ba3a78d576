// Loads a worker file as Piscina would, but runs its code only once. Piscina tries `require`, and on any error `import`.
// Here the likelier of the two comes first, and the other follows only if the first could not even start the file.
//
// A thread's entry is built as CommonJS only, so this has a `require` without the cost of loading node:module.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { workerData } from 'node:worker_threads';
import { QueueError } from '../../errors.js';
import { informOtherPiscina } from '../shared/piscina.js';
import { safeMessageOf } from '../shared/refusals.js';

/** Not a dependency: it is loaded only into a process that was started with tsx. */
const TSX_API = 'tsx/esm/api';
const TSX = /\btsx\b/;
const NEEDS_A_LOADER = ['ERR_UNKNOWN_FILE_EXTENSION', 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX'];
/** An import has these rules for a specifier, and `require` does not. */
const NEEDS_REQUIRE = [...NEEDS_A_LOADER, 'ERR_MODULE_NOT_FOUND', 'ERR_UNSUPPORTED_DIR_IMPORT'];
/** The last two are what `require` of an ES module gives once an import of it has failed. */
const NEEDS_IMPORT = [
  'ERR_REQUIRE_ESM',
  'ERR_REQUIRE_ASYNC_MODULE',
  'ERR_REQUIRE_ESM_RACE_CONDITION',
  'ERR_INTERNAL_ASSERTION',
];
const MAY_ADD_HOOKS = /(^|\s)(-r|--require|--import|--loader|--experimental-loader)\b/;
/** The engine's, and that of esbuild, which tsx uses. A file's own error may have the same words, but not these names. */
const PARSE_ERRORS = ['SyntaxError', 'TransformError'];
const MODULE_SYNTAX = /import statement|import\.meta|token 'export'|await is only valid|top-level await/i;

/** Gives the module's namespace. A CommonJS module's exports are its `default`. */
export async function loadWorkerFile(filename: string): Promise<unknown> {
  let path: string;
  try {
    path = require.resolve(filename);
  } catch (cause) {
    throw fileError(filename, 'was not found. A relative filename starts from the working directory', cause);
  }
  informOtherPiscina(path, __filename, workerData);
  try {
    return isForRequire(path) ? await requireOrImport(path) : await importOrRequire(path);
  } catch (cause) {
    throw loadFailure(filename, cause);
  }
}

export function loadFailure(filename: string, cause: unknown): QueueError {
  return fileError(filename, `failed to load: ${safeMessageOf(cause)}`, cause);
}

export function fileError(filename: string, problem: string, cause?: unknown): QueueError {
  return new QueueError('ERR_QUEUE_OPTION', `The worker file ${filename} ${problem}`, cause ? { cause } : undefined);
}

/**
 * Whether `require` knows the extension, by itself or through a hook, and can take this kind of module. It loads an ES
 * module in a third of the time that `import` does, but passes over a loader's hooks.
 */
function isForRequire(path: string): boolean {
  const extension = extname(path);
  const takesModules = Reflect.get(process.features, 'require_module') === true && !hasFlag(MAY_ADD_HOOKS);
  if (extension === '.cjs' || (takesModules && ['.js', '.mjs'].includes(extension))) return true;
  if (!(extension in require.extensions) || extension.startsWith('.m')) return false;
  return extension === '.cts' || packageTypeOf(dirname(path)) !== 'module';
}

function packageTypeOf(directory: string): unknown {
  const manifest = join(directory, 'package.json');
  if (existsSync(manifest)) return JSON.parse(readFileSync(manifest, 'utf8').trimStart()).type;
  return dirname(directory) === directory ? undefined : packageTypeOf(dirname(directory));
}

async function requireOrImport(path: string): Promise<unknown> {
  try {
    return { default: require(path) };
  } catch (error) {
    // A .cjs file is no ES module, so such an error is about a module that it requires, and the file has begun to run.
    if (extname(path) === '.cjs' || !needsImport(error)) throw error;
  }
  return isUnderTsx() ? importWithTsx(path) : import(pathToFileURL(path).href);
}

async function importOrRequire(path: string): Promise<unknown> {
  let importError: unknown;
  try {
    return await import(pathToFileURL(path).href);
  } catch (error) {
    const { code } = Object(error);
    const isScript = ['.js', '.mjs'].includes(extname(path));
    const mayBeHooked = isUnderTsx() || (!isScript && extname(path) in require.extensions);
    if (!(mayBeHooked ? NEEDS_REQUIRE : NEEDS_A_LOADER).includes(code)) throw error;
    importError = error;
  }
  // `require` takes any extension that it does not know for JavaScript, so a hook need not have named this one.
  try {
    return { default: require(path) };
  } catch (error) {
    if (isUnderTsx() && needsImport(error)) return importWithTsx(path);
    const isUnhooked = error instanceof SyntaxError || needsImport(error);
    if (!isUnhooked) throw error;
  }
  const advice = NEEDS_A_LOADER.includes(Object(importError).code)
    ? '. For TypeScript, start Node with "--import tsx"'
    : '';
  throw new Error(`${safeMessageOf(importError)}${advice}`, { cause: importError });
}

function needsImport(error: unknown): boolean {
  const { code, name } = Object(error);
  return NEEDS_IMPORT.includes(code) || (PARSE_ERRORS.includes(name) && MODULE_SYNTAX.test(safeMessageOf(error)));
}

function isUnderTsx(): boolean {
  return hasFlag(TSX);
}

function hasFlag(pattern: RegExp): boolean {
  return [...process.execArgv, process.env.NODE_OPTIONS ?? ''].some((flag) => pattern.test(flag));
}

/** On Node 20, tsx's hook for `require` reaches a worker and its hook for `import` does not. So this installs it. */
async function importWithTsx(path: string): Promise<unknown> {
  // The `tsx` command may lie outside the project, as under npx. It names its hook by a URL.
  const hooks = process.execArgv.filter((flag) => flag.startsWith('file:') && TSX.test(flag));
  const paths = [...hooks.map((url) => dirname(fileURLToPath(url))), __dirname, process.cwd()];
  // The CommonJS build of this API can't find its own hook, so the ES module beside it is taken.
  const api = require.resolve(TSX_API, { paths }).replace(/\.cjs$/, '.mjs');
  (await import(pathToFileURL(api).href)).register();
  // Node remembers that the plain URL failed.
  return import(`${pathToFileURL(path).href}?tsx`);
}
