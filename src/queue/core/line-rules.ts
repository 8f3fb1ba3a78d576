// Which of a queue's sleepers can stand in for each other, and so be woken one at a time (sync/sleeper.ts).

import { StoreId } from '../../layout/words.js';
import type { RendezvousStore } from '../../stores/rendezvous.js';
import type { Store } from '../../stores/store.js';
import type { LineRules } from '../../sync/sleeper.js';
import type { Core } from './core.js';

/** The stores in which room for one producer is room for any. */
const SHARED_ROOM = [StoreId.Slab, StoreId.Chain, StoreId.Rendezvous, StoreId.Priority, StoreId.Deque];

/**
 * Any consumer can take any record. One that is not yet due counts too: the sleeper that leaves may be the only one who
 * knows when to wake for it.
 */
export function rulesForPops({ plan, store }: Core): LineRules {
  return {
    mayJoin: () => true,
    // What a rendezvous has on offer is not in its size.
    mayServeNext: plan.store === StoreId.Rendezvous ? () => store.room(1) === 0 : () => store.size() > 0,
  };
}

/**
 * A store with no free slot stops every push alike. A push that is stopped by anything else waits for something of its
 * own: for a block of its size, or for its offer to be taken.
 */
export function rulesForPushes({ plan, store }: Core): LineRules | undefined {
  if (!SHARED_ROOM.includes(plan.store)) return undefined;
  return {
    mayJoin: () => store.room(1) === 0 && !(plan.store === StoreId.Rendezvous && hasOwnOffer(store)),
    mayServeNext: () => store.room(1) !== 0,
  };
}

function hasOwnOffer(store: Store): boolean {
  const rendezvous = store as RendezvousStore;
  return rendezvous.isOnOffer(rendezvous.lastOffer);
}
