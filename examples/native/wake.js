// The JavaScript half of sabq.h: "Event counts" in native-layout.md.
const SLEEPING = 1;
const WAKING = 2;
const BELL = 4;
const LINE = 8;
const EPOCH = 16;
const LINE_WORD = 1;
const ROUND = 1 << 16;
const BELL_SIGNAL = 0;

/**
 * Wakes whoever sleeps on a queue's `signal`, on behalf of a native thread.
 * Requests may have been merged, so this wakes the whole wait line. Call it in a thread that never blocks on that queue.
 */
export function wake({ buffer, bell }, signal) {
  const words = new Int32Array(buffer, 0, signal + LINE_WORD + 1);
  const seen = Atomics.load(words, signal);
  if ((seen & (SLEEPING | WAKING)) === 0) return;

  const waking = ((seen + EPOCH) & ~SLEEPING) | WAKING;
  const won = Atomics.compareExchange(words, signal, seen, waking) === seen;
  Atomics.notify(words, signal);
  if (seen & LINE) {
    Atomics.add(words, signal + LINE_WORD, ROUND);
    Atomics.notify(words, signal + LINE_WORD);
  }
  if (seen & BELL) wake({ buffer: bell }, BELL_SIGNAL);
  if (won) Atomics.compareExchange(words, signal, waking, waking & ~(WAKING | BELL | LINE));
}
