import { DelayQueue, Deque, MpmcQueue, MpscQueue, PriorityQueue, SpscQueue } from 'sabq';

/** Every kind of queue, with the traits that decide how it may be used. */
export const KINDS = {
  spsc: { Kind: SpscQueue, oneProducer: true, oneConsumer: true },
  mpsc: { Kind: MpscQueue, oneConsumer: true, takesLanes: true },
  mpmc: { Kind: MpmcQueue, takesLanes: true },
  priority: { Kind: PriorityQueue, locks: true, keyed: true },
  delay: { Kind: DelayQueue, locks: true, keyed: true },
  deque: { Kind: Deque, locks: true },
};
