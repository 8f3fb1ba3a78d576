// What a thread of a scenario can do. This file is instrumented together with the library, and uses only its public
// API. Each function gets the queue, the call (`args` from the script, `values` to push) and the thread's own things.

const options = ({ args }) => (args.timeout === undefined ? undefined : { timeout: args.timeout });
const list = (value) => (value === undefined ? [] : [value]);

export const reasonOf = ({ args }) => (args.reason === undefined ? undefined : `${args.reason}`.repeat(3));

function casesOf(call, own) {
  return call.cases.map(({ role, queue }) =>
    role === 'pop' ? own.targets[queue] : { push: own.targets[queue], value: call.values[0] },
  );
}

/** Makes a promise call, and cancels it as soon as it sleeps. The thread's event loop gets no turn. */
function cancelled(start) {
  const listeners = [];
  const addEventListener = (_, listener) => listeners.push(listener);
  const signal = { aborted: false, addEventListener, removeEventListener() {} };
  const call = start({ signal });
  $.loop.runMicrotasks();
  if (call.settled !== undefined) return $.loop.await(call);
  signal.aborted = true;
  for (const listener of listeners) listener();
  if (call.settled.value.name !== 'AbortError') throw call.settled.value;
}

/** These give the number of records accepted. */
export const pushes = {
  tryPush: (queue, call) => Number(queue.tryPush(call.values[0])),
  tryPushFront: (queue, call) => Number(queue.tryPushFront(call.values[0])),
  tryPushMany: (queue, call) => queue.tryPushMany(call.values),
  pushSync(queue, call) {
    queue.pushSync(call.values[0], options(call));
    return 1;
  },
  push(queue, call) {
    $.loop.await(queue.push(call.values[0]));
    return 1;
  },
  pushManySync(queue, call) {
    queue.pushManySync(call.values, options(call));
    return call.values.length;
  },
};

/** These give the records taken. */
export const pops = {
  tryPop: (queue) => list(queue.tryPop()),
  tryPopBack: (queue) => list(queue.tryPopBack()),
  tryPopMany: (queue, call) => queue.tryPopMany(call.args.n),
  tryPopInto(queue, call) {
    const target = new Float64Array(call.args.n);
    const count = queue.tryPopInto(target);
    if (target.subarray(count).some((value) => value !== 0)) throw new Error('tryPopInto wrote past its count');
    return [...target.subarray(0, count)];
  },
  popSync: (queue, call) => list(queue.popSync(options(call))),
  pop: (queue) => list($.loop.await(queue.pop())),
  popCancelled: (queue) => list(cancelled((options) => queue.pop(options))),
  popBackSync: (queue, call) => list(queue.popBackSync(options(call))),
  popManySync: (queue, call) => queue.popManySync(call.args.n, options(call)),
};

/** These give records too. */
export const listings = {
  peek: (queue) => list(queue.peek()),
  peekLast: (queue) => list(queue.peekLast()),
  toArray: (queue) => queue.toArray(),
  takeAll: (queue) => queue.takeAll(),
  remove: (queue, call) => queue.remove((record) => record.id === call.args.id),
  removeAt: (queue, call) => list(queue.removeAt(call.args.index)),
};

export const selects = {
  trySelect: (_, call, own) => own.library.trySelect(casesOf(call, own)),
  select: (_, call, own) => $.loop.await(own.library.select(casesOf(call, own))),
  selectSync: (_, call, own) => own.library.selectSync(casesOf(call, own), options(call)),
};

const controls = {
  close: (queue) => queue.close(),
  destroy: (queue, call) => queue.destroy(reasonOf(call)),
  pause: (queue) => queue.pause(),
  resume: (queue) => queue.resume(),
  resize: (queue, call) => queue.resize(call.args.to),
  clear: (queue) => queue.clear(),
  size: (queue) => queue.size,
  isDone: (queue) => queue.isDone,
  stats: (queue) => queue.stats(),
  taskDone: (queue) => queue.taskDone(),
  joinSync: (queue, call) => queue.joinSync(options(call)),
  release(_, __, own) {
    for (const queue of own.targets) queue.release?.();
  },
  /** Tells every queue that a watched thread has exited. */
  watch(_, call) {
    for (const listener of call.listeners) listener(1);
  },
};

/** A new block is marked at both ends. */
function adopt(arena, ref, call, own) {
  if (ref === undefined) return undefined;
  const view = arena.view(ref);
  view[0] = call.mark;
  view[view.length - 1] = call.mark;
  const block = { ref, mark: call.mark, offset: view.byteOffset, length: view.length };
  own.blocks = [...own.blocks, block];
  report(own, { block });
  return ref;
}

function free(arena, block) {
  const view = arena.view(block.ref);
  if (view[0] !== block.mark || view[view.length - 1] !== block.mark) throw new Error('Live blocks overlap');
  arena.free(block.ref);
}

const arenas = {
  tryAlloc: (arena, call, own) => adopt(arena, arena.tryAlloc(call.args.length), call, own),
  allocSync: (arena, call, own) => adopt(arena, arena.allocSync(call.args.length, options(call)), call, own),
  /** Frees the oldest block that this thread allocated and has not freed, if there is one. */
  free(arena, _, own) {
    const [freed, ...others] = own.blocks;
    if (freed === undefined) return;
    own.blocks = others;
    report(own, { freed });
    free(arena, freed);
  },
  /** Frees one of the blocks from before the threads started, whether or not another thread has. */
  freeShared(arena, call, own) {
    const freed = own.earlierBlocks[call.args.block];
    report(own, { freed });
    arena.free(freed.ref);
  },
  freeAll(arena, _, own) {
    for (const block of own.blocks) free(arena, block);
  },
};

const calls = { ...pushes, ...pops, ...listings, ...selects, ...controls, ...arenas };

const NOTHING_YET = { droppedValues: [] };

/** Adds to the outcome of the present call. Steps keep the outcome as it was before them, so it is never changed. */
export function report(own, news) {
  const { droppedValues, block, freed } = own.outcome;
  own.outcome = { droppedValues, block, freed, returned: undefined, thrown: undefined, hash: undefined, ...news };
}

/** Makes a call, and leaves how it ended in `own.outcome`. One on another subject than the library brings its `act`. */
export function perform(call, own) {
  own.outcome = NOTHING_YET;
  try {
    report(own, { returned: (call.act ?? calls[call.verb])(own.targets[call.queue], call, own) });
  } catch (thrown) {
    report(own, { thrown });
  }
}
