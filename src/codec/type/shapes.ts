// A thread parses each type once. Types are told apart by their text, so a literal that is written afresh at each call
// is the same type, and an object that has been changed since the last call is another.

import { Cache } from '../../cache.js';
import { spellType } from '../../layout/spell.js';
import { parseType } from './parse.js';
import type { Shape } from './shape.js';

const shapes = new Cache<string, Shape>(2 ** 23);
/** About what a shape takes, and how much more for each character of its type. */
const SHAPE_BYTES = 2 ** 10;
const CHARACTER_BYTES = 32;

/** The shape of a type. A caller that will mark a leaf as the key says which in `marks`, to get a shape of its own. */
export function shapeFor(type: unknown, marks: string): Shape {
  const text = spellType(type);
  if (text === undefined) return parseType(type);
  const key = marks === '' ? text : `${text}\n${marks}`;
  // What is parsed is the text, as a getter in the type might not give the same again.
  return shapes.get(key) ?? shapes.keep(key, parseType(JSON.parse(text)), SHAPE_BYTES + CHARACTER_BYTES * key.length);
}
