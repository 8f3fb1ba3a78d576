// The sequential queue that histories are held against. A call, finished or not, becomes the steps that it claims
// happened. A step gives the states that may follow, or none where the claim is false.
import { LaneRules } from './lane-rules.js';

/** More than any scenario has queued at once. */
const ANY_NUMBER = 8;

function when(test, change) {
  const step = (queue) => (test(queue) ? [change ? { ...queue, ...change(queue) } : queue] : []);
  step.onlyLooks = change === undefined;
  return step;
}

const always = (change) => when(() => true, change);
const either = (first, second) => (queue) => [...first(queue), ...second(queue)];
const times = (count, step) => new Array(count).fill(step);
const without = (items, id) => items.filter((item) => item !== id);

const isDone = (queue) => queue.closed && queue.items.length === 0;
const closed = when((queue) => queue.closed);
const lacks = (id) => when((queue) => !queue.items.includes(id));
/** Pausing and destroying stop calls at the door, not those that are through it. */
const admitted = when((queue) => !queue.paused && !queue.destroyed);

/** What becomes of a record that leaves: which total counts it, and whether `join` still waits for it. */
const POPPED = { total: 'popped', finishes: 0 };
const CLEARED = { total: 'popped', finishes: 1 };
const DROPPED = { total: 'dropped', finishes: 1 };

/** Takes out the record that `pick` names, if it names one. */
const remove = (pick, { total, finishes }) =>
  when(
    (queue) => queue.items.includes(pick(queue)),
    (queue) => ({
      items: without(queue.items, pick(queue)),
      arrivals: without(queue.arrivals, pick(queue)),
      [total]: queue[total] + 1,
      unfinished: queue.unfinished - finishes,
    }),
  );

/** Takes out any one of the records that `list` gives. */
const removeAny = (list, fate) => (queue) => list(queue).flatMap((id) => remove(() => id, fate)(queue));

/** `items` are in pop order. A keyed queue that drops also has them as `arrivals`, in the order of their pushes. */
export function emptyQueue({ capacity, lanes = 0 }) {
  return {
    items: [],
    arrivals: [],
    holders: new Array(lanes).fill(''),
    homes: {},
    capacity,
    closed: false,
    destroyed: false,
    paused: false,
    popped: 0,
    dropped: 0,
    unfinished: 0,
  };
}

export function keyOfQueue(queue) {
  const { items, arrivals, holders, homes, capacity, closed, destroyed, paused, popped, dropped, unfinished } = queue;
  const lanes = holders.length > 0 ? `${holders} ${items.map((id) => homes[id])}` : '';
  return `${items} ${arrivals} ${lanes} ${capacity} ${+closed}${+destroyed}${+paused} ${popped} ${dropped} ${unfinished}`;
}

export function locks({ kind }) {
  return kind === 'PriorityQueue' || kind === 'DelayQueue' || kind === 'Deque';
}

/** What one call claims. */
export class Claims {
  /**
   * @param spec the queue's line in the scenario
   * @param around the rest of the history, as far as the contract lets it matter:
   *   - `held`: the room that other calls in progress may have held
   *   - `hasRivalPush`: whether another push overlapped
   *   - `isAlone`: whether no other call overlapped
   *   - `capacity`: the most that a resize, overlapping this call or a rival push, may have allowed
   *   - `lockIsStalled`: whether some thread had run out of patience with the lock's holder
   *   - `roleIsTaken`: whether another thread may have been the single producer, or consumer
   *   - `deaths`: how many threads died in a call
   *   - `keyOf(id)`, `authorOf(id)`, and `leftBefore(a, b)`: whether record `a` was seen to be popped before `b`
   */
  constructor(call, spec, around) {
    this.call = call;
    this.spec = spec;
    this.around = around;
    this.isRendezvous = spec.capacity === 0;
    this.lanes = spec.lanes && new LaneRules(call.lane.name, spec.lanes, around.authorOf);
  }

  steps() {
    const { call, lanes } = this;
    if (!lanes || call.stillWaits) return this.#commonSteps();
    if (call.verb === 'release' || call.verb === 'watch') return [lanes.release];
    if (call.role !== 'push') return this.#commonSteps();
    if (call.error === 'ERR_QUEUE_ROLE') return [when((queue) => lanes.areAllTaken(queue))];
    return [lanes.mayTake, ...this.#commonSteps()];
  }

  #commonSteps() {
    const { call } = this;
    if (call.stillWaits) return [when((queue) => !queue.destroyed && this.#isBlocked(queue))];
    if (call.error === 'ERR_QUEUE_DESTROYED') return [...this.#pushes(call.pushed), when((queue) => queue.destroyed)];
    if (call.error === 'ERR_QUEUE_TIMEOUT' && !call.waits) return [when(() => this.around.lockIsStalled)];
    if (call.error === 'ERR_QUEUE_ROLE') return [when(() => this.around.roleIsTaken)];
    if (call.role === 'push') return this.#push();
    if (call.role === 'pop') return this.#pop();
    return this.#change() ?? (call.unfinished ? [] : this.#observation());
  }

  #push() {
    const { ids, result, error, unfinished, stuck, pushed, dropped } = this.call;
    const evictions = dropped
      .filter((id) => !ids.includes(id))
      .flatMap((id) => [when((queue) => this.#isFull(queue)), this.#evict(id)]);
    if (unfinished) {
      return [admitted, ...evictions, ...this.#pushes(stuck && !this.isRendezvous ? ids.length - 1 : ids.length)];
    }
    if (dropped.includes(ids[0])) return [admitted, ...evictions, this.#loseOwnRecord()];

    const count = error ? pushed : result;
    const steps = [...(count > 0 ? [admitted] : []), ...evictions, ...this.#pushes(count)];
    const full = this.#refusal((queue) => !queue.closed && this.#isFull(queue));
    if (count === ids.length) return steps;
    if (error === 'ERR_QUEUE_CLOSED') return [...steps, closed];
    return [...steps, count > 0 && !error ? either(full, closed) : full];
  }

  /** The steps of storing the first `count` of the call's records. */
  #pushes(count) {
    const { ids, unfinished } = this.call;
    const mayHaveEvicted = unfinished && this.spec.overflow === 'drop-oldest';
    // However many it evicts, a push takes at most one to the grave without telling `onDrop`.
    const unreported = mayHaveEvicted ? [either(this.#evict(), always())] : [];
    // A rendezvous push is an offer, and then its absence. A dead thread's offer is withdrawn, but may stay counted.
    const handover = (id) => (unfinished ? always((queue) => ({ items: without(queue.items, id) })) : lacks(id));
    return ids
      .slice(0, count)
      .flatMap((id) => [...unreported, this.#put(id), ...(this.isRendezvous ? [handover(id)] : [])]);
  }

  #put(id) {
    const { spec, around, isRendezvous, lanes } = this;
    const roomAt = (queue, capacity) => (lanes ? lanes.room(queue, capacity) : capacity - queue.items.length);
    const hasRoom = (queue) => isRendezvous || roomAt(queue, Math.max(queue.capacity, around.capacity)) > 0;
    // The pops would rule these orders out in the end. Ruling them out now keeps the search short.
    const fitsPops = (queue) =>
      isRendezvous || lanes || locks(spec) || !queue.items.some((item) => around.leftBefore(id, item));
    return when(
      (queue) => !queue.closed && hasRoom(queue) && fitsPops(queue),
      ({ items, arrivals, holders, homes, unfinished }) => ({
        homes: lanes ? lanes.homesWith(id, { items, holders, homes }) : homes,
        items: items.toSpliced(this.#placeOf(id, items), 0, id),
        arrivals: spec.key !== undefined && spec.overflow === 'drop-oldest' ? [...arrivals, id] : arrivals,
        unfinished: unfinished + 1,
      }),
    );
  }

  #placeOf(id, items) {
    if (this.spec.key === undefined) return this.call.verb.includes('Front') ? 0 : items.length;
    const rank = (item) => this.around.keyOf(item) * (this.spec.order === 'desc' ? -1 : 1);
    return items.filter((item) => rank(item) <= rank(id)).length;
  }

  /** Under drop-oldest, that happens only if other pushes in progress hold room, and there is nothing to evict. */
  #loseOwnRecord() {
    const isCrowdedOut = (queue) => queue.items.length === 0 && this.around.hasRivalPush;
    return when(
      (queue) => this.#isFull(queue) && (this.spec.overflow === 'drop-newest' || isCrowdedOut(queue)),
      (queue) => ({ dropped: queue.dropped + 1 }),
    );
  }

  #pop() {
    const { result, error, unfinished, died, waits, args, startedAt, endedAt } = this.call;
    if (unfinished) return times(died ? (args.n ?? 1) : 0, this.#takeNext(POPPED));
    if (result?.length > 0) {
      const areDue = when(() => result.every((id) => this.#isDue(id, endedAt)));
      return [admitted, areDue, ...result.map((id) => this.#take(id, POPPED))];
    }
    if (waits && !error) return [when((queue) => isDone(queue) && !queue.destroyed)];
    const hasNothing = ({ items }) => this.isRendezvous || items.length === 0 || !this.#isDue(items[0], startedAt);
    return [this.#refusal((queue) => hasNothing(queue) && !(error && isDone(queue)))];
  }

  #take(id, fate) {
    if (this.lanes) return removeAny((queue) => this.lanes.fronts(queue).filter((front) => front === id), fate);
    return remove((queue) => (this.isRendezvous || this.#nextOf(queue) === id ? id : undefined), fate);
  }

  /** Drops the oldest record, which must be `id` if that is given. */
  #evict(id) {
    if (this.lanes)
      return removeAny((queue) => this.lanes.evictable(queue).filter((each) => each === (id ?? each)), DROPPED);
    const oldestOf = (queue) => (this.spec.key === undefined ? this.#nextOf(queue) : queue.arrivals[0]);
    return remove((queue) => (id === undefined || oldestOf(queue) === id ? oldestOf(queue) : undefined), DROPPED);
  }

  #takeNext(fate) {
    if (this.lanes) return removeAny((queue) => this.lanes.fronts(queue), fate);
    return remove((queue) => this.#nextOf(queue), fate);
  }

  /** The steps of a call that changes the queue in some other way, or undefined if it only looks. */
  #change() {
    const { verb, result, error, unfinished, args } = this.call;
    switch (verb) {
      case 'close':
        return [always(() => ({ closed: true, paused: false }))];
      case 'destroy':
        return [always(() => ({ destroyed: true }))];
      case 'pause':
        return [always((queue) => ({ paused: !queue.closed }))];
      case 'resume':
        return [always(() => ({ paused: false }))];
      case 'resize':
        return [always(() => ({ capacity: args.to }))];
      case 'release':
      case 'watch':
        return [];
      case 'takeAll':
        if (unfinished) return times(ANY_NUMBER, this.#takeNext(POPPED));
        return [
          ...result.map((id) => this.#take(id, POPPED)),
          when((queue) => queue.items.length === 0 || !this.around.isAlone),
        ];
      case 'clear':
        return times(unfinished ? ANY_NUMBER : result, this.#takeNext(CLEARED));
      case 'remove':
        return [result?.length === 0 ? lacks(args.id) : remove(() => args.id, CLEARED)];
      case 'removeAt': {
        const pick = (queue) => queue.items[args.index];
        if (result?.length === 0) return [when((queue) => pick(queue) === undefined)];
        return [remove((queue) => (unfinished || pick(queue) === result[0] ? pick(queue) : undefined), CLEARED)];
      }
      case 'taskDone': {
        const finish = (queue) => ({ unfinished: queue.unfinished - 1 });
        return [error ? when((queue) => queue.unfinished === 0) : when((queue) => queue.unfinished > 0, finish)];
      }
    }
  }

  #observation() {
    const { verb, result, error } = this.call;
    const { isAlone, lockIsStalled, deaths } = this.around;
    const { capacity, maxCapacity = capacity } = this.spec;
    const isNear = (actual, expected) => Math.abs(actual - expected) <= deaths;
    const tests = {
      peek: (queue) => this.#nextOf(queue) === result[0],
      peekLast: (queue) => this.#nextOf(queue) === result[0],
      toArray: (queue) => `${queue.items}` === `${result}`,
      size: (queue) => (isAlone ? result === queue.items.length : result >= 0 && result <= maxCapacity),
      isDone: (queue) => result === isDone(queue) || (!result && lockIsStalled),
      joinSync: (queue) => (error ? queue.unfinished > 0 : queue.unfinished === 0),
      stats: ({ items, popped, dropped }) =>
        isNear(result.popped, popped) &&
        isNear(result.dropped, dropped) &&
        isNear(result.pushed, items.length + popped + dropped),
    };
    if (this.lanes && ['peek', 'peekLast', 'toArray'].includes(verb)) return this.#listingOfLanes();
    if (isAlone || (verb !== 'toArray' && verb !== 'peekLast')) return [when(tests[verb])];
    // While others are busy, these two promise only records that were queued during the call, in order.
    return result.map((id, index) => when(({ items }) => items.indexOf(id) > items.indexOf(result[index - 1])));
  }

  /** Lanes are read one after another, so while others are busy a listing promises only each producer's order. */
  #listingOfLanes() {
    const { lanes, around } = this;
    const { verb, result } = this.call;
    if (verb === 'peek')
      return [
        when((queue) => (queue.items.length === 0 ? result.length === 0 : lanes.fronts(queue).includes(result[0]))),
      ];
    const isWhole = ({ items }) => result.length === Math.min(items.length, verb === 'toArray' ? Infinity : 1);
    const areQueued = ({ items }) => result.every((id) => items.includes(id));
    return [when((queue) => lanes.keepsOrder(result) && (!around.isAlone || (isWhole(queue) && areQueued(queue))))];
  }

  /** Whether a call that is asleep when all else has stopped is right to be. */
  #isBlocked(queue) {
    const { role, ids, cases } = this.call;
    if (role === undefined) return queue.unfinished > 0;
    if (queue.paused) return true;
    // A select goes on waiting for its other cases when one is done.
    if (role === 'pop' && queue.items.length === 0) return !queue.closed || cases.length > 1;
    if (role === 'pop') return !this.#isDue(queue.items[0], this.call.startedAt);
    return !queue.closed && (this.isRendezvous ? ids.some((id) => queue.items.includes(id)) : this.#isFull(queue));
  }

  #refusal(test) {
    return when((queue) => queue.paused || this.around.lockIsStalled || test(queue));
  }

  #isFull(queue) {
    const { items, capacity } = queue;
    if (this.lanes && this.lanes.room(queue, capacity) <= 0) return true;
    if (this.lanes && this.spec.holds === undefined) return false;
    return items.length + this.around.held >= (this.spec.holds ?? capacity);
  }

  #isDue(id, now) {
    return this.spec.kind !== 'DelayQueue' || this.around.keyOf(id) <= now;
  }

  #nextOf({ items }) {
    return this.call.verb.includes('Back') || this.call.verb === 'peekLast' ? items.at(-1) : items[0];
  }
}
