import { attachArena } from '../arena/arena.js';
import { checkOptions } from '../checks.js';
import { optionError } from '../errors.js';
import { type Handle, openHandle, ownerOf } from '../layout/handle.js';
import { noteOpened } from '../layout/memory.js';
import { propertyOf } from '../properties.js';
import { Channel } from './channel.js';
import { DelayQueue, Deque, MpmcQueue, MpscQueue, PriorityQueue, SpscQueue } from './kinds.js';
import type { AttachOptions } from './options.js';
import type { Queue } from './queue.js';

const KINDS = { SpscQueue, MpscQueue, MpmcQueue, PriorityQueue, DelayQueue, Deque };

type OptionsFor<Shared> = Shared extends AsyncIterable<infer T> ? AttachOptions<T> : undefined;

/**
 * Opens, in this thread, the queue or arena that a handle came from: the same kind, with the same value type.
 *
 * @throws `ERR_QUEUE_HANDLE` for anything but a handle, for a damaged one, and for one of another layout version.
 * @example
 * const jobs = attach(workerData as typeof queue.handle);
 */
export function attach<Shared extends { readonly handle: unknown } = Queue<unknown>>(
  handle: Handle<Shared> | { readonly handle: Handle<Shared> },
  options?: NoInfer<OptionsFor<Shared>>,
): Shared;
export function attach(handle: unknown, options?: AttachOptions): unknown {
  const owner = ownerOf(handle);
  const opened = owner?.handle ?? openHandle(handle);
  if (options !== undefined) checkOptions('attach', options, ['onDrop']);
  noteOpened(opened.buffer);
  if (opened.sabq === 'arena') {
    if (propertyOf(options, 'onDrop') !== undefined) throw optionError('onDrop does not apply to an arena');
    return attachArena(opened);
  }
  const channel = Channel.open(opened, options);
  if (owner instanceof Channel) channel.shareWatchOf(owner);
  else channel.noteAttached();
  return new KINDS[channel.plan.config.kind](channel as never);
}
