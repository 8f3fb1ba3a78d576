/**
 * What a thread has worked out once and may need again. A program may ask for endless different things, so each entry
 * has a weight, roughly its bytes. When the cache is full it is emptied, and what is still in use comes back.
 */
export class Cache<Key, Value> {
  private readonly entries = new Map<Key, Value>();
  private weight = 0;

  constructor(private readonly maxWeight: number) {}

  get(key: Key): Value | undefined {
    return this.entries.get(key);
  }

  values(): Iterable<Value> {
    return this.entries.values();
  }

  /** Returns the value. One that is too heavy by itself is not kept. */
  keep(key: Key, value: Value, weight: number): Value {
    if (weight > this.maxWeight) return value;
    if (this.weight + weight > this.maxWeight) {
      this.entries.clear();
      this.weight = 0;
    }
    this.weight += weight;
    this.entries.set(key, value);
    return value;
  }
}
