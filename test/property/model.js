// A queue as a plain array, and the commands that must have the same result on it as on the real one.
import fc from 'fast-check';

const refuse = (code) => {
  throw Object.assign(new Error(code), { code });
};

/** Its records are numbers, kept in the order in which they will leave. */
export class Model {
  entries = [];
  dropped = [];
  pushed = 0;
  popped = 0;
  unfinished = 0;
  isClosed = false;
  isPaused = false;

  constructor({ capacity, maxCapacity = capacity, overflow = 'wait' }, { keyed }) {
    Object.assign(this, { capacity, maxCapacity, overflow, keyed });
  }

  tryPush(n, atFront = false) {
    if (this.isClosed) refuse('ERR_QUEUE_CLOSED');
    if (this.isPaused || (this.isFull && this.overflow === 'wait')) return false;
    const age = this.pushed++;
    if (this.isFull && this.overflow === 'drop-newest') {
      this.dropped.push(n);
      return false;
    }
    while (this.isFull) this.dropped.push(...this.#settle([atFront ? this.entries.at(-1) : this.#oldest()]));
    this.unfinished++;
    this.entries.splice(atFront ? 0 : this.size, 0, { n, age });
    if (this.keyed) this.entries.sort((a, b) => a.n - b.n);
    return true;
  }

  tryPushFront(n) {
    return this.tryPush(n, true);
  }

  tryPushMany(values) {
    return values.filter((n) => this.tryPush(n)).length;
  }

  tryPop() {
    return this.tryPopMany(1)[0];
  }

  tryPopMany(max) {
    return this.isPaused ? [] : this.#pop(this.entries.slice(0, max));
  }

  tryPopBack() {
    return this.isPaused ? undefined : this.#pop(this.entries.slice(-1))[0];
  }

  takeAll() {
    return this.#pop(this.entries);
  }

  clear() {
    return this.remove(() => true).length;
  }

  remove(matches) {
    const removed = this.#settle(this.entries.filter(({ n }) => matches(n)));
    this.popped += removed.length;
    return removed;
  }

  removeAt(index) {
    const removed = this.#settle([this.entries.at(index)]);
    this.popped++;
    return removed[0];
  }

  taskDone() {
    this.unfinished--;
  }

  resize(capacity) {
    if (capacity > this.maxCapacity || this.capacity === Infinity) refuse('ERR_QUEUE_OPTION');
    this.capacity = capacity;
  }

  pause() {
    this.isPaused = !this.isClosed;
  }

  resume() {
    this.isPaused = false;
  }

  close() {
    Object.assign(this, { isClosed: true, isPaused: false });
  }

  joinSync() {
    if (this.unfinished > 0) refuse('ERR_QUEUE_TIMEOUT');
  }

  get size() {
    return this.entries.length;
  }

  get isFull() {
    return this.size >= this.capacity;
  }

  toArray() {
    return this.entries.map(({ n }) => n);
  }

  #oldest() {
    return this.keyed ? this.entries.reduce((a, b) => (a.age < b.age ? a : b)) : this.entries[0];
  }

  #take(entries) {
    this.entries = this.entries.filter((entry) => !entries.includes(entry));
    return entries.map(({ n }) => n);
  }

  #pop(entries) {
    this.popped += entries.length;
    return this.#take(entries);
  }

  #settle(entries) {
    this.unfinished -= entries.length;
    return this.#take(entries);
  }
}

const number = fc.nat(30);
const command = (weight, name, argument = fc.constant(undefined)) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), argument),
});

/** Lists of `[method, argument]`. */
export function commands({ kind, locks }) {
  const choices = [
    command(40, 'tryPush', number),
    command(20, 'tryPushMany', fc.array(number, { minLength: 1, maxLength: 20 })),
    command(30, 'tryPop'),
    command(10, 'tryPopMany', fc.integer({ min: 1, max: 12 })),
    command(10, 'tryPopInto', fc.integer({ min: 1, max: 12 })),
    command(6, 'resize', fc.integer({ min: 1, max: 24 })),
    command(8, 'taskDone'),
    command(6, 'resume'),
    ...['joinSync', 'takeAll', 'clear', 'pause', 'release'].map((name) => command(2, name)),
    command(1, 'close'),
  ];
  if (locks) choices.push(command(5, 'remove', fc.integer({ min: 1, max: 5 })));
  if (kind === 'deque') {
    choices.push(command(20, 'tryPushFront', number), command(20, 'tryPopBack'), command(8, 'removeAt', number));
  }
  return fc.array(fc.oneof(...choices), { maxLength: 80, size: 'max' });
}
