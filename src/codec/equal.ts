// Whether two decoded values have the same content.
//
// A value is a graph, which may be cyclic or deeper than the stack, so the pairs still to compare wait in a list. Two
// objects are taken to be equal as soon as they are met, and the answer is no if any of their parts then differ. Those
// taken to be equal form classes, so there are fewer comparisons of objects than there are objects.
//
// The values may be of another realm, so they are told apart by tag. Decoding makes no symbol keys, so no tag is
// forged.
//
// Source: Hopcroft and Karp, "A linear algorithm for testing equivalence of finite automata" (1971).

type Fields = Record<string, unknown>;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const tagOf = (value: object) => Object.prototype.toString.call(value).slice(8, -1);

/** As in `Array.prototype.includes`, NaN equals NaN and 0 equals -0. */
const sameValue = (a: unknown, b: unknown) => a === b || Object.is(a, b);

/** The order of keys does not count, except among the keys of a Map or a Set that are objects. */
export function sameContent(a: unknown, b: unknown): boolean {
  return isObject(a) && isObject(b) ? new Comparison().run(a, b) : sameValue(a, b);
}

class Comparison {
  private readonly waiting: [object, object][] = [];
  /** Leads from an object towards the one that stands for its class. */
  private readonly parents = new Map<object, object>();

  run(a: object, b: object): boolean {
    for (let pair: [object, object] | undefined = [a, b]; pair !== undefined; pair = this.waiting.pop()) {
      if (this.unite(...pair) && !this.partsMatch(...pair)) return false;
    }
    return true;
  }

  /** False if the two were in one class already. */
  private unite(a: object, b: object): boolean {
    const [left, right] = [this.classOf(a), this.classOf(b)];
    if (left !== right) this.parents.set(left, right);
    return left !== right;
  }

  private classOf(member: object): object {
    const { parents } = this;
    let at = member;
    for (let parent = parents.get(at); parent !== undefined; parent = parents.get(at)) {
      const grandparent = parents.get(parent);
      if (grandparent === undefined) return parent;
      parents.set(at, grandparent);
      at = grandparent;
    }
    return at;
  }

  /** Compares two primitives now, and two objects later. */
  private mayMatch(a: unknown, b: unknown): boolean {
    if (!isObject(a) || !isObject(b)) return sameValue(a, b);
    this.waiting.push([a, b]);
    return true;
  }

  private partsMatch(a: object, b: object): boolean {
    const tag = tagOf(a);
    if (tag !== tagOf(b)) return false;
    switch (tag) {
      case 'Object':
        return this.fieldsMatch(a as Fields, b as Fields);
      case 'Array':
        return (a as unknown[]).length === (b as unknown[]).length && this.fieldsMatch(a as Fields, b as Fields);
      case 'Map':
        return this.entriesMatch(a as Map<unknown, unknown>, b as Map<unknown, unknown>);
      case 'Set':
        return this.entriesMatch(mapOf(a as Set<unknown>), mapOf(b as Set<unknown>));
      case 'Error':
        return String(a) === String(b) && this.mayMatch((a as Error).cause, (b as Error).cause);
      default:
        return sameElements(elementsOf(a, tag), elementsOf(b, tag));
    }
  }

  /** An array's elements count as its fields, so its holes cost nothing, however long it is. */
  private fieldsMatch(a: Fields, b: Fields): boolean {
    const keys = Object.keys(a);
    if (keys.length !== Object.keys(b).length) return false;
    return keys.every((key) => Object.hasOwn(b, key) && this.mayMatch(a[key], b[key]));
  }

  /** A key that is an object can't be looked up in the other map, so such keys are paired in their order. */
  private entriesMatch(a: Map<unknown, unknown>, b: Map<unknown, unknown>): boolean {
    if (a.size !== b.size) return false;
    const objectKeys = [...b.keys()].filter(isObject).values();
    for (const [key, value] of a) {
      const twin = isObject(key) ? objectKeys.next().value : key;
      if (!b.has(twin) || !this.mayMatch(key, twin) || !this.mayMatch(value, b.get(twin))) return false;
    }
    return true;
  }
}

function mapOf(set: Set<unknown>): Map<unknown, unknown> {
  return new Map(set.entries());
}

/** The primitives that make up an object which holds no others. */
function elementsOf(value: object, tag: string): ArrayLike<unknown> {
  if (tag === 'ArrayBuffer') return new Uint8Array(value as ArrayBuffer);
  if (tag === 'RegExp') return [String(value)];
  if (!ArrayBuffer.isView(value)) return [value.valueOf()]; // A Date, or a boxed primitive.
  return tag === 'DataView' ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : (value as Uint8Array);
}

function sameElements(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!sameValue(a[i], b[i])) return false;
  return true;
}
