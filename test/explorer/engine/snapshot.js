/**
 * Remembers a thread's private state: every object and unshared buffer that can be reached from `roots`. Putting that
 * back is many times quicker than attaching to the queues again.
 *
 * @param mutable the names of the properties to put back
 * @returns `restore()`, and the `shared` buffers that were met
 */
export function snapshot(roots, mutable) {
  const seen = new Set();
  const fields = [];
  const restorers = [];
  const shared = [];

  const visit = (value) => {
    if (typeof value !== 'object' || value === null || seen.has(value)) return;
    seen.add(value);
    if (ArrayBuffer.isView(value)) {
      visit(value.buffer);
    } else if (value instanceof SharedArrayBuffer) {
      shared.push(value);
    } else if (value instanceof ArrayBuffer) {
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
    } else if (Array.isArray(value)) {
      const items = [...value];
      items.forEach(visit);
      restorers.push(() => {
        if (value.length === items.length && items.every((item, index) => item === value[index])) return;
        value.splice(0, value.length, ...items);
      });
    } else {
      for (const [key, field] of Object.entries(value)) {
        visit(field);
        if (mutable.has(key) && !Object.isFrozen(value)) fields.push({ owner: value, key, field });
      }
    }
  };
  visit(roots);

  const restore = () => {
    for (const { owner, key, field } of fields) if (owner[key] !== field) owner[key] = field;
    for (const restorer of restorers) restorer();
  };
  return { restore, shared };
}
