// A select gives up only if at one instant no case was ready. The sabq under test is in a realm where other calls can
// be made before any of its atomic operations, as another thread might make them.
import assert from 'node:assert/strict';
import { DelayQueue, Deque, MpmcQueue, PriorityQueue, SpscQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { Header, Locked, StoreId } from '../../src/layout/words.ts';
import { seededRandom } from '../../workers/random.js';
import { steppedRealm } from '../support/stepped-realm.js';

const SEED = 1;
const TRIALS = 50;

const random = seededRandom(SEED);
const { realm, observed, stepThrough } = steppedRealm();
const clock = { now: 0 };
realm.evaluate(
  (below, clock) => {
    Math.random = () => below(2 ** 30) / 2 ** 30;
    Date.now = () => clock.now;
  },
  random.below,
  clock,
);

/** The call under test may hold a queue's lock, which this same thread can't wait for. */
function isLocked({ handle: { buffer } }) {
  const words = new Int32Array(buffer);
  const locks = words[Header.Store] === StoreId.Priority || words[Header.Store] === StoreId.Deque;
  return locks && words[words[Header.StoreOffset] / 4 + Locked.Lock] !== 0;
}

// A switch is a case that starts out not ready, with calls that turn it `on` and `off`.
const popOf = (queue) => ({ queue, given: observed.attach(queue.handle) });
const pushOf = (queue, value) => ({ queue, given: { push: observed.attach(queue.handle), value } });

const records = (queue) => ({ ...popOf(queue), on: () => queue.tryPush(0), off: () => queue.clear() });

function room(queue, value = 0) {
  const off = () => {
    while (queue.tryPush(value));
  };
  off();
  return { ...pushOf(queue, value), on: () => queue.tryPop(), off };
}

function pauses(caseOf) {
  const queue = new MpmcQueue('u8');
  const off = () => {
    if (queue.isEmpty) queue.tryPush(0);
    queue.pause();
  };
  off();
  return { ...caseOf(queue, 0), on: () => queue.resume(), off };
}

function resizes(Kind) {
  const queue = new Kind('u8', { capacity: 1, maxCapacity: 2 });
  queue.tryPush(0);
  const off = () => {
    queue.resize(1);
    if (queue.size > 1) queue.tryPop();
  };
  return { ...pushOf(queue, 0), on: () => queue.resize(2), off };
}

/** Nothing is written when one of these records falls due. */
function deadlines() {
  const queue = new DelayQueue('f64');
  const off = () => {
    queue.clear();
    queue.tryPush(clock.now + 1);
  };
  off();
  return { ...popOf(queue), on: () => clock.now++, off };
}

function offers() {
  const queue = new MpmcQueue('u8', { capacity: 0 });
  let controller;
  const on = () => {
    controller = new AbortController();
    queue.push(0, { signal: controller.signal }).catch(Boolean);
  };
  return { ...popOf(queue), on, off: () => controller.abort(null) };
}

/** At an end that belongs to the selecting thread, no other can undo what has made the case ready. */
const oneWay = (each) => ({ ...each, staysOn: true });

const SMALL = { capacity: 2 };
const LANES = { capacity: 4, lanes: 2 };
const HEAP = { capacity: 8, maxBytes: 2 ** 14 };
const SHARED = Object.entries({
  'a slab ring': () => new MpmcQueue('u8', SMALL),
  'a chain': () => new MpmcQueue('u8', { capacity: Infinity, maxBytes: 2 ** 8 }),
  'a PriorityQueue': () => new PriorityQueue('u8', SMALL),
  'a DelayQueue': () => new DelayQueue('f64', SMALL),
  'a Deque': () => new Deque('u8', SMALL),
});
const SWITCHES = Object.entries({
  ...Object.fromEntries(SHARED.map(([name, make]) => [`records in ${name}`, () => records(make())])),
  ...Object.fromEntries(SHARED.map(([name, make]) => [`room in ${name}`, () => room(make())])),
  'records in an SPSC ring': () => oneWay(records(new SpscQueue('u8', SMALL))),
  'room in an SPSC ring': () => oneWay(room(new SpscQueue('u8', SMALL))),
  'records in lanes': () => records(new MpmcQueue('u8', LANES)),
  'room in a lane': () => oneWay(room(new MpmcQueue('u8', LANES))),
  'room in a heap': () => room(new MpmcQueue('bytes', HEAP), new Uint8Array(9000)),
  'offers to a rendezvous': offers,
  'pauses of a pop': () => pauses(popOf),
  'pauses of a push': () => pauses(pushOf),
  'resizes of a ring': () => resizes(SpscQueue),
  'resizes of a Deque': () => resizes(Deque),
});

/** Has readiness run among the switches during the first steps of `call`. The next is on before the last is off. */
function chase(switches, call) {
  let ready = random.pick(switches);
  ready.on();
  const pace = 1 + random.below(3);
  const move = (step) => {
    if (step > 100 || random.below(pace) !== 0 || ready.staysOn || switches.some(({ queue }) => isLocked(queue)))
      return;
    const last = ready;
    ready = random.pick(switches.filter((each) => each !== last));
    ready.on();
    last.off();
  };
  stepThrough(() => call(switches.map(({ given }) => given)), move);
  ready.off();
}

const FORMS = {
  trySelect: (cases) => assert.notEqual(observed.trySelect(cases), undefined),
  selectSync: (cases) => observed.selectSync(cases, { timeout: 0 }),
};

describe(`with seed ${SEED}, while some case is always ready`, () => {
  describe.each(Object.entries(FORMS))('%s does not give up', (_, call) => {
    it.each(SWITCHES)('on %s', (_, make) => {
      const tested = make();
      // A ring's marks would show most moves by themselves, so a switch is paired with its like where it can be.
      const partner = tested.staysOn ? records(new MpmcQueue('u8', SMALL)) : make();
      for (let trial = 0; trial < TRIALS; trial++) chase([tested, partner], call);
    });

    it('on cases of any kinds', () => {
      const all = SWITCHES.map(([, make]) => make());
      for (let trial = 0; trial < 3 * TRIALS; trial++) {
        const some = new Set();
        while (some.size < 2 + (trial % 3)) some.add(random.pick(all));
        chase([...some], call);
      }
    });
  });

  it('trySelect notices a record that falls due just after its try', () => {
    // Only few moves leave the ring's marks alone, and so show whether the delay queue's are enough.
    const [delayed, ring] = [deadlines(), records(new MpmcQueue('u8'))];
    const cases = [delayed.given, ring.given];
    const steps = stepThrough(() => observed.trySelect(cases));
    for (let trial = 0; trial < 20 * TRIALS; trial++) {
      const moves = new Set(Array.from({ length: 3 }, () => random.below(steps)));
      let [ready, other] = [ring, delayed];
      ready.on();
      const move = (step) => {
        if (!moves.has(step) || isLocked(delayed.queue)) return;
        other.on();
        ready.off();
        [ready, other] = [other, ready];
      };
      stepThrough(() => FORMS.trySelect(cases), move);
      ready.off();
    }
  });

  it('select does not time out, though each try finds that the record has just left', async () => {
    for (let trial = 0; trial < 5; trial++) {
      const switches = [records(new MpmcQueue('u8')), records(new MpmcQueue('u8'))];
      // A pop from a slab ring is decided by the entry that it loads. Reading a mark loads the state first.
      let isMarking = false;
      const dodge = (_, name, words, at) => {
        if (words.byteOffset === 0) isMarking ||= name === 'load' && at === Header.Adjustments;
        if (isMarking || words.byteOffset === 0) return;
        const tried = switches.findIndex(({ queue }) => queue.handle.buffer === words.buffer);
        if (switches[1 - tried].queue.isEmpty) switches[1 - tried].on();
        switches[tried].off();
      };
      let selected;
      const cases = switches.map(({ given }) => given);
      await stepThrough(async () => (selected = await observed.select(cases, { timeout: 0 })), dodge);
      expect([selected.value, isMarking]).toEqual([0, true]);
    }
  });
});

describe('trySelect', () => {
  const idle = (count) => Array.from({ length: count }, () => records(new MpmcQueue('u8', SMALL)).given);
  const stepsToGiveUp = (cases, between) =>
    stepThrough(() => assert.equal(observed.trySelect(cases), undefined), between);

  it('makes no more atomic operations than a tryPop when its case is ready', () => {
    const { given, on } = records(new MpmcQueue('u8'));
    const costOf = (pop) => on() && stepThrough(pop);
    const checkForDestroy = 1;
    expect(costOf(() => observed.trySelect([given]))).toBe(costOf(() => given.tryPop()) + checkForDestroy);
  });

  it('gives up in work that is linear in the cases', () => {
    expect(stepsToGiveUp(idle(50))).toBe(5 * stepsToGiveUp(idle(10)));
  });

  /** Cases that are never ready, each with some `traffic` that keeps changing its queue. */
  const NOISY = {
    'a DelayQueue that is fed far-future records': () => {
      const queue = new DelayQueue('f64', { capacity: 4, overflow: 'drop-oldest' });
      return { ...popOf(queue), traffic: () => queue.tryPush(2 ** 50) };
    },
    'a message that never fits a busy heap': () => {
      const queue = new MpmcQueue('bytes', HEAP);
      const pushShort = () => queue.tryPush(new Uint8Array(2000));
      while (queue.size < 4) pushShort();
      return { ...pushOf(queue, new Uint8Array(10_000)), traffic: () => pushShort() && queue.tryPop() };
    },
    'a paused queue that is cleared': () => {
      const { queue, given } = pauses(pushOf);
      return { queue, given, traffic: () => queue.clear() };
    },
  };

  describe.each(Object.entries(NOISY))('gives up on %s', (_, make) => {
    it.each([1, 3])('with %i such cases, without going over the idle ones again and again', (count) => {
      const noisy = Array.from({ length: count }, make);
      const others = idle(30);
      const traffic = (step) => {
        assert.ok(step < 50_000, 'It spins');
        if (step % 3 === 0) for (const each of noisy) if (!isLocked(each.queue)) each.traffic();
      };
      const cases = noisy.map(({ given }) => given);
      const alone = stepsToGiveUp(cases, traffic);
      expect(stepsToGiveUp([...cases, ...others], traffic)).toBeLessThan(2 * alone + 4 * stepsToGiveUp(others));
    });
  });
});
