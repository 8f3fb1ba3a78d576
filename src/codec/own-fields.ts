// Fields with names such as `toString` and `__proto__`, which every object seems to have.

import { propertyOf } from '../properties.js';

export { setOwn } from '../properties.js';

export function isInherited(name: string): boolean {
  return name in Object.prototype;
}

export function getOwn(record: object, name: string): unknown {
  return Object.hasOwn(record, name) ? (record as Record<string, unknown>)[name] : undefined;
}

/** A field whose name all objects inherit. A class may still supply it, but a method such as `toString` is none. */
export function getField(record: object, name: string): unknown {
  const value = propertyOf(record, name);
  return typeof value === 'function' && !Object.hasOwn(record, name) ? undefined : value;
}

/** A name as the key of an object literal in generated code. There, only a computed `__proto__` makes a field. */
export function literalKey(name: string): string {
  return name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
}
