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

export interface ValueSink {
  /** Returns false if the value is to be left out, and has written nothing. */
  value(value: unknown, key: string | number, depth: number): boolean;
}

/** Returns the keys that it left out, if any. */
export type FieldWriter = (sink: ValueSink, out: TrailerWriter, object: object, depth: number) => string[] | undefined;

/** Undefined where code generation is forbidden. */
export function compileFieldWriter(keys: readonly string[]): FieldWriter | undefined {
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
        else if ((value === undefined && !hasOwn(object, ${key})) || !sink.value(value, ${key}, depth)) {
          (omitted ??= []).push(${key});
        }
        ${resume(keys.length - index - 1)}
      }
    }`;
  });
  return compile(
    new Map([[Object.hasOwn, 'hasOwn']]),
    `return (sink, out, object, depth) => {
      let bytes, view, at, omitted;
      ${resume(keys.length)}
      ${fields.join('\n')}
      out.at = at;
      return omitted;
    };`,
  );
}
