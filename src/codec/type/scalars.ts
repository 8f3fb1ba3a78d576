import type { NumericType, TypedArray } from './types.js';

export type ScalarType = NumericType | 'bool';

interface TypedArrayClass {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

export interface Scalar {
  readonly type: ScalarType;
  readonly Array: TypedArrayClass;
  /** Log2 of the size in bytes. */
  readonly shift: number;
  /** What follows `get` and `set` in the names of a DataView's methods. */
  readonly accessor: string;
  readonly typeOf: 'number' | 'bigint' | 'boolean';
  /** For integers. One is valid if it reads back as it was written. */
  readonly range: readonly [min: bigint, max: bigint] | undefined;
}

function scalar(type: ScalarType, array: TypedArrayClass, typeOf: Scalar['typeOf'] = 'number'): Scalar {
  const values = 1n << BigInt(array.BYTES_PER_ELEMENT * 8);
  const min = type[0] === 'i' ? -values / 2n : 0n;
  const range = /^[iu]/.test(type) ? ([min, min + values - 1n] as const) : undefined;
  const accessor = array.name.replace('Array', '');
  return { type, Array: array, shift: Math.log2(array.BYTES_PER_ELEMENT), accessor, typeOf, range };
}

export const SCALARS: ReadonlyMap<string, Scalar> = new Map(
  [
    scalar('i8', Int8Array),
    scalar('u8', Uint8Array),
    scalar('i16', Int16Array),
    scalar('u16', Uint16Array),
    scalar('i32', Int32Array),
    scalar('u32', Uint32Array),
    scalar('f32', Float32Array),
    scalar('f64', Float64Array),
    scalar('i64', BigInt64Array, 'bigint'),
    scalar('u64', BigUint64Array, 'bigint'),
    scalar('bool', Uint8Array, 'boolean'),
  ].map((entry) => [entry.type, entry]),
);

/** Completes "must be …". */
export function describeScalar({ typeOf, range }: Scalar): string {
  if (range === undefined) return `a ${typeOf}`;
  return `${typeOf === 'bigint' ? 'a bigint' : 'an integer'} from ${range[0]} to ${range[1]}`;
}

/** Whether every value of `narrow` is also one of `wide`. */
export function holdsAll(wide: Scalar, narrow: Scalar): boolean {
  if (wide.typeOf !== narrow.typeOf) return false;
  if (wide.range === undefined) return wide === narrow || wide.shift > narrow.shift;
  return narrow.range !== undefined && wide.range[0] <= narrow.range[0] && wide.range[1] >= narrow.range[1];
}

/** The class name of a typed array, from any realm. */
export function typedArrayName(value: unknown): string | undefined {
  const name: string | undefined = ArrayBuffer.isView(value) ? (value as TypedArray)[Symbol.toStringTag] : undefined;
  return name === 'DataView' ? undefined : name;
}

export function isArrayOf(value: unknown, array: TypedArrayClass): value is TypedArray {
  return value instanceof array || typedArrayName(value) === array.name;
}

const { getTime } = Date.prototype;

/** The time of a Date from any realm, whatever its own methods say. Undefined for anything else. */
export function timeOf(value: unknown): number | undefined {
  try {
    return getTime.call(value);
  } catch {
    return undefined;
  }
}
