// A realm whose Atomics report, for tests of what can be seen only between a call's atomic operations.
import { newRealm } from './realm.js';

/**
 * `observed` is the sabq in that realm. `stepThrough` runs an action and gives the number of its atomic operations, or
 * a promise of that if the action is async. Before each it calls `before(index, name, ...arguments)`.
 */
export function steppedRealm() {
  const hook = { onAtomic: undefined };
  const realm = newRealm();
  realm.evaluate((hook) => {
    for (const name of ['load', 'store', 'add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange']) {
      const perform = Atomics[name];
      Atomics[name] = (...args) => {
        hook.onAtomic?.(name, ...args);
        return perform(...args);
      };
    }
  }, hook);

  function stepThrough(action, before = () => {}) {
    let steps = 0;
    let result;
    const stop = () => {
      hook.onAtomic = undefined;
    };
    hook.onAtomic = (...operation) => before(steps++, ...operation);
    try {
      result = action();
      return result instanceof Promise ? result.finally(stop).then(() => steps) : steps;
    } finally {
      if (!(result instanceof Promise)) stop();
    }
  }

  return { realm, observed: realm.load('sabq'), stepThrough };
}
