const tagOf = (value: object) => Object.prototype.toString.call(value);

/** Compares two decoded values by content. As in `Array.prototype.includes`, NaN equals NaN and 0 equals -0. */
export function sameContent(a: unknown, b: unknown, pairs = new Map<object, Set<object>>()): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null || tagOf(a) !== tagOf(b)) return false;
  // A pair met again is either still being compared, in a cycle, or was equal.
  const partners = pairs.get(a) ?? new Set();
  if (partners.has(b)) return true;
  pairs.set(a, partners.add(b));
  const left = partsOf(a);
  const right = partsOf(b);
  if (left.length !== right.length) return false;
  for (let i = 0; i < left.length; i++) if (!sameContent(left[i], right[i], pairs)) return false;
  return true;
}

/** What an object consists of, in an order that does not depend on that of its keys. */
function partsOf(value: object): ArrayLike<unknown> {
  if (value instanceof DataView) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (ArrayBuffer.isView(value) || Array.isArray(value)) return value as ArrayLike<unknown>;
  if (value instanceof Map || value instanceof Set) return [...value];
  if (value instanceof RegExp || value instanceof Error) return [String(value)];
  if (tagOf(value) !== '[object Object]') return [value.valueOf()];
  return Object.entries(value)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flat();
}
