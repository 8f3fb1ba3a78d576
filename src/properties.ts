// Reading and writing properties in a program that has frozen the built-in prototypes, or added to them.
//
// An assignment fails if a prototype has that name read-only, and is swallowed if it has a setter. A read of a missing
// name finds whatever has been added. The library's own classes are safe from both, as the build cuts them off from
// `Object.prototype`: see tsup.config.ts. These functions are for all other objects.

/** `Object.defineProperty`, which would itself take an inherited `get` or `value` for part of the descriptor. */
export function define(target: object, name: PropertyKey, descriptor: PropertyDescriptor): void {
  // Most programs leave the descriptor safe as it is, and then V8 reads it several times as fast.
  const all = Object.prototype;
  const isUnsafe =
    'get' in all || 'set' in all || 'value' in all || 'writable' in all || 'enumerable' in all || 'configurable' in all;
  Object.defineProperty(target, name, isUnsafe ? Object.setPrototypeOf(descriptor, null) : descriptor);
}

/** An assignment that no prototype can refuse or swallow. */
export function setOwn(target: object, name: string, value: unknown): void {
  define(target, name, { value, writable: true, enumerable: true, configurable: true });
}

/** `Object.prototype` or `Array.prototype`, of any realm. */
function isBuiltInPrototype(prototype: object): boolean {
  if (Array.isArray(prototype)) return Object.hasOwn(prototype, 'concat');
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}

export function comesFromBuiltIn(object: object, name: string): boolean {
  for (let link = object; link !== null; link = Object.getPrototypeOf(link)) {
    if (Object.hasOwn(link, name)) return link !== object && isBuiltInPrototype(link);
  }
  return false;
}

type Property<T, Name> = T extends undefined ? undefined : Name extends keyof T ? T[Name] : unknown;

/** `value?.[name]`, from the value itself or from a prototype of the program's own, but never from a built-in one. */
export function propertyOf<T, Name extends string>(value: T, name: Name): Property<T, Name> {
  const object = Object(value);
  return (name in object && comesFromBuiltIn(object, name) ? undefined : object[name]) as never;
}

/** An object with no prototype at all would be a hash table, which is slower to make. */
const NOTHING: object = Object.create(null);

/** For destructuring: the `propertyOf` each name, in an object that inherits nothing. */
export function propertiesOf<Name extends string>(value: unknown, names: readonly Name[]): Record<Name, unknown> {
  const properties = Object.create(NOTHING);
  for (const name of names) {
    const property = propertyOf(value, name);
    if (property !== undefined) properties[name] = property;
  }
  return properties;
}

/** Tells an iterator that it has been left early, if it has a way to be told. */
export function closeIterator(iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined): unknown {
  return (propertyOf(iterator, 'return') as (() => unknown) | undefined)?.call(iterator);
}
