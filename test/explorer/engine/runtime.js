// What instrumented code calls: `$`, and stand-ins for Atomics and Date. Each access asks the current execution
// whether to go on, yields if not, and then does its work in one step.
import { callbackTwins, memoryTwins } from './built-ins.js';
import { Violation } from './violation.js';

const MAX_UNSCHEDULED_STEPS = 1e6;

/** The execution whose threads are running; undefined during set-up, when memory is reached directly. */
let execution;
let clock = { now: 0 };
let unscheduledSteps = 0;

export function scheduleWith(current) {
  execution = current;
  clock = current ?? clock;
}

export function beginRun() {
  unscheduledSteps = 0;
  clock = { now: 0 };
}

function isShared(view) {
  if (!ArrayBuffer.isView(view)) return false;
  // A snapshot numbers the shared buffers. Asking a typed array for its buffer is slow, so the answer is kept on it.
  view.bufferNumber ??= view.buffer.number ?? -1;
  return view.bufferNumber >= 0;
}

function* read(view, index, site) {
  if (execution.mustYield()) yield;
  return execution.read(view, index, false, site);
}

function* write(view, index, value, site) {
  if (execution.mustYield()) yield;
  execution.write(view, index, value, false, site);
  return value;
}

function pair(original, twin) {
  original.co = twin;
  return original;
}

function unscheduled(view, site) {
  if (execution !== undefined && isShared(view)) execution.escaped(site);
  if (++unscheduledSteps > MAX_UNSCHEDULED_STEPS)
    throw new Violation('progress', 'a thread on its own never ends', site);
  return view;
}

/** Copies element by element. A long copy can be interrupted after 0, 1, 2, 4, 8... elements, and before the last. */
function* copy(target, at, count, source, from, site) {
  for (let i = 0; i < count; i++) {
    if (((i & (i - 1)) === 0 || i === count - 1) && execution.mustYield()) yield;
    const value = isShared(source) ? execution.read(source, from + i, false, site) : source[from + i];
    if (isShared(target)) execution.write(target, at + i, value, false, site);
    else target[at + i] = value;
  }
  return target;
}

const twinsOnMemory = memoryTwins((...args) => copy(...args, $.site));

function callTwin(...args) {
  return this.co.call(...args);
}

export const $ = {
  site: 0,
  /** Stands in for Math.random, so a select tries its cases in the order given. */
  random: () => 0,
  isShared,
  read,
  write,
  pair,
  unscheduled,

  *construct(type, args) {
    const made = new type($);
    yield* type.co.apply(made, args);
    return made;
  },

  /** Pairs each method `m` of a class or object with its twin `m$co`. */
  link(owner) {
    for (const name of Object.getOwnPropertyNames(owner)) {
      const method = name.endsWith('$co') && Object.getOwnPropertyDescriptor(owner, name.slice(0, -3))?.value;
      if (method) pair(method, owner[name]);
    }
    return owner;
  },

  /** The twin of a function that was not instrumented, if it is given shared memory or a callback. */
  builtIn(fn, receiver, first, second) {
    if (fn === Function.prototype.call) return receiver.co && callTwin;
    if (typeof first === 'function' || typeof second === 'function')
      return (first?.co ?? second?.co) && callbackTwins.get(fn);
    if (!(isShared(receiver) || isShared(first) || isShared(second))) return undefined;
    const isForeign = () => isShared(receiver) || `${fn}`.includes('[native code]');
    if (!twinsOnMemory.has(fn) && isForeign()) execution.escaped($.site);
    return twinsOnMemory.get(fn);
  },
};

function atomic(name, perform) {
  const native = name === 'wait' ? waitAlone : Atomics[name];
  const original = (view, index, first, second) => native(unscheduled(view), index, first, second);
  return pair(original, function* (view, index, first, second) {
    const { site } = $;
    if (!isShared(view)) return native(view, index, first, second);
    if (execution.mustYield()) yield;
    const result = perform(view, index, site, first, second);
    if (result !== 'asleep') return result;
    yield;
    return execution.running.wokenBy;
  });
}

function waitAlone(view, index, expected, timeout = Infinity) {
  if (timeout === Infinity && view[index] === expected)
    throw new Violation('progress', 'a thread on its own sleeps for ever');
  if (view[index] !== expected) return 'not-equal';
  clock.now += timeout;
  return 'timed-out';
}

function update(name, next) {
  return atomic(name, (view, index, site, first, second) =>
    execution.update(view, index, next(view[index], first, second), site),
  );
}

export const atomics = {
  load: atomic('load', (view, index, site) => execution.read(view, index, true, site)),
  store: atomic('store', (view, index, site, value) => execution.write(view, index, value, true, site)),
  add: update('add', (old, value) => old + value),
  sub: update('sub', (old, value) => old - value),
  and: update('and', (old, value) => old & value),
  or: update('or', (old, value) => old | value),
  xor: update('xor', (old, value) => old ^ value),
  exchange: update('exchange', (_, value) => value),
  compareExchange: update('compareExchange', (old, expected, value) => (same(old, expected) ? value : undefined)),
  wait: atomic('wait', (view, index, site, expected, timeout = Infinity) =>
    execution.wait(view, index, same(view[index], expected), timeout, site),
  ),
  notify: atomic('notify', (view, index, site, count = Infinity) => execution.notify(view, index, count, site)),
};

function same(stored, expected) {
  return typeof stored === 'bigint' ? stored === expected : (stored | 0) === (expected | 0);
}

/** Simulated milliseconds. They pass only when a timed wait runs out. */
export function now() {
  return clock.now;
}
