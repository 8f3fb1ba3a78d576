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
 * { id: 'u32', name: 'string(32)', samples: 'f32[128]', tags: list('string'), note: optional('string') }
 */
export type Type =
  | NumericType
  | 'bool'
  | 'date'
  | `${NumericType}[${number | ''}]`
  | `string(${number})`
  | `bytes(${number})`
  | 'string'
  | 'bytes'
  | 'json'
  | 'clone'
  | { readonly [field: string]: Type };

declare const valueType: unique symbol;
declare const mayBeMissing: unique symbol;

/** A type whose values TypeScript takes to be `T`. Made by {@link typed}. */
export type Typed<T> = ('json' | 'clone') & { readonly [valueType]: [T] };

// This has no string keys, so it passes for a record type. `Type` thus needs no member for it, and code that walks a
// `Type` as strings and records still compiles.
/** A type whose values are `T`, made by `list`, `optional`, `nullable`, `oneOf` or `union`. */
export type Composed<T, IsOptional extends boolean = false> = {
  readonly [valueType]: [T];
  readonly [mayBeMissing]: IsOptional;
};

/** The value that a type describes: `Infer<{ id: 'u32' }>` is `{ id: number }`. */
export type Infer<S> = Type extends S
  ? unknown
  : S extends { readonly [valueType]: [infer T] }
    ? T
    : S extends string
      ? InferNamed<S>
      : [OptionalFields<S>] extends [never]
        ? { -readonly [Field in keyof S]: Infer<S[Field]> }
        : Flat<InferFields<S>>;

type InferNamed<S> = S extends 'i64' | 'u64'
  ? bigint
  : S extends NumericType
    ? number
    : S extends 'bool'
      ? boolean
      : S extends 'date'
        ? Date
        : S extends `${infer Element extends NumericType}[${number | ''}]`
          ? NumericArrays[Element]
          : S extends 'string' | `string(${number})`
            ? string
            : S extends 'bytes' | `bytes(${number})`
              ? Uint8Array
              : unknown;

export type InferUnion<Tag extends string, Variants> = {
  [Name in keyof Variants]: Flat<Record<Tag, `${Name & (string | number)}`> & InferFields<Variants[Name]>>;
}[keyof Variants];

export type IsOptional<S> = 0 extends 1 & S ? false : [S] extends [Composed<unknown, true>] ? true : false;

type OptionalFields<S> = keyof { [Field in keyof S as IsOptional<S[Field]> extends true ? Field : never]: true };

type InferFields<S> = { -readonly [Field in keyof S as Exclude<Field, OptionalFields<S>>]: Infer<S[Field]> } & {
  -readonly [Field in keyof S as Extract<Field, OptionalFields<S>>]?: Exclude<Infer<S[Field]>, undefined>;
};

/** One object type in place of an intersection. */
type Flat<T> = { [Field in keyof T]: T[Field] } & {};

/** What a push accepts for the value `T`: a plain array may stand for a typed one, and a list may be read-only. */
export type Input<T> =
  | T
  | (T extends BigInt64Array | BigUint64Array
      ? readonly bigint[]
      : T extends TypedArray
        ? readonly number[]
        : T extends Record<string, unknown>
          ? { readonly [Field in keyof T]: Input<T[Field]> | (undefined extends T[Field] ? undefined : never) }
          : T extends (infer Element)[]
            ? Element[] extends T
              ? readonly Input<Element>[]
              : never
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
