// The pops of many records: into a new array, into the caller's target, and of all that is queued.

import type { Indexed } from '../../codec/coders/interpret.js';
import { optionError, show } from '../../errors.js';
import { Side } from '../../stores/store.js';
import { NOT_YET, type Task } from '../../sync/task.js';
import { boundsOf, deadlineOf, type SyncWaitOptions, type WaitOptions } from '../../sync/wait-options.js';
import type { Channel } from '../channel.js';

export function tryPopMany<T>(channel: Channel<T>, max: number): T[] {
  for (checkMax(max); ; ) {
    const values = attemptMany(channel, max);
    if (values.length > 0 || !channel.popEnd.waitOutLock()) return values;
  }
}

export function popManySync<T>(channel: Channel<T>, max: number, options?: SyncWaitOptions): T[] {
  return channel.popEnd.blocking.run(popManyTask(channel, max), deadlineOf(options));
}

export function popMany<T>(channel: Channel<T>, max: number, options?: WaitOptions): Promise<T[]> {
  try {
    return channel.popEnd.pending.run(popManyTask(channel, max), boundsOf(options));
  } catch (error) {
    return Promise.reject(error);
  }
}

export function tryPopInto<T>(channel: Channel<T>, target: Indexed): number {
  for (const room = channel.codec.roomIn(target); ; ) {
    const count = attemptInto(channel, target, room);
    if (count > 0 || !channel.popEnd.waitOutLock()) return count;
  }
}

export function popIntoSync<T>(channel: Channel<T>, target: Indexed, options?: SyncWaitOptions): number {
  const { popEnd, codec } = channel;
  const deadline = deadlineOf(options);
  const room = codec.roomIn(target);
  try {
    for (let round = 0; ; round = popEnd.blocking.wait(round, deadline)) {
      const count = attemptInto(channel, target, room);
      if (count > 0 || popEnd.hasEnded()) return count;
    }
  } finally {
    popEnd.blocking.leave();
  }
}

export function popInto<T>(channel: Channel<T>, target: Indexed, options?: WaitOptions): Promise<number> {
  const { popEnd, codec } = channel;
  const attempt = () => {
    // The target may be transferred or shortened while the call waits, so it is checked each time.
    const count = attemptInto(channel, target, codec.roomIn(target));
    return count > 0 || popEnd.hasEnded() ? count : NOT_YET;
  };
  try {
    codec.roomIn(target);
    return popEnd.pending.run<number>({ attempt }, boundsOf(options));
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Takes what is queued now, in any state. The size is read once, so pushes can't keep it going. */
export function takeAll<T>({ popEnd, store }: Channel<T>): T[] {
  popEnd.role?.hold();
  const size = store.noteBacklog?.() ?? store.size();
  const values: T[] = [];
  do popEnd.takeInto(values, values.length, size - values.length, Side.Any, false);
  while (values.length < size && popEnd.waitOutLock());
  return values;
}

export function clear<T>({ popEnd, store, codec, counters }: Channel<T>): number {
  popEnd.role?.hold();
  const size = store.noteBacklog?.() ?? store.size();
  const { run } = codec.forDecoding().incoming;
  let cleared = 0;
  while (cleared < size) {
    const count = popEnd.take(run, Math.min(size - cleared, codec.maxRun), Side.Any, false);
    if (count > 0) counters.discard(count);
    else if (!popEnd.waitOutLock()) break;
    cleared += count;
  }
  return cleared;
}

function checkMax(max: number): void {
  if (max >= 1 && (Number.isInteger(max) || max === Infinity)) return;
  throw optionError(`max must be an integer of 1 or more, or Infinity, but is ${show(max)}`);
}

function popManyTask<T>(channel: Channel<T>, max: number): Task<T[]> {
  checkMax(max);
  return {
    attempt() {
      const values = attemptMany(channel, max);
      return values.length > 0 || channel.popEnd.hasEnded() ? values : NOT_YET;
    },
  };
}

function attemptMany<T>({ popEnd }: Channel<T>, max: number): T[] {
  const values: T[] = [];
  if (popEnd.admits()) popEnd.takeInto(values, 0, max, Side.Front, false);
  return values;
}

function attemptInto<T>({ popEnd }: Channel<T>, target: Indexed, room: number): number {
  return popEnd.admits() ? popEnd.takeInto(target, 0, room, Side.Front, true) : 0;
}
