// One thread's way back to the host: a ring of records of any length, with one writer and one reader.
//
// The cursors count bytes. A record never wraps: one that would is put at the start, behind a filler.
//
// Invariants:
// - A record is whole before the tail passes it. So a writer that dies leaves only whole records, and as no other
//   thread writes here, it can hold up nobody.
// - The reader decodes a record where it lies, and only then moves the head past it.
//
// Giving each thread a lane of its own is from knitting: https://github.com/mimiMonads/knitting

import { loadInOrder } from '../../tuning/memory-order.js';
import { Bell } from './bell.js';
import { LINE_WORDS } from './words.js';

/** The words at the start of a record. Its payload follows. */
enum Head {
  Bytes,
  Kind,
  Job,
  Cost,
  Words,
}

const HEAD_BYTES = Head.Words * 4;
const FILLER = -1;
export const NO_RECORD = -1;

const TAIL = 0;
const HEAD = LINE_WORDS;
/** Set while the writer waits for room. */
const IS_BLOCKED = HEAD + 1;
const RECORDS_AT = 2 * LINE_WORDS * 4;

/** `size` is a power of two. */
export function laneBytes(size: number): number {
  return RECORDS_AT + size;
}

/** The longest payload that a lane takes. With half, a record and its filler would only just fit an empty lane. */
export function longestPayload(size: number): number {
  return size / 4;
}

/** Lets the host sleep while no lane has a record. */
export class Doorbell {
  static readonly WORDS = 2;
  readonly bell: Bell;

  /** The first word is set while the host wants a ring, and the second is the bell. */
  constructor(private readonly words: Int32Array) {
    this.bell = new Bell(words, 1);
  }

  /** The host must look at every lane once more after this. Then either it sees a record, or the writer sees this. */
  arm(): void {
    Atomics.store(this.words, 0, 1);
  }

  disarm(): void {
    Atomics.store(this.words, 0, 0);
  }

  /** A writer that dies in here may leave the host asleep. The host reads all lanes and arms again after any death. */
  ringIfArmed(): void {
    if (loadInOrder(this.words, 0) === 1 && Atomics.exchange(this.words, 0, 0) === 1) this.bell.ring();
  }
}

export class LaneWriter {
  private tail = 0;
  /** The head when it was last read. */
  private head = 0;
  /** Where the tail goes when the record that is being written is published. */
  private end = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly size: number,
    private readonly doorbell: Doorbell,
  ) {}

  /**
   * Starts a record, and returns the byte at which its payload goes. `payloadBytes` is a multiple of 8.
   *
   * A full lane means that the host is far behind. The thread then blocks, so that the value can stay in its scratch.
   */
  begin(kind: number, job: number, cost: number, payloadBytes: number): number {
    const { words, size, tail } = this;
    const bytes = HEAD_BYTES + payloadBytes;
    let offset = tail & (size - 1);
    const filler = offset + bytes > size ? size - offset : 0;
    this.end = (tail + filler + bytes) | 0;
    if (((this.end - this.head) | 0) > size) this.waitForRoom();
    if (filler > 0) {
      words[((RECORDS_AT + offset) >> 2) + Head.Bytes] = filler;
      words[((RECORDS_AT + offset) >> 2) + Head.Kind] = FILLER;
      offset = 0;
    }
    const at = (RECORDS_AT + offset) >> 2;
    words[at + Head.Bytes] = bytes;
    words[at + Head.Kind] = kind;
    words[at + Head.Job] = job;
    words[at + Head.Cost] = cost;
    return RECORDS_AT + offset + HEAD_BYTES;
  }

  /** A record that is begun and not published is overwritten by the next. */
  publish(): void {
    this.tail = this.end;
    Atomics.store(this.words, TAIL, this.tail);
    this.doorbell.ringIfArmed();
  }

  private waitForRoom(): void {
    const { words } = this;
    for (;;) {
      this.head = Atomics.load(words, HEAD);
      if (((this.end - this.head) | 0) <= this.size) return;
      Atomics.store(words, IS_BLOCKED, 1); // Pairs with the load in `release`.
      // A `release` whose room has been counted already may yet clear the flag. So the wait is on the flag, not the head.
      if (Atomics.load(words, HEAD) === this.head) Atomics.wait(words, IS_BLOCKED, 1);
    }
  }
}

export class LaneReader {
  /** Of the record that `next` last gave. */
  kind = 0;
  job = 0;
  cost = 0;
  private head = 0;
  private released = 0;
  /** The tail when it was last read. */
  private tail = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly size: number,
  ) {}

  /** Reads the tail, and says whether there is a record. `next` gives only those that this has seen. */
  look(): boolean {
    if (this.head === this.tail) this.tail = Atomics.load(this.words, TAIL);
    return this.head !== this.tail;
  }

  /** The byte at which the next record's payload starts, or `NO_RECORD`. It is good until `release`. */
  next(): number {
    const { words } = this;
    while (this.head !== this.tail) {
      const start = RECORDS_AT + (this.head & (this.size - 1));
      const at = start >> 2;
      this.head = (this.head + words[at + Head.Bytes]) | 0;
      this.kind = words[at + Head.Kind];
      if (this.kind === FILLER) continue;
      this.job = words[at + Head.Job];
      this.cost = words[at + Head.Cost];
      return start + HEAD_BYTES;
    }
    return NO_RECORD;
  }

  /** How many bytes have been read since the last `release`. */
  get unreleased(): number {
    return (this.head - this.released) | 0;
  }

  /** Gives the writer the room of the records that have been read. */
  release(): void {
    const { words } = this;
    this.released = this.head;
    Atomics.store(words, HEAD, this.head);
    if (loadInOrder(words, IS_BLOCKED) === 0) return;
    Atomics.store(words, IS_BLOCKED, 0);
    Atomics.notify(words, IS_BLOCKED);
  }
}
