// Fields with names such as `toString` and `__proto__`, which every object seems to have.

export { setOwn } from '../properties.js';

export function isInherited(name: string): boolean {
  return name in Object.prototype;
}

export function getOwn(record: object, name: string): unknown {
  return Object.hasOwn(record, name) ? (record as Record<string, unknown>)[name] : undefined;
}

/** A name as the key of an object literal in generated code. There, only a computed `__proto__` makes a field. */
export function literalKey(name: string): string {
  return name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
}
