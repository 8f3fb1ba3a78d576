import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, show } from '../../errors.js';
import { QueueError } from '../../index.js';
import type { WorkerFile } from '../shared/protocol.js';

export type Handler = (value: unknown) => unknown;

/** Not a dependency: it is loaded only into a process that was started with tsx. */
const TSX_API = 'tsx/esm/api';
const NEEDS_A_LOADER = ['ERR_UNKNOWN_FILE_EXTENSION', 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX'];

/** Finds the function that Piscina would run: an export, or a promise of one, of an ES or CommonJS module. */
export async function loadHandler({ filename, name }: WorkerFile): Promise<Handler> {
  const require = createRequire(filename);
  let path: string;
  try {
    path = require.resolve(filename);
  } catch (cause) {
    throw refusal(filename, 'was not found. A relative filename starts from the working directory', cause);
  }
  let namespace: unknown;
  let exported: unknown;
  try {
    namespace = await loadModule(path, require);
    exported = await findExport(namespace, name);
  } catch (cause) {
    throw refusal(filename, `failed to load: ${messageOf(cause)}`, cause);
  }
  if (typeof exported === 'function') return exported as Handler;
  const names = [namespace, own(namespace, 'default')].flatMap(functionsOf).map(show).join(', ');
  const advice = names === '' ? 'Export one' : `Set the "name" option to one of ${names}`;
  throw refusal(filename, `exports no function as ${show(name)}. ${advice}`);
}

function refusal(filename: string, problem: string, cause?: unknown): QueueError {
  return new QueueError('ERR_QUEUE_OPTION', `The worker file ${filename} ${problem}`, cause ? { cause } : undefined);
}

async function loadModule(path: string, require: NodeJS.Require): Promise<unknown> {
  const url = pathToFileURL(path).href;
  try {
    return await import(url);
  } catch (error) {
    if (!NEEDS_A_LOADER.includes(Object(error).code)) throw error;
    if (!(extname(path) in require.extensions)) {
      throw new Error(`${messageOf(error)}. For TypeScript, start Node with "--import tsx"`, { cause: error });
    }
  }
  // On Node 20 a loader's hook for require reaches a worker, but its hook for import does not.
  try {
    return { default: require(path) };
  } catch (error) {
    if (!/top-level await/i.test(messageOf(error)) || !process.execArgv.some((arg) => arg.includes('tsx'))) throw error;
  }
  (await import(TSX_API)).register();
  // Node remembers that the plain URL failed.
  return import(`${url}?tsx`);
}

/** An imported CommonJS module has its `module.exports` as `default`, so the export may be one level down. */
async function findExport(namespace: unknown, name: string): Promise<unknown> {
  const direct = await own(namespace, name);
  return typeof direct === 'function' ? direct : own(own(namespace, 'default'), name);
}

function functionsOf(exports: unknown): string[] {
  return Object.keys(Object(exports)).filter((key) => typeof own(exports, key) === 'function');
}

function own(object: unknown, key: string): unknown {
  return Object.hasOwn(Object(object), key) ? Reflect.get(Object(object), key) : undefined;
}
