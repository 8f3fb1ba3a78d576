// A second realm, with sabq loaded inside it if a test asks, as Jest loads it.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction, createContext, runInContext } from 'node:vm';

/**
 * A context that has the language's classes of its own, and Node's globals from outside. `evaluate` runs a function
 * there, so it can use only its arguments. `load` gives that context's own copy of an entry point of the package.
 */
export function newRealm() {
  const context = createContext();
  const own = new Set(runInContext('Object.getOwnPropertyNames(globalThis)', context));
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    if (!own.has(name)) Object.defineProperty(context, name, { get: () => globalThis[name], configurable: true });
  }
  const modules = new Map();

  function loadFile(filename) {
    if (!modules.has(filename)) {
      const outside = createRequire(filename);
      const require = (name) => (name.startsWith('./') ? loadFile(outside.resolve(name)) : outside(name));
      const scope = { module: {}, exports: {}, require: Object.assign(require, outside), __filename: filename };
      const source = readFileSync(filename, 'utf8');
      compileFunction(source, Object.keys(scope), { filename, parsingContext: context })(...Object.values(scope));
      modules.set(filename, scope.module.exports);
    }
    return modules.get(filename);
  }

  return {
    evaluate: (action, ...args) => runInContext(`(${action})`, context)(...args),
    load: (entry) => loadFile(createRequire(import.meta.url).resolve(entry)),
  };
}
