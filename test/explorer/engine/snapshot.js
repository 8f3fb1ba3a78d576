/**
 * Remembers every object and buffer that can be reached from `roots`, and returns a function that puts them back.
 * That is many times quicker than creating and attaching the queues again for each run.
 *
 * Of an object's properties, only those named in `mutable` are put back. Shared buffers get a `number`, by which the runtime knows them.
 */
export function snapshot(roots, mutable) {
  const seen = new Set();
  const fields = [];
  const restorers = [];
  let buffers = 0;

  const visit = (value) => {
    if (typeof value !== 'object' || value === null || seen.has(value)) return;
    seen.add(value);
    if (ArrayBuffer.isView(value)) {
      visit(value.buffer);
    } else if (value instanceof SharedArrayBuffer || value instanceof ArrayBuffer) {
      if (value instanceof SharedArrayBuffer) value.number = buffers++;
      const bytes = new Uint8Array(value);
      const saved = bytes.slice();
      restorers.push(() => bytes.set(saved));
    } else if (value instanceof Map || value instanceof Set) {
      const entries = [...value.entries()];
      entries.flat().forEach(visit);
      restorers.push(() => {
        value.clear();
        for (const entry of entries) (value.set ?? value.add).apply(value, entry);
      });
    } else {
      for (const [key, field] of Object.entries(value)) {
        visit(field);
        if (mutable.has(key) && !Object.isFrozen(value)) fields.push([value, key, field]);
      }
    }
  };
  visit(roots);

  // Written out, each store has its own inline cache.
  const stores = fields.map(([, key], i) => `f[${i}][0][${JSON.stringify(key)}] = f[${i}][2];`);
  const restoreFields = new Function('f', `'use strict'; ${stores.join('\n')}`);
  return () => {
    restoreFields(fields);
    for (const restore of restorers) restore();
  };
}
