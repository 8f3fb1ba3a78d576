import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';

const probe = new MessageChannel();

/**
 * From Node 22, a termination that lands in a CommonJS module which an ES module imports only cuts that module short.
 * The thread runs on until its next turn of the event loop, with a broken import, and what goes wrong then is not the
 * user's fault. Such a thread is given no messages, which is how it can tell. Waiting for a turn would tell too, but
 * would let an unhandled rejection end a live thread before it had reported a real error.
 */
export function isTerminated(): boolean {
  probe.port1.postMessage(true);
  return receiveMessageOnPort(probe.port2)?.message !== true;
}

/** Never settles in a terminated thread, so that its exit is all that its parent hears. */
export async function haltIfTerminated(): Promise<void> {
  if (isTerminated()) await new Promise(() => {});
}
