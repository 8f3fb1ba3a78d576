import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';

/** A job this short, in milliseconds, costs its thread little more than it costs the pool's thread to submit it. */
const TINY_JOB = 0.005;
const NAP = 1;
/** A lookout that takes this many jobs a millisecond, and still runs out of them, needs no help. */
const STREAM_RATE = 64;

/**
 * Keeps surplus threads out of a stream of tiny jobs. One thread can serve such a stream, and others that spin on the
 * queue, or are woken by each push, only take cores and cache lines from it and from the thread that submits.
 *
 * A thread that runs out of jobs writes its last ticket to a shared word. The last to have written is the lookout, and
 * waits on the queue. The others nap for as long as that word advances quickly. If the lookout meets a slow job, falls
 * behind or dies, the word stops, and they are back within two naps. The word is only advice: no job depends on it.
 */
export class Standby {
  readonly #word: Int32Array;
  #written = 0;
  #hasNapped = false;

  constructor(word: Int32Array) {
    this.#word = word;
  }

  /** Call on finding the queue empty. If this thread is not surplus, it is now the lookout. */
  isSurplus(lastTicket: number, lastJobTime: number): boolean {
    if (!this.#hasNapped && lastJobTime < TINY_JOB && this.#word[0] !== this.#written) return true;
    this.#hasNapped = false;
    this.#word[0] = this.#written = lastTicket;
    return false;
  }

  async nap(): Promise<void> {
    for (let rate = STREAM_RATE; rate >= STREAM_RATE; ) {
      const [ticket, time] = [Atomics.load(this.#word, 0), performance.now()];
      await sleep(NAP);
      rate = (Atomics.load(this.#word, 0) - ticket) / Math.max(NAP, performance.now() - time);
    }
    this.#hasNapped = true;
  }
}
