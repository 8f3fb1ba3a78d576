// What an `Into` pop must do to an old object before it can hold a variant of a union.

import { getOwn } from '../own-fields.js';
import type { UnionNode } from '../type/shape.js';

/**
 * Gives a function that rids an object of the other variants' fields. Two variants may have a field of the same name
 * and different types, so an object that held another variant loses those as well. Fields that are not the type's stay.
 */
export function variantClearer({ tagName, tag, variants }: UnionNode): (old: object, variant: number) => void {
  const namesOf = variants.map(({ fields }) => new Set(fields.map(([name]) => name)));
  const all = new Set(namesOf.flatMap((names) => [...names]));
  return (old, variant) => {
    const kept = getOwn(old, tagName) === tag.choices[variant] ? namesOf[variant] : undefined;
    for (const name in old) if (all.has(name) && !kept?.has(name)) delete (old as Record<string, unknown>)[name];
  };
}
