// What instrumented code calls: `$`, and stand-ins for Atomics and the clock. Each turns what reaches shared memory
// into an `Access`, and has the current port perform it.
import { Access, ARRAY_TYPES, isExpected, Op, STRETCH } from './access.js';
import { EventLoop, SimulatedPromise } from './event-loop.js';
import { CLOCK_ADDRESS } from './memory/image.js';
import { Violation } from './violation.js';

const MAX_PRIVATE_STEPS = 1e6;
const READ_CLOCK = new Access(Op.Clock, 0, CLOCK_ADDRESS, 4, 'the clock');

/** Undefined during set-up, when the real buffers are used. */
let port;
let privateSteps = 0;

/** Runs `body` with `through.perform(access)` in place of shared memory. */
export function runThrough(through, body) {
  port = through;
  privateSteps = 0;
  try {
    return body();
  } finally {
    port = undefined;
  }
}

function isShared(view) {
  if (port === undefined || !ArrayBuffer.isView(view)) return false;
  // Asking a typed array for its buffer is slow, so the answer is kept on it.
  view.place ??= placeOf(view);
  return view.place !== false;
}

function placeOf(view) {
  const { address } = view.buffer;
  if (address === undefined) return false;
  const type = ARRAY_TYPES.findIndex((Type) => view instanceof Type);
  return { address: address + view.byteOffset, type, size: view.BYTES_PER_ELEMENT, length: view.length };
}

function perform(op, { place }, index, site, operand, second, change) {
  if (!(index >= 0 && index < place.length)) throw new RangeError(`index ${index} is outside shared memory`);
  const { type, address, size } = place;
  return port.perform(new Access(op, type, address + index * size, size, site, operand, second, change));
}

function get(view, index, site) {
  if (isShared(view)) return perform(Op.Read, view, index, site);
  if (port !== undefined && ++privateSteps > MAX_PRIVATE_STEPS) {
    throw new Violation('progress', 'a thread loops for ever in private memory', site);
  }
  return view[index];
}

function set(view, index, value, site) {
  if (isShared(view)) perform(Op.Write, view, index, site, value);
  else view[index] = value;
  return value;
}

/** A long copy can be interrupted after 0, 1, 2, 4, 8... elements, and before the last. */
function eachStretch({ place }, start, count, visit) {
  if (start < 0 || start + count > place.length) throw new RangeError('offset is out of bounds');
  for (let from = 0, to = 1; from < count; from = to, to = to < count - 1 ? Math.min(2 * to, count - 1) : count) {
    visit(place.address + (start + from) * place.size, (to - from) * place.size, from * place.size);
  }
}

function copyOut(view, start, end, site) {
  const bytes = Buffer.allocUnsafe((end - start) * view.BYTES_PER_ELEMENT);
  eachStretch(view, start, end - start, (address, size, at) => {
    bytes.latin1Write(port.perform(new Access(Op.Read, STRETCH, address, size, site)), at, size);
  });
  return new ARRAY_TYPES[view.place.type](bytes.buffer, bytes.byteOffset, end - start);
}

function copyIn(view, start, values, site) {
  const Type = ARRAY_TYPES[view.place.type];
  const typed = values instanceof Type ? values : Type.from(values);
  const bytes = Buffer.from(typed.buffer, typed.byteOffset, typed.byteLength);
  eachStretch(view, start, typed.length, (address, size, at) => {
    port.perform(new Access(Op.Write, STRETCH, address, size, site, bytes.latin1Slice(at, at + size)));
  });
  return view;
}

/** The built-in methods that may be given shared memory. */
const bulk = {
  subarray: (_, view, start, end) => view.subarray(start, end),
  slice: (site, view, start = 0, end = view.length) => copyOut(view, start, end, site).slice(),
  fill: (site, view, value, start = 0, end = view.length) => copyIn(view, start, Array(end - start).fill(value), site),
  copyWithin: (site, view, at, start, end = view.length) => copyIn(view, at, copyOut(view, start, end, site), site),
  set(site, view, source, at = 0) {
    const values = isShared(source) ? copyOut(source, 0, source.length, site) : source;
    if (isShared(view)) copyIn(view, at, values, site);
    else view.set(values, at);
  },
  latin1Write: (site, view, text, at) => copyIn(view, at, Buffer.from(text, 'latin1'), site),
  ucs2Write: (site, view, text, at) => copyIn(view, at, Buffer.from(text, 'ucs2'), site),
  latin1Slice: (site, view, start, end) => Buffer.from(copyOut(view, start, end, site)).latin1Slice(),
  ucs2Slice: (site, view, start, end) => Buffer.from(copyOut(view, start, end, site)).ucs2Slice(),
};

function escaped(site) {
  return new Violation('explorer', 'shared memory was reached in a way that is not modelled', site);
}

export const $ = {
  /** Stands in for Math.random, so a select tries its cases in the order given. */
  random: () => 0,
  get,
  set,
  Promise: SimulatedPromise,
  /** The event loop of the thread that is running. */
  get loop() {
    return EventLoop.current;
  },

  /** `view[index] += 1` and its like. */
  assign: (view, index, change, site) => set(view, index, change(get(view, index, site)), site),

  /** `view[index]++` and `view[index]--`. */
  postfix: (view, index, delta, site) => set(view, index, get(view, index, site) + delta, site) - delta,

  /** `...view` and `for (const item of view)`. */
  items: (view, site) => (isShared(view) ? copyOut(view, 0, view.length, site) : view),

  /** For any other use of an element. */
  unshared(view, site) {
    if (isShared(view)) throw escaped(site);
    return view;
  },

  /** A call of a method that has the name of a built-in one which reads or writes bytes. */
  call(site, receiver, name, ...args) {
    if (!isShared(receiver) && !args.some(isShared)) return receiver[name](...args);
    if (ArrayBuffer.isView(receiver) && Object.hasOwn(bulk, name)) return bulk[name](site, receiver, ...args);
    if (ArrayBuffer.isView(receiver) || receiver instanceof TextDecoder || receiver instanceof TextEncoder) {
      throw escaped(site);
    }
    return receiver[name](...args);
  },
};

/** Each takes its site first. */
function atomic(name, op, change) {
  return (site, view, index, operand, second) =>
    isShared(view)
      ? perform(op, view, index, site, operand, second, change)
      : Atomics[name](view, index, operand, second);
}

const update = (name, change) => atomic(name, Op.Update, change);

$.atomics = {
  load: atomic('load', Op.Load),
  store: atomic('store', Op.Store),
  add: update('add', (old, value) => old + value),
  sub: update('sub', (old, value) => old - value),
  and: update('and', (old, value) => old & value),
  or: update('or', (old, value) => old | value),
  xor: update('xor', (old, value) => old ^ value),
  exchange: update('exchange', (_, value) => value),
  compareExchange: update('compareExchange', (old, expected, value) => (isExpected(old, expected) ? value : undefined)),
  wait: atomic('wait', Op.Wait),
  notify: atomic('notify', Op.Notify),
  waitAsync(site, view, index, expected) {
    const value = perform(Op.WaitAsync, view, index, site, expected);
    if (value === 'not-equal') return { async: false, value };
    const address = view.place.address + index * view.place.size;
    return { async: true, value: new SimulatedPromise((resolve) => $.loop.waits.set(address, resolve)) };
  },
};

export function newEventLoop() {
  return new EventLoop((access) => port.perform(access));
}

/** Simulated milliseconds. They pass only when a timed wait runs out. */
export function now() {
  return port === undefined ? 0 : port.perform(READ_CLOCK);
}
