import { Codec } from '../../codec/codec.js';
import { shapeFor } from '../../codec/type/shapes.js';
import type { Type } from '../../codec/type/types.js';
import type { ShapeTable } from '../../codec/values/shape-table.js';
import { workbenchFor } from '../../codec/workbench.js';
import { Limit } from '../../layout/limits.js';
import { roundUp } from '../../layout/regions.js';
import { Stub } from '../../layout/words.js';

/** A pool's declared `input` or `output`. */
export interface DeclaredCodec {
  readonly codec: Codec;
  /** An even number. */
  readonly recordWords: number;
}

/** The value is the one field of a record, where it may be `undefined` if its type allows. No trailer is inline. */
export function declaredCodec(type: Type | undefined, shapes: ShapeTable): DeclaredCodec | undefined {
  if (type === undefined) return undefined;
  const shape = shapeFor({ value: type }, '');
  const recordWords = roundUp(shape.words + (shape.isVariable ? 1 + Stub.Words : 0), 2);
  const format = { recordWords, lengthAt: shape.isVariable ? shape.words : shape.lengthAt, inlineBytes: 0 };
  return { codec: new Codec(workbenchFor(shape, format), Limit.MessageBytes, shapes), recordWords };
}
