// What an `Into` pop may be given to fill.

import { optionError, show } from '../errors.js';
import { holdsAll, isArrayOf, SCALARS, typedArrayName } from './type/scalars.js';
import { isReusable, type Node } from './type/shape.js';
import type { TypedArray } from './type/types.js';

/** Checks a target before anything is taken, and returns how many records of the type `root` it has room for. */
export function roomIn(root: Node, target: unknown): number {
  let room = 0;
  if (Array.isArray(target) && isReusable(root)) checkDistinct(target);
  if (Array.isArray(target)) room = Object.isFrozen(target) ? 0 : target.length;
  else if (!fitsTypedArray(root, target)) throw optionError(`target must be ${targetsOf(root)}, not ${show(target)}`);
  else room = root.is === 'array' ? Math.floor(target.length / root.length) : target.length;
  if (room > 0) return room;
  throw optionError(`target must be writable and long enough for one record, but is ${show(target)}`);
}

function fitsTypedArray(root: Node, target: unknown): target is TypedArray {
  if ((root.is !== 'scalar' && root.is !== 'array') || root.type === 'bool') return false;
  if (isArrayOf(target, root.scalar.Array)) return true;
  const name = typedArrayName(target);
  for (const wide of SCALARS.values()) if (wide.Array.name === name) return holdsAll(wide, root.scalar);
  return false;
}

function targetsOf(root: Node): string {
  if ((root.is !== 'scalar' && root.is !== 'array') || root.type === 'bool') return 'an array';
  return `an array, or a typed array that holds every '${root.scalar.type}', such as ${root.scalar.Array.name}`;
}

/** `Array(n).fill({})` is an easy mistake, and all but the last record would be lost to it. */
function checkDistinct(target: unknown[]): void {
  if (target.length < 2 || typeof target[0] !== 'object' || target[0] === null || target[0] !== target[1]) return;
  throw optionError(
    'target holds the same object more than once, so records would overwrite each other. Use new Array(n)',
  );
}
