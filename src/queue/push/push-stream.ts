import { closeIterator } from '../../properties.js';
import { Side } from '../../stores/store.js';
import { resolved } from '../../sync/fairness.js';
import type { Bounds } from '../../sync/wait-options.js';
import type { Channel } from '../channel.js';
import { notePushed } from './outcome.js';

/**
 * Pushes what an async iterable yields. Each value takes its turn when it arrives, so a slow source holds up no other
 * push. A close, a timeout or a cancellation ends the call even while the source is silent.
 */
export async function pushStream<T>(
  channel: Channel<T>,
  values: AsyncIterable<unknown>,
  bounds: Bounds,
): Promise<void> {
  const { lifecycle, pushEnd } = channel;
  let source: AsyncIterator<unknown> | undefined;
  let interruption: { error: unknown } | undefined;
  let interruptRead: ((error: unknown) => void) | undefined;
  let pushed = 0;

  const monitor = channel.monitor('the source of pushMany', () => lifecycle.throwIfClosed(), bounds);
  // A `Promise.race` for each value would leave a reaction on this promise each time, so it gets just this one.
  monitor.failure.catch((error) => {
    interruption = { error };
    interruptRead?.(error);
  });

  try {
    source = values[Symbol.asyncIterator]();
    while (interruption === undefined) {
      const reading = source.next();
      const next = await new Promise<IteratorResult<unknown>>((resolve, reject) => {
        interruptRead = reject;
        Promise.resolve(reading).then(resolve, reject);
      });
      if (next.done) return;
      await (pushEnd.pushEncoded(pushEnd.encode(next.value), next.value, Side.Back, bounds) ?? resolved(undefined));
      pushed++;
    }
    throw interruption.error;
  } catch (error) {
    // A generator's `return` waits for its pending `next`, which may never come, so it is not awaited.
    (async () => closeIterator(source))().catch(() => {});
    throw notePushed(error, pushed);
  } finally {
    monitor.stop();
  }
}
