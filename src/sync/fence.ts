/**
 * Loads a word after every earlier read has finished, to learn whether what was just copied had been overwritten.
 * `Atomics.load` would not do: on ARM, earlier plain reads may finish after it.
 */
export function loadAfterReads(words: Int32Array, at: number): number {
  return Atomics.add(words, at, 0);
}
