// An event count: a shared word on which threads sleep until something may have changed.
//
// A sleeper arms the word, which sets its `Sleeping` bit, tries its call once more, and sleeps if the word is still as
// it armed it. A waker changes the queue, and then reads the word. If the bit is set, it changes the word and notifies.
//
// Invariants:
// - Each side makes an atomic write before its read. So either the sleeper's last try sees the change, or the waker
//   sees the bit, and no wake-up is lost.
// - Any one sleeper may be cancelled or about to die, and would swallow a wake-up meant for one. So all are woken.
// - While a thread sleeps unnotified, `Sleeping` or `Waking` is set. So if a waker dies, the next call of `wake` does
//   its work. The SPSC ring has only one waker for each word, so there that call is `watch`'s.
//
// From Vyukov's event counts: https://www.1024cores.net/home/lock-free-algorithms/eventcounts

import { EventBit } from '../layout/words.js';
import { afterLoopTurn, holdThread, releaseThread } from '../platform.js';
import { loadInOrder, releaseThrough } from '../tuning/memory-order.js';

/** All that it takes to tell sleepers of a change. */
export type Waker = Pick<EventCount, 'wake'>;

export class EventCount {
  private readonly listeners = new Set<() => void>();
  private isWaitingAsync = false;
  private isHoldingThread = false;

  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
    /** Woken too, for sleepers that armed with `EventBit.Bell`. */
    private readonly bell?: EventCount,
  ) {}

  /** Announces a sleeper and returns the word to sleep on. */
  arm(bits: number = EventBit.Sleeping): number {
    return Atomics.or(this.words, this.at, bits) | bits;
  }

  sleep(armed: number, milliseconds: number): void {
    Atomics.wait(this.words, this.at, armed, milliseconds);
  }

  /**
   * A load may overtake a plain store. So the change that sleepers are to see must be made, or followed, by an atomic
   * write.
   */
  wake(): void {
    const word = loadInOrder(this.words, this.at); // Pairs with `arm`.
    if ((word & (EventBit.Sleeping | EventBit.Waking)) !== 0) this.wakeSleepers(word);
  }

  /**
   * `wake`, for sleepers whose last try makes only plain reads, which are not bound to see the change. A write to this
   * word gives their `arm` something to synchronise with.
   */
  wakePlainReaders(): void {
    releaseThrough(this.words, this.at);
    this.wake();
  }

  /**
   * `Waking` stays set until the sleepers have been notified, so if this thread dies the next waker does the work.
   *
   * 1. The first CAS wins: every armed word is now stale. Clear `Waking` afterwards, unless someone has armed since.
   * 2. It loses: the word has changed, so the armed words that matter are stale all the same. Leave the bits set.
   */
  private wakeSleepers(word: number): void {
    const waking = ((word + EventBit.Epoch) & ~EventBit.Sleeping) | EventBit.Waking;
    const won = Atomics.compareExchange(this.words, this.at, word, waking) === word;
    Atomics.notify(this.words, this.at);
    if ((word & EventBit.Bell) !== 0) this.bell?.wake();
    if (won) Atomics.compareExchange(this.words, this.at, waking, waking & ~(EventBit.Waking | EventBit.Bell));
  }

  /**
   * Calls `listener` once, at the next wake-up or sooner, and keeps the thread alive until then. A `waitAsync` can't be
   * cancelled, so one for each listener would pile up. All share one.
   */
  listen(armed: number, listener: () => void): void {
    this.listeners.add(listener);
    if (!this.isHoldingThread) holdThread();
    this.isHoldingThread = true;
    if (this.isWaitingAsync) return;
    this.isWaitingAsync = true;
    const wait = Atomics.waitAsync(this.words, this.at, armed);
    if (wait.async) wait.value.then(() => this.callListeners());
    else afterLoopTurn(() => this.callListeners());
  }

  unlisten(listener: () => void): void {
    if (!this.listeners.delete(listener) || this.listeners.size > 0) return;
    this.letThreadExit();
    // An abandoned `waitAsync` would hold the buffer for ever. Other sleepers look again and go back to sleep.
    if (this.isWaitingAsync) Atomics.notify(this.words, this.at);
  }

  private callListeners(): void {
    this.isWaitingAsync = false;
    const listeners = [...this.listeners];
    this.listeners.clear();
    for (const listener of listeners) listener();
    if (this.listeners.size === 0) this.letThreadExit();
  }

  private letThreadExit(): void {
    if (this.isHoldingThread) releaseThread();
    this.isHoldingThread = false;
  }
}
