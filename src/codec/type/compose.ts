// The helpers that make types of other types.
//
// Each gives an array of its name and its arguments. That survives JSON and structuredClone; no record type is an
// array; and nobody who guesses at a type writes the prefix. The arguments are checked, extra ones too, by the parser,
// which knows the path to them.

import type { Composed, Infer, InferUnion, IsOptional, Type } from './types.js';

/**
 * An array of any length.
 *
 * @example
 * new MpmcQueue({ tags: list('string'), lines: list({ sku: 'u32', count: 'u16' }) });
 */
export function list<const S extends Type>(...args: [element: S]): Composed<Infer<S>[]> {
  return compose('sabq.list', args);
}

/** A field that may be missing or `undefined`. It is then missing from the popped record. */
export function optional<const S extends Type>(...args: [type: S]): Composed<Infer<S> | undefined, true> {
  return compose('sabq.optional', args);
}

/** A value of the type, or `null`. */
export function nullable<const S extends Type>(...args: [type: S]): Composed<Infer<S> | null, IsOptional<S>> {
  return compose('sabq.nullable', args);
}

/** One of these strings, stored as its position among them. */
export function oneOf<const Choices extends readonly string[]>(...choices: Choices): Composed<Choices[number]> {
  return compose('sabq.oneOf', choices);
}

/**
 * One of several records, told apart by the string in their field `tag`.
 *
 * @example
 * union('kind', { move: { x: 'f64' }, quit: {} }); // { kind: 'move', x: number } | { kind: 'quit' }
 */
export function union<const Tag extends string, const Variants extends Record<string, Exclude<Type, string>>>(
  ...args: [tag: Tag, variants: Variants]
): Composed<InferUnion<Tag, Variants>> {
  return compose('sabq.union', args);
}

function compose<T, Optional extends boolean>(helper: string, args: readonly unknown[]): Composed<T, Optional> {
  return [helper, ...args] as unknown as Composed<T, Optional>;
}
