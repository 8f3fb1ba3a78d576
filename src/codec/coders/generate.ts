// Record code written out for one type, which runs ten times as fast as a loop over its fields. interpret.ts is its
// twin.

import { compile } from '../../compile.js';
import type { Scratches } from '../scratch.js';
import type { Node } from '../type/shape.js';
import { ReadGenerator } from './generate-read.js';
import { WriteGenerator } from './generate-write.js';
import type { RunCoder } from './interpret.js';
import { Source } from './source.js';

/** Returns undefined where code generation is forbidden. */
export function generate(root: Node, scratches: Scratches, stride: number): RunCoder | undefined {
  const source = new Source(scratches);
  const reader = new ReadGenerator(source);
  const write = new WriteGenerator(source).write(root, 'value');
  const read = reader.read(root);
  const refill = reader.refill(root, 'old');
  const outgoing = source.bind(scratches.outgoing);
  return compile(
    source.bound,
    `${source.functions.join('\n')}
    const write = (value, base) => { ${write} };
    const read = (base) => ${read};
    const refill = (old, base) => { ${refill} return old; };
    return {
      write, read, refill,
      writeRun(values, from, count) {
        let i = 0;
        try {
          for (; i < count; i++) {
            const value = values[from + i], base = i * ${stride};
            ${write}
          }
        } catch (error) {
          ${outgoing}.written = i;
          throw error;
        }
      },
      readRun(target, at, count) {
        for (let i = 0; i < count; i++) { const base = i * ${stride}; target[at + i] = ${read}; }
      },
      refillRun(target, at, count) {
        for (let i = 0; i < count; i++) target[at + i] = refill(target[at + i], i * ${stride});
      },
    };`,
  );
}
