// A signal belongs to the program, which may do anything with its events.
import { getEventListeners } from 'node:events';
import { Arena, MpmcQueue, select } from 'sabq';
import { describe, expect, it } from 'vitest';
import { ABORTED, isPending, reasonOf } from '../support/outcomes.js';

function full() {
  const queue = new MpmcQueue('u8', { capacity: 1 });
  queue.tryPush(1);
  return queue;
}

function fullArena() {
  const arena = new Arena({ bytes: 64 });
  arena.tryAlloc(64);
  return arena;
}

const stop = (event) => event.stopImmediatePropagation();

/** As jsdom or a polyfill makes one: no instance of this realm's classes. */
function foreignController() {
  const listeners = new Set();
  const signal = {
    aborted: false,
    addEventListener: (_, listener) => listeners.add(listener),
    removeEventListener: (_, listener) => listeners.delete(listener),
  };
  const abort = () => {
    signal.aborted = true;
    for (const listener of listeners) listener();
  };
  return { signal, abort, listeners };
}

describe.each([
  ['pop', (options) => new MpmcQueue('u8').pop(options)],
  ['push', (options) => full().push(2, options)],
  ['pushMany of a stream', (options) => full().pushMany(new MpmcQueue('u8'), options)],
  ['join', (options) => full().join(options)],
  ['select', (options) => select([new MpmcQueue('u8')], options)],
  ['alloc', (options) => fullArena().alloc(1, options)],
])('%s', (_, call) => {
  it.each([
    ['alone', [stop]],
    ['among others', [() => {}, stop, () => {}]],
  ])('is aborted though an earlier listener, %s, stops the event', async (_, listeners) => {
    const controller = new AbortController();
    const { signal } = controller;
    for (const listener of listeners) signal.addEventListener('abort', listener);
    const outcome = reasonOf(call({ signal }));
    controller.abort();
    expect(await isPending(outcome)).toBe(false);
    expect(await outcome).toEqual(ABORTED);
    expect(getEventListeners(signal, 'abort')).toEqual(listeners);
  });

  it('ignores an abort event on a signal that is not aborted, and still hears the true one', async () => {
    const controller = new AbortController();
    const outcome = reasonOf(call({ signal: controller.signal }));
    controller.signal.dispatchEvent(new Event('abort'));
    expect(await isPending(outcome)).toBe(true);
    controller.abort();
    expect(await outcome).toEqual(ABORTED);
  });

  it('takes a signal of another make, and leaves no listener on it', async () => {
    const { signal, abort, listeners } = foreignController();
    const outcome = reasonOf(call({ signal }));
    abort();
    expect(await outcome).toEqual(ABORTED);
    expect(listeners.size).toBe(0);
  });
});
