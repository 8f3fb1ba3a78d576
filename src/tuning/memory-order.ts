// Accesses that must keep their order among a thread's others.
//
// V8 makes a call of every `Atomics` operation, which costs several times a plain access. An x86-64 processor keeps
// plain accesses in order anyway, with one exception: a store waits in a buffer, and a later load may overtake it. So
// there, some atomic accesses can be plain ones. None of them can stand where a thread must be seen to have stored
// before it loads, as between a change to the queue and the look for sleepers. That takes an atomic write on every
// processor. Only those shortcuts are a trick. They gain 1.14× on Node 20 and 1.19× on Node 26 for `mpmc-1-1`. With
// them switched off, these functions are still needed for their order.
//
// The model is from Sewell et al., "x86-TSO": https://doi.org/10.1145/1785414.1785443

import { isX64 } from '../platform.js';
import { SWITCHES } from './switches.js';

/**
 * Comparing this with `true` spares V8 the tests for all else that is truthy. What a push calls is chosen here once, as
 * the other branch would count against the bytecode that V8 will inline.
 */
const isPlainEnough = SWITCHES.plainAccess && isX64;

/**
 * `Atomics.load`, for where the compiler can't move the read: straight after another atomic operation, or before reads
 * whose address it gives.
 */
export const loadInOrder: (words: Int32Array, at: number) => number = isPlainEnough
  ? (words, at) => words[at]
  : (words, at) => Atomics.load(words, at) | 0;

/** Stores a word so that nobody sees it before this thread's earlier writes. Later loads may still overtake it. */
export function storeAfterWrites(words: Int32Array, at: number, word: number): void {
  if (isPlainEnough === true) words[at] = word;
  else Atomics.store(words, at, word);
}

/** Stores a word so that whoever sees it also sees `signature` in the next. Mostly that is there already. */
export const storeSigned: (words: Int32Array, at: number, word: number, signature: number) => void = isPlainEnough
  ? (words, at, word, signature) => {
      words[at + 1] = signature;
      words[at] = word;
    }
  : (words, at, word, signature) => {
      if (words[at + 1] === signature) {
        words[at] = word;
      } else {
        words[at + 1] = signature;
        Atomics.store(words, at, word);
      }
    };

/**
 * Has this thread's earlier writes be seen, even by plain reads, by any thread whose atomic operation on this word
 * comes later. An x86-64 processor shows a thread's writes in order, so there anyone who sees a later write sees these
 * too.
 */
export function releaseThrough(words: Int32Array, at: number): void {
  if (isPlainEnough !== true) Atomics.or(words, at, 0);
}

/**
 * Loads a word after every earlier read has finished, to learn whether what was just copied had been overwritten. On
 * ARM, earlier plain reads may finish after an `Atomics.load`, but not after an atomic write. So this adds 0.
 */
export function loadAfterReads(words: Int32Array, at: number): number {
  return Atomics.add(words, at, 0) | 0;
}
