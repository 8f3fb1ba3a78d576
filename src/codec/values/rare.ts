// The objects that only the runtime knows how to copy, if anyone does. They are left to `node:v8`.

import { show } from '../../errors.js';
import { loadV8 } from '../../platform.js';
import { Brand } from './brands.js';

/** The prototypes of classes whose instances have turned out to be no more than their fields. */
const plainClasses = new WeakSet<object>();

/** Whether an object with no fields is known to hide nothing that a clone would keep or refuse. */
export function isKnownEmpty(object: object, brand: Brand): boolean {
  const prototype = Object.getPrototypeOf(object);
  if (brand === Brand.Ordinary && (prototype === null || loadV8() === undefined)) return true;
  return plainClasses.has(prototype);
}

/**
 * A browser's own objects may have fields beside their hidden state, as an ImageData does, or an element that a script
 * has marked. Each is named after a global class.
 */
export function isBrowsers(object: object): boolean {
  return (
    loadV8() === undefined && typeof Reflect.get(globalThis, Reflect.get(object, Symbol.toStringTag)) === 'function'
  );
}

export function serializeRare(object: object): Uint8Array {
  const v8 = loadV8();
  if (v8 === undefined) throw new TypeError(`It holds ${show(object)}, which can't be cloned without node:v8.`);
  const bytes = v8.serialize(object);
  // V8 writes some things that it can't read, such as a WebAssembly.Module, and the pop would be too late to say so.
  let copy: object;
  try {
    copy = v8.deserialize(bytes);
  } catch (cause) {
    throw new TypeError(`It holds ${show(object)}, which can't be cloned.`, { cause });
  }
  const prototype = Object.getPrototypeOf(object);
  if (prototype !== null && show(copy) === show({})) plainClasses.add(prototype);
  return bytes;
}

export function deserializeRare(bytes: Uint8Array): object {
  return (loadV8() as NonNullable<ReturnType<typeof loadV8>>).deserialize(bytes);
}
