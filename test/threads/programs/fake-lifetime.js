// As lifetime.js, but the timers are faked before sabq loads, or while a call is pending, or until then.
import { mock } from 'node:test';
import { scheduler } from 'node:timers/promises';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

if (isMainThread) {
  const when = process.argv[2];
  if (when !== 'midway') mock.timers.enable();
  const { MpmcQueue } = await import('sabq');
  const queue = new MpmcQueue('u8');
  const pop = queue.pop({ timeout: 600_000 });
  await scheduler.yield();
  if (when === 'midway') mock.timers.enable();
  if (when === 'until midway') mock.timers.reset();
  new Worker(new URL(import.meta.url), { workerData: queue.handle }).unref();
  console.log(await pop);
} else {
  (await import('sabq')).attach(workerData).tryPush(7);
}
