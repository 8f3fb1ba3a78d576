// Twins of the built-in functions that reach shared memory, or that call back into code that may.

const typedArray = Object.getPrototypeOf(Int32Array.prototype);

/** @param copy `(target, at, count, source, from)`, a generator that copies one scheduled element at a time */
export function memoryTwins(copy) {
  const twins = {
    subarray: undefined,
    set(source, at = 0) {
      if (at + source.length > this.length) throw new RangeError('offset is out of bounds');
      return copy(this, at, source.length, source, 0);
    },
    fill(value, start = 0, end = this.length) {
      return copy(this, start, end - start, new Array(end - start).fill(value), 0);
    },
    slice(start = 0, end = this.length) {
      return copy(new this.constructor(end - start), 0, end - start, this, start);
    },
    *copyWithin(at, start, end = this.length) {
      return yield* copy(this, at, end - start, yield* twins.slice.call(this, start, end), 0);
    },
  };
  return new Map(Object.entries(twins).map(([name, twin]) => [typedArray[name], twin]));
}

function* findIndex(array, test, wanted) {
  for (const [index, item] of array.entries()) if (Boolean(yield* test.co(item, index)) === wanted) return index;
  return -1;
}

function* map(items, change) {
  const results = [];
  for (const item of items) results.push(yield* change.co(item, results.length));
  return results;
}

const arrayTwins = {
  map(change) {
    return map(this, change);
  },
  forEach(visit) {
    return map(this, visit);
  },
  *filter(test) {
    const verdicts = yield* map(this, test);
    return this.filter((_, index) => verdicts[index]);
  },
  *find(test) {
    return this[yield* findIndex(this, test, true)];
  },
  *some(test) {
    return (yield* findIndex(this, test, true)) >= 0;
  },
  *every(test) {
    return (yield* findIndex(this, test, false)) < 0;
  },
  *reduce(add, initial) {
    let total = initial;
    for (const item of this) total = yield* add.co(total, item);
    return total;
  },
  *sort(compare) {
    for (let i = 1; i < this.length; i++) {
      for (let j = i; j > 0 && (yield* compare.co(this[j - 1], this[j])) > 0; j--) {
        [this[j - 1], this[j]] = [this[j], this[j - 1]];
      }
    }
    return this;
  },
};

export const callbackTwins = new Map([
  ...Object.entries(arrayTwins).map(([name, twin]) => [Array.prototype[name], twin]),
  [Array.from, (items, change) => map(Array.from(items), change)],
]);
