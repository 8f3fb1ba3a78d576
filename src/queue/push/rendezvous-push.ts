import type { RendezvousStore } from '../../stores/rendezvous.js';
import { NOT_YET, type Task } from '../../sync/task.js';
import type { Core } from '../core/core.js';

/** A push to a rendezvous: make the offer, then wait until it has been taken. A call that gives up withdraws it. */
export class RendezvousPush implements Task<void> {
  private readonly store: RendezvousStore;
  private offer: number | undefined = undefined;

  constructor(
    private readonly core: Core,
    private readonly tryToOffer: () => boolean,
  ) {
    this.store = core.store as RendezvousStore;
  }

  attempt(): undefined | typeof NOT_YET {
    if (this.offer === undefined) {
      if (!this.tryToOffer()) return NOT_YET;
      this.offer = this.store.lastOffer;
    }
    if (!this.store.isOnOffer(this.offer)) return undefined;
    // Nobody takes an offer after a close. The error leads to `withdraw`.
    this.core.lifecycle.throwIfClosed();
    return NOT_YET;
  }

  withdraw(): undefined | typeof NOT_YET {
    if (this.offer === undefined) return NOT_YET;
    const { codec, spill, counters } = this.core;
    const { words } = codec.forDecoding().incoming;
    if (!this.store.withdraw(this.offer, words, undefined)) return undefined;
    this.offer = undefined;
    spill?.free(words, 0, 1);
    // An ended offer counts as pushed until it is counted as withdrawn, and a `join` may have gone to sleep in between.
    counters.wakeIfIdle();
    return NOT_YET;
  }
}
