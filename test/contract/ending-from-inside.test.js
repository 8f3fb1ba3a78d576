// The user's code, running inside a call, aborts that call or another, or closes or destroys the queue. Whatever else
// waits on the queue must still end as soon as it can, and no record may be lost or doubled.
import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { attach, select } from 'sabq';
import { describe, it } from 'vitest';
import { KINDS } from '../../workers/kinds.js';
import { seededRandom } from '../../workers/random.js';

const SEED = Number(process.env.SEED ?? 1);
const ROUNDS = Number(process.env.ROUNDS ?? 1);
/** Far more turns of the event loop than any chain of wake-ups here takes. */
const MAX_TURNS = 2000;

const record = (id) => ({ key: 0, body: id });

/** Yields a record for each id, and runs `hook` before the second. A bad value follows if `fails`. */
function* records(ids, hook, fails) {
  for (const [index, id] of ids.entries()) {
    if (index === 1) hook?.();
    yield record(id);
  }
  if (fails) yield 'no record';
}

function* cleaningUp(source, hook) {
  try {
    yield* source;
  } finally {
    hook();
  }
}

async function* cleaningUpLater(source, hook) {
  try {
    yield* source;
  } finally {
    hook();
  }
}

function withReturn(protocol, source, hook) {
  const iterator = {
    next: () => source.next(),
    return() {
      hook();
      return { done: true };
    },
  };
  return { [protocol]: () => iterator };
}

const withGetter = (id, hook) => ({
  key: 0,
  get body() {
    hook();
    return id;
  },
});

const withToJson = (id, hook) => ({ key: 0, body: { toJSON: () => [hook(), id][1] } });

/** Sources for a `pushMany` of the records `ids`, in which `hook` runs. */
const SOURCES = {
  next: (ids, hook) => records(ids, hook),
  return: (ids, hook) => withReturn(Symbol.iterator, records(ids, undefined, true), hook),
  finally: (ids, hook, fails) => cleaningUp(records(ids, undefined, fails), hook),
  'async next': (ids, hook) => cleaningUpLater(records(ids, hook), () => {}),
  'async return': (ids, hook) => withReturn(Symbol.asyncIterator, records(ids, undefined, true), hook),
  'async finally': (ids, hook, fails) => cleaningUpLater(records(ids, undefined, fails), hook),
  'a getter in a batch': (ids, hook) => ids.map((id, index) => (index === 2 ? withGetter(id, hook) : record(id))),
  toJSON: (ids, hook) => ids.map((id, index) => (index === 1 ? withToJson(id, hook) : record(id))).values(),
};

/** Each starts a call, under the signal `scene.own`, and has `hook` run in it. */
const PLACES = {
  ...Object.fromEntries(
    Object.entries(SOURCES).map(([name, source]) => [
      name,
      (scene, hook) => scene.pushMany(scene.own, (ids) => source(ids, hook, scene.chance())),
    ]),
  ),
  "a blocking batch's source": (scene, hook) =>
    scene.steps.push(() => scene.pushManySync((ids) => cleaningUp(records(ids, hook), hook))),
  'the clean-up after a timeout': (scene, hook) =>
    scene.pushMany(scene.own, (ids) => cleaningUp(records(ids), hook), 0),
  'a getter': (scene, hook) => scene.push(scene.own, (id) => withGetter(id, hook)),
  'a getter in a select': (scene, hook) => scene.selectPush(scene.own, (id) => withGetter(id, hook)),
  "a target's setter": (scene, hook) => scene.popInto(scene.own, hook),
  onDrop(scene, hook) {
    scene.onDrop = hook;
    scene.pushMany(scene.own, (ids) => (scene.chance() ? ids.map(record) : records(ids)));
  },
  'a predicate'(scene, hook) {
    scene.pop(scene.own);
    scene.steps.push(() => {
      scene.tryPush();
      const removed = scene.queue.remove(() => [hook(), true][1]);
      scene.out.push(...removed.map(({ body }) => body));
    });
  },
  'an abort listener'(scene, hook) {
    const listen = () => scene.own.signal.addEventListener('abort', hook, { once: true });
    const isFirst = scene.chance();
    if (isFirst) listen();
    scene.pushMany(scene.own, (ids) => cleaningUp(records(ids), hook));
    if (!isFirst) listen();
    scene.steps.push(() => scene.own.abort());
  },
};

const ACTIONS = {
  'aborts its own call': ({ own }) => own.abort(),
  'aborts other calls': ({ other }) => other.abort(),
  'aborts both': ({ own, other }) => [other.abort(), own.abort()],
  closes: ({ queue }) => queue.close(),
  destroys: ({ queue }) => queue.destroy(),
  'aborts and closes': ({ own, queue }) => [own.abort(), queue.close()],
};

/** A queue, the calls that are pending on it, and the ids that have gone in and come out. */
class Scene {
  own = new AbortController();
  other = new AbortController();
  spared = new AbortController();
  pending = new Set();
  steps = [];
  in = [];
  out = [];
  failures = [];
  ids = 0;
  onDrop = undefined;
  wasDestroyed = false;

  constructor({ Kind, keyed, options }, isLossy, random) {
    this.pick = random.pick;
    const onDrop = ({ body }) => {
      this.out.push(body);
      this.onDrop?.();
    };
    const lossy = isLossy ? { overflow: 'drop-oldest', onDrop } : {};
    this.hasLanes = options.lanes !== undefined;
    const key = keyed ? { key: 'key' } : {};
    this.queue = new Kind({ key: 'f64', body: 'json' }, { maxBytes: 2 ** 16, ...key, ...options, ...lossy });
    this.twin = attach(this.queue.handle, { onDrop: lossy.onDrop });
  }

  chance() {
    return this.pick([true, false]);
  }

  /** Most calls share an object, and so a line. */
  object() {
    return this.pick([this.queue, this.queue, this.twin]);
  }

  track(waitsFor, { signal }, start, onResult, onError) {
    const call = { waitsFor, signal };
    this.pending.add(call);
    const fail = (error) => {
      if (!/^(ABORT_ERR|ERR_QUEUE_(CLOSED|DESTROYED|VALUE|TIMEOUT))$/.test(error.code)) this.failures.push(error);
      onError?.(error);
    };
    start({ signal })
      .then(onResult, fail)
      .finally(() => this.pending.delete(call));
  }

  tryPush() {
    const id = this.ids++;
    if (!this.queue.isClosed && this.queue.tryPush(record(id))) this.in.push(id);
  }

  popped(values) {
    const ids = values.filter((value) => value !== undefined).map(({ body }) => body);
    this.out.push(...ids);
    this.queue.taskDone(ids.length);
  }

  push(controller, make = record) {
    const id = this.ids++;
    this.track(
      'room',
      controller,
      (options) => this.object().push(make(id), options),
      () => this.in.push(id),
    );
  }

  selectPush(controller, make = record) {
    if (this.queue.capacity === 0) return this.push(controller, make);
    const id = this.ids++;
    const start = (options) => select([{ push: this.object(), value: make(id) }], options);
    this.track('room', controller, start, () => this.in.push(id));
  }

  pushMany(controller, source = records, timeout = undefined) {
    this.batch(controller, (ids, options) => this.object().pushMany(source(ids), { ...options, timeout }));
  }

  pushManySync(source) {
    this.batch(this.spared, async (ids) => this.object().pushManySync(source(ids), { timeout: 0 }));
  }

  batch(controller, start) {
    const ids = [0, 1, 2, 3].map(() => this.ids++);
    const pushed = (count) => this.in.push(...ids.slice(0, count));
    this.track(
      'room',
      controller,
      (options) => start(ids, options),
      () => pushed(ids.length),
      (error) => pushed(error.pushed),
    );
  }

  pop(controller) {
    this.track(
      'a record',
      controller,
      (options) => this.object().pop(options),
      (value) => this.popped([value]),
    );
  }

  selectPop(controller) {
    const start = (options) => select([this.object()], options);
    this.track('a record', controller, start, (chosen) => this.popped([chosen?.value]));
  }

  popInto(controller, hook) {
    let body;
    const target = {
      set body(id) {
        body = id;
        hook?.();
      },
    };
    const start = (options) => this.object().popInto([target], options);
    this.track('a record', controller, start, (count) => this.popped(count > 0 ? [{ body }] : []));
  }

  join(controller) {
    this.track('the end', controller, (options) => this.object().join(options));
  }

  addWaiters(calls, count) {
    for (let n = 0; n < count; n++) this[this.pick(calls)](this.pick([this.own, this.other, this.spared, this.spared]));
  }

  isWaiting(forWhat) {
    return [...this.pending].some(({ waitsFor }) => waitsFor === forWhat);
  }

  /** Whether a pending call has all that it needs to end. */
  couldEnd({ waitsFor, signal }) {
    const { queue } = this;
    if (signal.aborted || this.wasDestroyed) return true;
    if (waitsFor === 'the end') return queue.isEmpty && queue.capacity > 0;
    if (queue.isClosed) return true;
    if (queue.isPaused) return false;
    if (queue.capacity === 0) return this.isWaiting('room') && this.isWaiting('a record');
    // A lane is full long before its queue is.
    return waitsFor === 'room' ? queue.isEmpty || !(queue.isFull || this.hasLanes) : !queue.isEmpty;
  }

  /** Does nothing that would wake anyone, until no call is left that could end. */
  async settle() {
    for (let turn = 0; turn < MAX_TURNS; turn++) {
      await nextTurn();
      if (![...this.pending].some((call) => this.couldEnd(call))) return;
    }
    assert.fail(`Stranded, waiting for: ${[...this.pending].map(({ waitsFor }) => waitsFor)}`);
  }
}

const PUSHES = ['push', 'pushMany', 'selectPush'];
const POPS = ['pop', 'popInto', 'selectPop'];

/** Returns whether the action was reached. */
async function play(setting, place, action, random) {
  const scene = new Scene(setting, place === 'onDrop', random);
  const { queue } = scene;
  let hasActed = false;
  const hook = () => {
    if (hasActed) return;
    hasActed = true;
    ACTIONS[action](scene);
    scene.wasDestroyed = action === 'destroys';
  };

  for (let n = scene.pick([0, 1, 2]); n > 0; n--) scene.tryPush();
  // A pause lets calls wait at both ends at once.
  if (scene.chance()) queue.pause();
  scene.addWaiters([...PUSHES, ...POPS, 'join'], scene.pick([0, 0, 1, 3]));
  if (scene.chance()) await scene.settle();
  PLACES[place](scene, hook);
  for (const calls of [PUSHES, POPS, ['join']]) scene.addWaiters(calls, scene.pick([1, 2]));
  await scene.settle();

  for (const step of [() => queue.resume(), ...scene.steps]) {
    if (!scene.wasDestroyed) step();
    await scene.settle();
  }
  while (!scene.wasDestroyed && scene.pending.size > 0) {
    if (scene.isWaiting('a record')) scene.push(scene.spared);
    else scene.pop(scene.spared);
    await scene.settle();
    if (queue.capacity === 0 && !scene.isWaiting('room')) queue.close();
    await scene.settle();
  }

  assert.deepEqual(scene.failures, []);
  scene.out.push(...queue.takeAll().map(({ body }) => body));
  assert.deepEqual(scene.out.sort(), scene.in.sort());
  for (const { signal } of [scene.own, scene.other, scene.spared]) {
    signal.removeEventListener('abort', hook);
    assert.deepEqual(getEventListeners(signal, 'abort'), []);
  }
  return hasActed;
}

const SETTINGS = Object.values(KINDS).flatMap((kind) => [
  { ...kind, options: { capacity: 2 } },
  ...(kind.locks ? [] : [{ ...kind, options: { capacity: 0 } }]),
  ...(kind.takesLanes ? [{ ...kind, options: { capacity: 4, lanes: 2 } }] : []),
]);

function settingsFor(place) {
  if (place === 'a predicate') return SETTINGS.filter(({ locks }) => locks);
  return place === 'onDrop' ? SETTINGS.filter(({ options }) => options.capacity === 2) : SETTINGS;
}

describe.each(Object.keys(PLACES))(`with the seed ${SEED}, no call is stranded if %s`, (place) => {
  it.each(Object.keys(ACTIONS))('%s', async (action) => {
    const random = seededRandom(SEED);
    let reached = 0;
    for (let round = 0; round < ROUNDS; round++) {
      for (const setting of settingsFor(place)) {
        await play(setting, place, action, random).then(
          (hasActed) => {
            reached += hasActed;
          },
          (cause) => assert.fail(`${setting.Kind.name} ${JSON.stringify(setting.options)}: ${cause.stack}`),
        );
      }
    }
    assert.ok(reached > (ROUNDS * settingsFor(place).length) / 2, `The action ran only ${reached} times`);
  });
});
