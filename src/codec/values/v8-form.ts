// A 'clone' value as `node:v8` writes it. Whatever takes at most `maxMessageBytes` in that form is promised to fit, so
// it is the last resort for a value that is too long in the quick one.

import { Length } from '../../layout/words.js';
import { loadV8 } from '../../platform.js';
import { setOwn } from '../own-fields.js';
import { measureUnits } from '../text/code-units.js';

type V8 = NonNullable<ReturnType<typeof loadV8>>;

/** `copy` is from the value reader, and is used up. Gives undefined if V8 is not here, or could not read it back. */
export function toV8Form(copy: unknown): Uint8Array | undefined {
  try {
    const bytes = loadV8()?.serialize(compact(copy, new Map()));
    if (bytes !== undefined) fromV8Form(bytes);
    return bytes;
  } catch {
    return undefined;
  }
}

export function fromV8Form(bytes: Uint8Array): unknown {
  // Node's own views are of the bytes that it is given.
  const reader = new (loadV8() as V8).DefaultDeserializer(bytes) as DeserializerOfViews;
  const readView = reader._readHostObject;
  reader._readHostObject = () => withOwnBuffer(readView.call(reader));
  reader.readHeader();
  return reader.readValue();
}

type DeserializerOfViews = InstanceType<V8['DefaultDeserializer']> & { _readHostObject(): ArrayBufferView };

function withOwnBuffer(view: ArrayBufferView): ArrayBufferView {
  const buffer = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
  if (Buffer.isBuffer(view)) return Buffer.from(buffer);
  return new (view.constructor as new (buffer: ArrayBufferLike) => ArrayBufferView)(buffer);
}

/**
 * V8 writes a value as it holds it. The reader makes an array at its full length, which V8 then writes with an index
 * for each item, and may slice Latin-1 text out of wider text, which V8 writes in two bytes. This undoes both.
 */
function compact(value: unknown, done: Map<object, object>): unknown {
  if (typeof value === 'string') {
    const isNarrow = (measureUnits(value) & Length.Mask) === value.length;
    return isNarrow ? Buffer.from(value, 'latin1').toString('latin1') : value;
  }
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || value instanceof String) return value;
  if (done.has(value)) return done.get(value);
  // A literal would remember that one of its arrays had holes, and make all later ones like that.
  const result = Array.isArray(value) ? Array.of() : value;
  done.set(value, result);
  if (value instanceof Map || value instanceof Set) {
    const entries = [...value.entries()];
    value.clear();
    for (const [key, item] of entries) {
      if (value instanceof Map) value.set(compact(key, done), compact(item, done));
      else value.add(compact(item, done));
    }
  }
  for (const key of Object.getOwnPropertyNames(value)) {
    const part = compact((value as Record<string, unknown>)[key], done);
    if (Object.hasOwn(result, key)) (result as Record<string, unknown>)[key] = part;
    else setOwn(result, key, part);
  }
  return result;
}
