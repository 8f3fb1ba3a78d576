// The types of values, for TypeScript.

interface NumericArrays {
  i8: Int8Array;
  u8: Uint8Array;
  i16: Int16Array;
  u16: Uint16Array;
  i32: Int32Array;
  u32: Uint32Array;
  f32: Float32Array;
  f64: Float64Array;
  i64: BigInt64Array;
  u64: BigUint64Array;
}

export type NumericType = keyof NumericArrays;
export type TypedArray = NumericArrays[NumericType];

/**
 * Describes the values of a queue, as plain data.
 *
 * @example
 * 'f64'
 * { id: 'u32', name: 'string(32)', samples: 'f32[128]', extra: 'json' }
 */
export type Type =
  | NumericType
  | 'bool'
  | `${NumericType}[${number}]`
  | `string(${number})`
  | `bytes(${number})`
  | 'string'
  | 'bytes'
  | 'json'
  | 'clone'
  | { readonly [field: string]: Type };

declare const valueType: unique symbol;

/** A type whose values TypeScript takes to be `T`. Made by {@link typed}. */
export type Typed<T> = ('json' | 'clone') & { readonly [valueType]: [T] };

/** The value that a type describes: `Infer<{ id: 'u32' }>` is `{ id: number }`. */
export type Infer<S> = Type extends S
  ? unknown
  : S extends { readonly [valueType]: [infer T] }
    ? T
    : S extends 'i64' | 'u64'
      ? bigint
      : S extends NumericType
        ? number
        : S extends 'bool'
          ? boolean
          : S extends `${infer Element extends NumericType}[${number}]`
            ? NumericArrays[Element]
            : S extends 'string' | `string(${number})`
              ? string
              : S extends 'bytes' | `bytes(${number})`
                ? Uint8Array
                : S extends string
                  ? unknown
                  : { -readonly [Field in keyof S]: Infer<S[Field]> };

/** What a push accepts for the value `T`: a plain array may stand for a typed one. */
export type Input<T> =
  | T
  | (T extends BigInt64Array | BigUint64Array
      ? readonly bigint[]
      : T extends TypedArray
        ? readonly number[]
        : T extends Record<string, unknown>
          ? { readonly [Field in keyof T]: Input<T[Field]> }
          : never);

/**
 * Tells TypeScript what a `'json'` or `'clone'` value holds. It returns its argument, and nothing is checked.
 *
 * @example
 * const events = new MpmcQueue(typed<{ user: string; tags: string[] }>('json'));
 */
export function typed<T>(type: 'json' | 'clone'): Typed<T> {
  return type as Typed<T>;
}
