// The sequential queue that histories are held against. `stepsOf` turns a finished or unfinished call into the steps
// that it claims happened; a step gives the states that may follow, or none where the claim is false.

const when = (test, change) => (queue) => (test(queue) ? [change ? { ...queue, ...change(queue) } : queue] : []);
const always = (change) => when(() => true, change);
const either = (first, second) => (queue) => [...first(queue), ...second(queue)];
const times = (count, step) => new Array(count).fill(step);
const without = (items, id) => items.filter((item) => item !== id);

export function emptyQueue({ capacity }) {
  return { items: [], capacity, closed: false, destroyed: false, paused: false, taken: 0, dropped: 0, unfinished: 0 };
}

/**
 * @param spec the queue's line in the scenario
 * @param around what else was going on during the call: `held` is the room that other calls may have held, `capacity`
 *   the largest that an overlapping resize knew, `deaths` how many threads had died, and `keyOf` gives a record's key
 */
export function stepsOf(call, spec, around) {
  const { verb, result, error, unfinished, args } = call;
  const isRendezvous = spec.capacity === 0;
  const isSorted = spec.kind === 'PriorityQueue' || spec.kind === 'DelayQueue';
  const sign = spec.order === 'desc' ? -1 : 1;

  const isDue = (id, now) => spec.kind !== 'DelayQueue' || around.keyOf(id) <= now;
  const placeOf = (items, id) => {
    if (!isSorted) return verb.includes('Front') ? 0 : items.length;
    return items.filter((item) => sign * around.keyOf(item) <= sign * around.keyOf(id)).length;
  };
  const nextOf = (items) => (verb.includes('Back') || verb === 'peekLast' ? items.at(-1) : items[0]);
  const isFull = (queue) => isRendezvous || queue.items.length + around.held >= (spec.holds ?? queue.capacity);
  const hasRoom = (queue) => isRendezvous || queue.items.length < Math.max(queue.capacity, around.capacity);
  const isEmpty = (queue) => queue.items.length === 0 || !isDue(queue.items[0], call.startedAt);

  // Pausing and destroying stop calls at the door, not those that are through it.
  const admitted = when((queue) => !queue.paused && !queue.destroyed);
  const refused = (test) => when((queue) => queue.paused || around.lockIsStalled || test(queue));
  const full = refused((queue) => !queue.closed && isFull(queue));
  const starved = refused((queue) => !(queue.closed && queue.items.length === 0) && isEmpty(queue));
  const done = when((queue) => queue.closed && queue.items.length === 0);
  const contains = (id) => when((queue) => queue.items.includes(id));
  const lacks = (id) => when((queue) => !queue.items.includes(id));
  const put = (id) =>
    when(
      (queue) => !queue.closed && hasRoom(queue),
      ({ items, unfinished }) => ({ items: items.toSpliced(placeOf(items, id), 0, id), unfinished: unfinished + 1 }),
    );
  const remove = (test, pick, counter, settles) =>
    when(
      (queue) => queue.items.length > 0 && test(queue),
      (queue) => ({
        items: without(queue.items, pick(queue)),
        [counter]: queue[counter] + 1,
        unfinished: queue.unfinished - settles,
      }),
    );
  const isNext = (id) => (queue) => (isRendezvous ? queue.items.includes(id) : nextOf(queue.items) === id);
  const take = (id) =>
    remove(
      (queue) => isNext(id)(queue) && isDue(id, call.endedAt ?? Infinity),
      () => id,
      'taken',
      0,
    );
  const removeNext = (counter, settles) =>
    remove(
      () => true,
      (queue) => nextOf(queue.items),
      counter,
      settles,
    );
  const extract = (id) =>
    remove(
      (queue) => queue.items.includes(id),
      () => id,
      'taken',
      1,
    );
  const withdraw = (id) => always((queue) => ({ items: without(queue.items, id) }));
  const maybe = (step) => either(step, always());

  const pushOne = (id) => {
    if (isRendezvous) return [put(id), unfinished ? withdraw(id) : lacks(id)];
    if (spec.overflow === 'drop-oldest' && unfinished) return [...times(8, maybe(removeNext('dropped', 1))), put(id)];
    if (call.dropped.includes(id)) {
      // Under drop-oldest, a push loses its own record only if calls in progress hold all the room.
      const isHopeless = (queue) => isFull(queue) && (spec.overflow === 'drop-newest' || queue.items.length === 0);
      return [when(isHopeless, (queue) => ({ dropped: queue.dropped + 1 }))];
    }
    return [put(id)];
  };
  const evictions = call.dropped
    .filter((id) => !call.ids.includes(id))
    .flatMap((id) => [when(isFull), remove(isNext(id), () => id, 'dropped', 1)]);

  if (error === 'ERR_QUEUE_DESTROYED')
    return [...call.ids.slice(0, call.pushed).map(put), when((queue) => queue.destroyed)];

  if (call.stillWaits) {
    const isOffered = (queue) => call.ids.some((id) => queue.items.includes(id));
    const isBlocked = {
      push: (queue) => !queue.closed && (queue.paused || (isRendezvous ? isOffered(queue) : isFull(queue))),
      pop: (queue) => queue.paused || (queue.items.length === 0 && !queue.closed),
      join: (queue) => queue.unfinished > 0,
    }[call.role ?? 'join'];
    // A select goes on waiting for its other cases when one is done.
    const isSpent = (queue) => call.cases.length > 1 && call.role === 'pop' && queue.items.length === 0;
    return [when((queue) => !queue.destroyed && (isBlocked(queue) || isSpent(queue)))];
  }
  if (error === 'ERR_QUEUE_TIMEOUT' && !call.waits) return [when(() => around.lockIsStalled)];

  switch (call.role) {
    case 'push': {
      const count = unfinished
        ? call.ids.length - Number(call.stuck && !isRendezvous)
        : error
          ? call.pushed
          : call.dropped.includes(call.ids[0])
            ? 1
            : result;
      const steps = [...evictions, ...call.ids.slice(0, count).flatMap(pushOne)];
      if (count > 0) steps.unshift(admitted);
      if (error === 'ERR_QUEUE_CLOSED') steps.push(when((queue) => queue.closed));
      else if (count === 0 || error) steps.push(full);
      else if (count < call.ids.length)
        steps.push(
          either(
            full,
            when((queue) => queue.closed),
          ),
        );
      return steps;
    }
    case 'pop':
      if (unfinished) return call.died ? times(args.n ?? 1, removeNext('taken', 0)) : [];
      if (result?.length > 0) return [admitted, ...result.map(take)];
      if (error) return [isRendezvous ? always() : starved];
      return [call.waits ? done : refused((queue) => isRendezvous || isEmpty(queue))];
  }

  // The rest neither push nor pop. Unfinished, they either took effect or did not.
  const isNear = (actual, expected) => Math.abs(actual - expected) <= around.deaths;
  const steps = {
    close: () => [always(() => ({ closed: true, paused: false }))],
    destroy: () => [always(() => ({ destroyed: true }))],
    pause: () => [always((queue) => ({ paused: !queue.closed }))],
    resume: () => [always(() => ({ paused: false }))],
    resize: () => [always(() => ({ capacity: args.to }))],
    release: () => [],
    watch: () => [],
    takeAll: () =>
      unfinished
        ? times(8, removeNext('taken', 0))
        : [
            ...result.map((id) => remove(isNext(id), () => id, 'taken', 0)),
            when((queue) => queue.items.length === 0 || !around.isAlone),
          ],
    clear: () => times(unfinished ? 8 : result, removeNext('taken', 1)),
    remove: () => (unfinished || result.length > 0 ? [extract(args.id)] : [lacks(args.id)]),
    removeAt: () => {
      if (unfinished)
        return [
          remove(
            (queue) => args.index < queue.items.length,
            (queue) => queue.items[args.index],
            'taken',
            1,
          ),
        ];
      if (result.length === 0) return [when((queue) => args.index >= queue.items.length)];
      return [
        remove(
          (queue) => queue.items[args.index] === result[0],
          () => result[0],
          'taken',
          1,
        ),
      ];
    },
    peek: () => (unfinished ? [] : [when((queue) => nextOf(queue.items) === result[0])]),
    peekLast: () => (unfinished ? [] : around.isAlone ? steps.peek() : result.map(contains)),
    toArray: () => {
      if (unfinished) return [];
      return around.isAlone ? [when((queue) => `${queue.items}` === `${result}`)] : result.map(contains);
    },
    size: () => {
      const isRight = (queue) =>
        around.isAlone ? result === queue.items.length : result >= 0 && result <= (spec.maxCapacity ?? spec.capacity);
      return unfinished ? [] : [when(isRendezvous ? () => result === 0 : isRight)];
    },
    isDone: () =>
      unfinished ? [] : [result ? done : when((queue) => !queue.closed || queue.items.length > 0 || !around.isAlone)],
    stats: () => [
      when(
        ({ items, taken, dropped }) =>
          isNear(result.popped, taken) &&
          isNear(result.dropped, dropped) &&
          isNear(result.pushed, items.length + taken + dropped),
      ),
    ],
    taskDone: () => {
      if (error) return [when((queue) => queue.unfinished <= queue.items.length)];
      return result === false
        ? []
        : [
            when(
              (queue) => queue.unfinished > 0,
              (queue) => ({ unfinished: queue.unfinished - 1 }),
            ),
          ];
    },
    joinSync: () => (unfinished ? [] : [when((queue) => (error ? queue.unfinished > 0 : queue.unfinished === 0))]),
  };
  return steps[verb]();
}
