// What a queue should give for a value, and a way to compare that is stricter than deep equality.

import assert from 'node:assert/strict';
import { types } from 'node:util';

const hex = (buffer, at, length) => Buffer.from(buffer, at, length).toString('hex');
const quote = (x) => (typeof x === 'string' ? JSON.stringify(x) : `${typeof x} ${Object.is(x, -0) ? '-0' : String(x)}`);

function classOf(object) {
  const prototype = Object.getPrototypeOf(object);
  const name = prototype?.constructor?.name;
  return prototype === globalThis[name]?.prototype ? name : `a foreign ${name}`;
}

/** The parts of an object that are not its properties. */
function insidesOf(object) {
  if (types.isMap(object)) return [...object].flat();
  if (types.isSet(object)) return [...object];
  if (types.isDate(object) || types.isBoxedPrimitive(object)) return [object.valueOf()];
  if (types.isRegExp(object)) return [object.source, object.flags];
  if (types.isAnyArrayBuffer(object)) return [hex(object), object.maxByteLength];
  return ArrayBuffer.isView(object) ? [hex(object.buffer, object.byteOffset, object.byteLength)] : [];
}

/**
 * A value as lines of text, with its classes, the order and attributes of its properties, and which of its objects are
 * the same object. Of a view it has the elements, and not the buffer. `rename` may change the name of a class.
 */
export function outline(root, rename = (name) => name) {
  const lines = [];
  const numbers = new Map();
  const mention = (value) => {
    if (Object(value) !== value) return quote(value);
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    return `#${numbers.get(value)}`;
  };
  lines.push(mention(root));
  for (const [object, number] of numbers) {
    lines.push(`#${number} is ${rename(classOf(object))}(${insidesOf(object).map(mention)})`);
    const keys = Reflect.ownKeys(object);
    for (const key of types.isTypedArray(object) ? keys.slice(object.length) : keys) {
      const { enumerable, writable, configurable } = Object.getOwnPropertyDescriptor(object, key);
      const attributes = enumerable && writable && configurable ? '' : ` [${[enumerable, writable, configurable]}]`;
      lines.push(`#${number}[${quote(key)}] = ${mention(object[key])}${attributes}`);
    }
  }
  return { lines, objects: [...numbers.keys()] };
}

/** The copy that the platform makes, or undefined if it refuses. */
function copyOf(type, value) {
  try {
    return type === 'json' ? JSON.parse(JSON.stringify(value)) : type === 'clone' ? structuredClone(value) : value;
  } catch {
    return undefined;
  }
}

/** The outline of what a pop should give, or undefined if a push should refuse the value. */
export function expectation(type, { value, makesBuffers }) {
  const copy = copyOf(type, value);
  if (copy === undefined) return undefined;
  const { lines, objects } = outline(copy, (name) => (name === 'Uint8Array' && makesBuffers ? 'Buffer' : name));
  return objects.some(types.isSharedArrayBuffer) ? undefined : lines;
}

export function assertSameLines(actual, expected, what) {
  for (let i = 0; i < Math.max(actual.length, expected.length); i++) {
    if (actual[i] === expected[i]) continue;
    const [got, wanted] = [actual[i], expected[i]].map((line) => line?.slice(0, 300) ?? 'nothing');
    assert.fail(`${what}, line ${i}:\n  got    ${got}\n  wanted ${wanted}`);
  }
}

/** Nor may a view bring along memory that is shared, or that was no part of the value. */
export function assertArrived(value, expected) {
  const { lines, objects } = outline(value);
  assertSameLines(lines, expected, 'The value differs');
  const views = objects.filter(ArrayBuffer.isView);
  for (const { buffer } of views) {
    assert.ok(!types.isSharedArrayBuffer(buffer), 'A view is of shared memory');
    const used = views.reduce((sum, view) => sum + (view.buffer === buffer ? view.byteLength : 0), 0);
    assert.ok(objects.includes(buffer) || used >= buffer.byteLength, 'A view has a buffer larger than itself');
  }
}
