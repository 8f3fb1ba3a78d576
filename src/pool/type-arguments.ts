// How a pool reads its type arguments. Each is a declared type, which stands for its values, or the values' own type.
//
// `{ sortBy: 'date' }` could be either, and programs older than the type 'date' mean the string. TypeScript infers all
// the arguments or none, so a further one, inferred from the same option, tells whether the first was written by hand.

import type { Composed, Infer, Input, NumericType, Type } from '../codec/type/types.js';

/** The further argument where it was not inferred. */
// biome-ignore lint/suspicious/noExplicitAny: pools that differ only in that argument must be assignable both ways
export type ByHand = any;

/** The types with no 'date', 'f32[]' or the like outside a helper. */
type Unambiguous =
  Exclude<Extract<Type, string>, 'date' | `${NumericType}[]`> | { readonly [field: string]: Unambiguous };

/** What the option `input` or `output` may be: the argument itself where it is a type, and otherwise any type. */
export type TypeFor<T> = [T] extends [Unambiguous] ? T : Type;

export type Results<T, Option> = Read<T, Option, Infer<T>, T>;
export type Inputs<T, Option> = Read<T, Option, Input<Infer<T>>, Input<T>>;

// `Option` is only ever tested, and never tested against, or a pool would be invariant in it. So `ByHand` is found by
// its fitting `Unambiguous`, which an option that matches `T` does not.
type Read<T, Option, AsType, AsValues> = 0 extends 1 & T
  ? AsValues
  : [T] extends [Unambiguous]
    ? AsType
    : [T] extends [Type]
      ? true extends HoldsType<T>
        ? AsType
        : [Option] extends [Unambiguous]
          ? AsValues
          : [Option] extends [T]
            ? AsType
            : AsValues
      : AsValues;

/** Includes `true` if some part is `Type` itself or was made by a helper, which no value's is. */
type HoldsType<T, Seen = never> =
  Extract<Type, string> extends T
    ? true
    : T extends string | Seen
      ? never
      : T extends Composed<unknown, boolean>
        ? true
        : HoldsType<T[keyof T], Seen | T>;
