// Writes the values of an object of one shape. The loop in value-writer.ts must serve every shape, so V8 boxes each
// fraction that it loads there, and makes a call for each value. Code for one shape does neither.
//
// Keys are the user's text. They enter the source only through JSON.stringify, as string literals.

import { compile } from '../../compile.js';
import { Tag } from '../../layout/words.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';

/** V8 optimises no function of many more. */
const MAX_KEYS = 96;
const NUMBER_BYTES = 9;

/** How many objects in a row must have one shape before the next is expected to. */
const STREAK = 4;

export interface ValueSink {
  /** Returns false if the value is to be left out, and has written nothing. */
  value(value: unknown, key: string | number, depth: number, site: Site): boolean;
}

export interface FieldWriter<Shape = unknown> {
  readonly shape: Shape;
  /** Whether an object is a plain one with just these keys, and no `toJSON`. It reads none of the values. */
  matches(object: object): boolean;
  /** Returns the keys that it left out, if any. */
  write(sink: ValueSink, out: TrailerWriter, object: object, depth: number): string[] | undefined;
}

/**
 * A place in values, such as one field of one shape, or the items of an array there. The objects at one place mostly
 * have one shape, and it takes half as long to confirm that as to find it out.
 */
export class Site {
  private last: FieldWriter | undefined = undefined;
  private streak = 0;

  /** The writer for an object, if it has the shape that is expected here. */
  writerFor(object: object): FieldWriter | undefined {
    if (this.streak < STREAK) return undefined;
    if ((this.last as FieldWriter).matches(object) === true) return this.last;
    this.streak = 0;
    return undefined;
  }

  saw(writer: FieldWriter): void {
    this.streak = writer === this.last ? this.streak + 1 : 0;
    this.last = writer;
  }
}

/** Undefined where code generation is forbidden. */
export function compileFieldWriter<Shape>(shape: Shape, keys: readonly string[]): FieldWriter<Shape> | undefined {
  if (keys.length > MAX_KEYS) return undefined;
  // There is always room for all the remaining values as numbers, so writing one needs no check.
  const resume = (left: number) =>
    `out.reserve(${left * NUMBER_BYTES}); bytes = out.bytes; view = out.view; at = out.at;`;
  const fields = keys.map((name, index) => {
    const key = JSON.stringify(name);
    // JSON and a clone differ on -0, NaN and the infinities, so the sink gets those. A getter may have deleted the key.
    return `{
      const value = object[${key}];
      if (typeof value === 'number' && value - value === 0 && (value !== 0 || 1 / value > 0)) {
        if ((value | 0) !== value) { bytes[at] = ${Tag.Float}; view.setFloat64(at + 1, value, true); at += 9; }
        else if (value >>> 0 < ${Tag.SmallEnd - Tag.Small}) bytes[at++] = ${Tag.Small} + (value | 0);
        else { bytes[at] = ${Tag.Int32}; view.setInt32(at + 1, value, true); at += 5; }
      } else if (typeof value === 'boolean') {
        bytes[at++] = value === true ? ${Tag.True} : ${Tag.False};
      } else {
        out.at = at;
        if (typeof value === 'string') out.text(value);
        else if ((value === undefined && !hasOwn(object, ${key})) || !sink.value(value, ${key}, depth, site${index})) {
          (omitted ??= []).push(${key});
        }
        ${resume(keys.length - index - 1)}
      }
    }`;
  });
  const constants = new Map<unknown, string>(keys.map((_, index) => [new Site(), `site${index}`]));
  // The first test tells V8 the object's hidden class, which makes the one of its prototype free. Only a Proxy can
  // have a `toJSON` that `in` denies, and that is read last, so that a mismatch does not have it read twice.
  return compile(
    constants.set(Object.hasOwn, 'hasOwn').set(shape, 'shape').set(keys, 'keys'),
    `return {
      shape,
      matches(object) {
        if ('toJSON' in object || Object.getPrototypeOf(object) !== Object.prototype) return false;
        let count = 0;
        for (const key in object) {
          if (count === ${keys.length} || key !== keys[count++] || !Object.prototype.hasOwnProperty.call(object, key)) {
            return false;
          }
        }
        return count === ${keys.length} && object.toJSON === undefined;
      },
      write(sink, out, object, depth) {
        let bytes, view, at, omitted;
        ${resume(keys.length)}
        ${fields.join('\n')}
        out.at = at;
        return omitted;
      },
    };`,
  );
}
