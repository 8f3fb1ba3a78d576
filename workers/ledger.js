// The account of a run, in shared memory so that it outlives the threads that are terminated.
//
// A seat is a place for one thread at a time: producers first, then consumers, then the main thread. Each seat writes
// only its own counter and its own bitmap, with plain stores, so the ledger adds no synchronisation that could hide
// a fault. The bitmaps are compared when every thread has gone.

const MAX_PRODUCERS = 256;
const COUNTER_STRIDE = 32;

/** The most records that one producer can send in one run. */
export const MAX_SEQUENCE = 2 ** 27;

export const recordId = (producer, sequence) => sequence * MAX_PRODUCERS + producer;

export class Ledger {
  #counters;
  #bitmaps;
  #wordsPerProducer;
  #doubtful = [];

  static create({ producers, consumers, quota, lanes }) {
    if (producers > MAX_PRODUCERS) throw new RangeError(`The harness runs at most ${MAX_PRODUCERS} producers`);
    const seats = producers + consumers + 1;
    return new Ledger({
      producers,
      hasLanes: lanes > 0,
      counters: new SharedArrayBuffer((seats + 1) * COUNTER_STRIDE * 4),
      bitmaps: Array.from({ length: seats }, () => new SharedArrayBuffer(producers * Math.ceil(quota / 32) * 4)),
    });
  }

  constructor(shared) {
    this.shared = shared;
    this.#counters = new Int32Array(shared.counters);
    this.#bitmaps = shared.bitmaps.map((buffer) => new Int32Array(buffer));
    this.#wordsPerProducer = this.#bitmaps[0].length / shared.producers;
  }

  get isStopping() {
    return this.#counters[0] !== 0;
  }

  stop() {
    Atomics.store(this.#counters, 0, 1);
  }

  /** For a producer, the sequence number that it sends next; for a consumer, how many it has taken. */
  count(seat) {
    return this.#counters[(seat + 1) * COUNTER_STRIDE];
  }

  advance(seat, records) {
    this.#counters[(seat + 1) * COUNTER_STRIDE] += records;
  }

  /** Skips the records that a dead producer may have been pushing: each may arrive once, or not at all. */
  writeOff(producer, records) {
    this.#doubtful.push({ producer, first: this.count(producer), records });
    this.advance(producer, records);
    if (this.shared.hasLanes) this.#counters[(producer + 1) * COUNTER_STRIDE + 1] = this.count(producer);
  }

  /** Lanes keep the order of a thread and not of a seat, so the next thread's records may pass a dead one's. */
  #orderedFrom(producer) {
    return this.#counters[(producer + 1) * COUNTER_STRIDE + 1];
  }

  /** Returns a function that notes the id of each record leaving the queue at `seat`, popped or dropped. */
  receiver(seat, { ordered }) {
    const bitmap = this.#bitmaps[seat];
    const latest = new Int32Array(this.shared.producers).fill(-1);
    return (id) => {
      const sequence = Math.floor(id / MAX_PRODUCERS);
      const producer = id - sequence * MAX_PRODUCERS;
      if (!(producer < latest.length && sequence >= 0 && sequence >>> 5 < this.#wordsPerProducer)) {
        throw new Error(`Invented record: id ${id}`);
      }
      const word = producer * this.#wordsPerProducer + (sequence >>> 5);
      if (bitmap[word] & (1 << sequence)) throw new Error(`Repeated record: ${sequence} of producer ${producer}`);
      if (ordered && sequence < latest[producer] && sequence >= this.#orderedFrom(producer)) {
        throw new Error(`Reordered record: ${sequence} of producer ${producer} came after ${latest[producer]}`);
      }
      bitmap[word] |= 1 << sequence;
      latest[producer] = sequence;
    };
  }

  /** Throws unless every finished push left the queue exactly once, but for `mayLose` of them. Returns how many left. */
  audit(mayLose) {
    const lost = [];
    let records = 0;
    for (let producer = 0; producer < this.shared.producers; producer++) {
      const sent = this.count(producer);
      const seen = this.#merge(producer, sent);
      const doubtful = this.#doubtful.filter((range) => range.producer === producer);
      for (let sequence = 0; sequence < seen.length * 32; sequence++) {
        if (seen[sequence >>> 5] & (1 << sequence)) {
          if (sequence >= sent) throw new Error(`Invented record: ${sequence} of producer ${producer}`);
          records++;
        } else if (sequence < sent && !doubtful.some((range) => covers(range, sequence))) {
          lost.push(`${sequence} of producer ${producer}`);
          if (lost.length > mayLose) {
            throw new Error(`Lost records: more than the ${mayLose} that deaths explain: ${lost.slice(-5).join(', ')}`);
          }
        }
      }
    }
    return records;
  }

  #merge(producer, sent) {
    const seen = new Int32Array(Math.min(this.#wordsPerProducer, (sent >>> 5) + 64));
    for (const bitmap of this.#bitmaps) {
      for (let word = 0; word < seen.length; word++) {
        const bits = bitmap[producer * this.#wordsPerProducer + word];
        const twice = seen[word] & bits;
        if (twice) throw new Error(`Repeated record: ${word * 32 + 31 - Math.clz32(twice)} of producer ${producer}`);
        seen[word] |= bits;
      }
    }
    return seen;
  }
}

const covers = ({ first, records }, sequence) => sequence >= first && sequence < first + records;
