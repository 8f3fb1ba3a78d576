// The worker file of the pool's stress run.
import { threadId, workerData } from 'node:worker_threads';

export const Kind = { plain: 0, async: 1, throws: 2, large: 3, slow: 4, meet: 5, count: 6 };
/** The words of the shared array: two counters, then how often each lane's current job has been started. */
export const Word = { met: 0, counted: 1, lanes: 2 };
export const PATIENCE_MS = 30_000;

/** Blocks until a word has reached `target`, and says whether it did. */
export function reaches(words, index, target) {
  for (let seen = Atomics.load(words, index); seen < target; seen = Atomics.load(words, index)) {
    if (Atomics.wait(words, index, seen, PATIENCE_MS) === 'timed-out') return false;
  }
  return true;
}

function bump(index) {
  Atomics.add(workerData.words, index, 1);
  Atomics.notify(workerData.words, index);
}

export default function run({ kind, lane, serial, text }) {
  const result = { serial, text, thread: threadId };
  if (lane >= 0) Atomics.add(workerData.words, Word.lanes + lane, 1);
  if (kind === Kind.async) return Promise.resolve(result);
  if (kind === Kind.throws) throw Object.assign(new Error('as asked'), { code: serial });
  if (kind === Kind.slow) return new Promise((resolve) => setTimeout(resolve, 2, result));
  if (kind === Kind.count) bump(Word.counted);
  if (kind === Kind.meet) {
    bump(Word.met);
    if (!reaches(workerData.words, Word.met, workerData.threads)) throw new Error('The pool has lost a thread');
  }
  return result;
}
