import { Limit } from '../layout/limits.js';

/**
 * Throws if a value for `node:v8` is nested too deeply. V8 needs more stack to read a value than to write it, and a
 * worker has more than the main thread. So it would accept a record that its consumer could take and not decode.
 */
export function checkDepth(value: unknown, serializedBytes: number): void {
  // Each level takes at least a byte to open and one to close.
  if (serializedBytes > 2 * Limit.CloneDepth) visit(value, 1, new Set());
}

/** In V8's order, as an object that appears twice is written in full only the first time. */
function visit(value: unknown, depth: number, seen: Set<object>): void {
  if (typeof value !== 'object' || value === null || seen.has(value)) return;
  if (depth > Limit.CloneDepth) throw new RangeError(`It is nested more than ${Limit.CloneDepth} deep. Flatten it`);
  seen.add(value);
  for (const child of childrenOf(value)) visit(child, depth + 1, seen);
}

function childrenOf(value: object): Iterable<unknown> {
  if (ArrayBuffer.isView(value)) return [];
  if (value instanceof Map) return [...value].flat();
  if (value instanceof Set) return value;
  return value instanceof Error ? [value.cause] : Object.values(value);
}
