// The one currency of the engine: a single access by a thread to something that others can change.

/**
 * `Read` and `Write` are plain. From `Store` to `Notify`, each is a full fence on x86-64. `Clock` reads the time.
 * `Idle` is the sleep of an event loop, which ends when one of the thread's `WaitAsync`s is notified.
 */
export const Op = Object.freeze({
  Read: 0,
  Write: 1,
  Load: 2,
  Store: 3,
  Update: 4,
  Wait: 5,
  Idle: 6,
  WaitAsync: 7,
  Notify: 8,
  Clock: 9,
});

/** The timeout of a sleep in a wait line, by which the engine knows such a timer from any other. */
export const RESCUE_MS = 9999;

export const ARRAY_TYPES = [
  Int32Array,
  Uint32Array,
  Int8Array,
  Uint8Array,
  Int16Array,
  Uint16Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];

/** The type of a stretch of a long copy. Its value is a string with a character for each byte, so `===` compares it. */
export const STRETCH = ARRAY_TYPES.length;

export class Access {
  /**
   * @param type an index of `ARRAY_TYPES`, or `STRETCH`
   * @param operand what is stored or added; for a CAS or a wait, what is expected; for a notify, how many to wake
   * @param second what a CAS stores, or the timeout of a wait
   * @param change for an update: `(old, operand, second)` gives the new value, or undefined if a CAS fails
   * @param site the expression in the source
   */
  constructor(op, type, address, size, site, operand, second, change) {
    this.op = op;
    this.type = type;
    this.address = address;
    this.size = size;
    this.site = site;
    this.operand = operand;
    this.second = second;
    this.change = change;
  }

  get isPlain() {
    return this.op <= Op.Write;
  }

  get isFence() {
    return this.op >= Op.Store && this.op <= Op.Notify;
  }

  /** Whether the thread may go to sleep here. */
  get isSleep() {
    return this.op === Op.Wait || this.op === Op.Idle;
  }

  overlaps(other) {
    return this.address < other.address + other.size && other.address < this.address + this.size;
  }

  covers(other) {
    return this.address <= other.address && other.address + other.size <= this.address + this.size;
  }
}

/** Whether a word holds what a CAS or a wait expects. */
export function isExpected(stored, expected) {
  return typeof stored === 'bigint' ? stored === expected : (stored | 0) === (expected | 0);
}
