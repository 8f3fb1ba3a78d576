// What lanes change in the model of a queue. Its state has `holders`, the name of the thread in each lane, and `homes`,
// the lane of each record. Which free lane a thread takes is left open, and so is which lane a pop serves.

export class LaneRules {
  /** @param authorOf gives the name of the thread that pushed a record */
  constructor(thread, lanes, authorOf) {
    Object.assign(this, { thread, lanes, authorOf });
  }

  /** A step: the states after the thread has perhaps taken a lane. The main thread runs once the workers have left. */
  mayTake = (queue) => {
    const isGone = (holder) => this.thread === 'main' && /^[A-Z]$/.test(holder);
    const holders = queue.holders.map((holder) => (isGone(holder) ? '' : holder));
    if (holders.includes(this.thread)) return [queue];
    const choices = holders.flatMap((holder, lane) => (holder === '' ? [holders.with(lane, this.thread)] : []));
    return [holders, ...choices].map((chosen) => ({ ...queue, holders: chosen }));
  };

  /** A step, for `release`, or for the `watch` that the thread "after A" runs. */
  release = (queue) => {
    const leaver = this.thread.replace('after ', '');
    return [{ ...queue, holders: queue.holders.map((holder) => (holder === leaver ? '' : holder)) }];
  };

  areAllTaken({ holders }) {
    return holders.every((holder) => holder !== '' && holder !== this.thread);
  }

  /** The records in the thread's lane. */
  own({ items, homes, holders }) {
    return items.filter((id) => holders[homes[id]] === this.thread);
  }

  /** Undefined, which is neither some nor none, if the thread has no lane. */
  room(queue, capacity) {
    const lane = queue.holders.indexOf(this.thread);
    if (lane < 0) return undefined;
    return Math.floor(capacity / this.lanes) + Number(lane < capacity % this.lanes) - this.own(queue).length;
  }

  homesWith(id, { items, homes, holders }) {
    return Object.fromEntries([...items.map((item) => [item, homes[item]]), [id, holders.indexOf(this.thread)]]);
  }

  /** The records that may leave next: the first of each producer. */
  fronts({ items }) {
    return items.filter((id) => items.find((other) => this.authorOf(other) === this.authorOf(id)) === id);
  }

  /** The first of the thread's lane; or any that may leave, if that one must wait for a record in another lane. */
  evictable(queue) {
    const [first] = this.own(queue);
    if (first === undefined) return [];
    const fronts = this.fronts(queue);
    return fronts.includes(first) ? [first] : fronts;
  }

  /** Ids rise in the order of a thread's pushes. */
  keepsOrder(ids) {
    return ids.every((id, at) =>
      ids.slice(at + 1).every((next) => next > id || this.authorOf(next) !== this.authorOf(id)),
    );
  }
}
