// An event count: a shared word on which threads sleep until something may have changed.
//
// A sleeper arms the word, which sets its `Sleeping` bit, tries its call once more, and sleeps if the word is still as
// it armed it. A waker changes the queue, and then reads the word. If the bit is set, it changes the word and notifies.
//
// That wakes all who sleep on the word. Sleepers that any one of them could stand in for sleep on a second word, the
// wait line, of which a wake-up wakes only the first. sleeper.ts says who may, and what they owe the others.
//
// Invariants:
// - Each side makes an atomic write before its read. So either the sleeper's last try sees the change, or the waker
//   sees the bit, and no wake-up is lost.
// - While a thread sleeps unnotified, `Sleeping` or `Waking` is set, and so is `Line` if it is in the line. So if a
//   waker dies, the next call of `wake` does its work. The SPSC ring has only one waker for each word, so there that
//   call is `watch`'s.
// - A `waitAsync` can't be cancelled, so the line may hold some that nobody waits for. They are counted, and a wake-up
//   that finds any wakes the whole line.
//
// From Vyukov's event counts: https://www.1024cores.net/home/lock-free-algorithms/eventcounts

import { EventBit, EventWord } from '../layout/words.js';
import { loadInOrder, releaseThrough } from '../tuning/memory-order.js';
import { countOf, Tally } from './tally.js';
import { WaitWord } from './wait-word.js';

/** All that it takes to tell sleepers of a change. */
export type Waker = Pick<EventCount, 'wake'>;
export type WakerOfAll = Pick<EventCount, 'wakeAll'>;

/** Whether `wake` would have anything to do, for a caller to whom the event count's object is several loads away. */
export function needsWaking(words: Int32Array, at: number): boolean {
  return (loadInOrder(words, at) & (EventBit.Sleeping | EventBit.Waking)) !== 0;
}

export class EventCount {
  // Most queues are never slept on, so these are made when first needed.
  private ownWord: WaitWord | undefined = undefined;
  private ownLine: WaitLine | undefined = undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
    /** Woken too, for sleepers that armed with `EventBit.Bell`. */
    private readonly bell?: EventCount,
  ) {}

  get word(): WaitWord {
    this.ownWord ??= new WaitWord(this.words, this.at);
    return this.ownWord;
  }

  get line(): WaitLine {
    this.ownLine ??= new WaitLine(this.words, this.at);
    return this.ownLine;
  }

  load(): number {
    return Atomics.load(this.words, this.at);
  }

  /** Announces a sleeper and returns the word to sleep on. */
  arm(bits: number): number {
    return Atomics.or(this.words, this.at, bits) | bits;
  }

  /**
   * Wakes all who sleep on the word, and the first in the line.
   *
   * A load may overtake a plain store. So the change that sleepers are to see must be made, or followed, by an atomic
   * write.
   */
  wake(): void {
    const word = loadInOrder(this.words, this.at); // Pairs with `arm`.
    if ((word & (EventBit.Sleeping | EventBit.Waking)) !== 0) this.wakeSleepers(word);
  }

  /** `wake`, for a change that concerns the whole line. */
  wakeAll(): void {
    const word = loadInOrder(this.words, this.at);
    if ((word & (EventBit.Sleeping | EventBit.Waking)) !== 0) this.wakeSleepers(word, true);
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
   * `Waking` stays set until every sleeper has been notified. So the next waker wakes the next in the line, and if this
   * thread dies it does this one's work.
   *
   * 1. The first CAS wins: every armed word is now stale. Clear the bits afterwards, unless someone has armed since.
   * 2. It loses: the word has changed, so the armed words that matter are stale all the same. Leave the bits set.
   */
  private wakeSleepers(word: number, isForAll = false): void {
    const waking = ((word + EventBit.Epoch) & ~EventBit.Sleeping) | EventBit.Waking;
    const won = Atomics.compareExchange(this.words, this.at, word, waking) === word;
    Atomics.notify(this.words, this.at);
    const isLineEmpty = (word & EventBit.Line) === 0 || this.line.wake(isForAll);
    if ((word & EventBit.Bell) !== 0) this.ringBell(isForAll);
    const served = isLineEmpty ? EventBit.Waking | EventBit.Bell | EventBit.Line : EventBit.Bell;
    if (won) Atomics.compareExchange(this.words, this.at, waking, waking & ~served);
  }

  private ringBell(isForAll: boolean): void {
    if (isForAll) this.bell?.wakeAll();
    else this.bell?.wake();
  }
}

/** The two words after an event count's own. */
export class WaitLine {
  readonly word: WaitWord;
  /** About how many sleep on the event count, in the line or not. This is only advice, and no wake-up depends on it. */
  readonly sleepers: Tally;
  /** The word that the line sleeps on. Each wake-up restarts it, and so changes it. */
  private readonly abandoned: Tally;

  constructor(words: Int32Array, eventAt: number) {
    this.abandoned = new Tally(words, eventAt + EventWord.Line);
    this.sleepers = new Tally(words, eventAt + EventWord.Sleepers);
    this.word = new WaitWord(words, eventAt + EventWord.Line, this.abandoned);
  }

  /**
   * The word to sleep on. A waker that has seen the `Line` bit changes this word, finds the line empty and clears the
   * bit. So a sleeper must read this before it sets the bit, or it could sleep on the new word with the bit clear.
   */
  ticket(): number {
    return this.abandoned.load();
  }

  /**
   * Wakes the first in the line, or all, and returns whether it is certain that nobody is left. To wake all is the same
   * if there is only one, and gives that certainty.
   */
  wake(isForAll: boolean): boolean {
    const { word, sleepers } = this;
    const wakesAll = this.abandoned.restart() > 0 || isForAll || countOf(sleepers.load()) <= 1;
    if (!wakesAll && word.notify(1) === 1) return false;
    sleepers.restart(); // Before the sleepers can come back and be counted anew.
    if (wakesAll) word.notify(Infinity);
    return true;
  }
}
