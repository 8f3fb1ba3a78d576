// How scenarios on queues are set up, audited and judged.
import { inspect, isDeepStrictEqual } from 'node:util';
import { startNear, wrapPoints } from '../../cursors.js';
import { Violation } from '../engine/violation.js';
import { listings, pops, pushes, reasonOf, report, selects } from '../subject/calls.js';
import { payloads } from '../subject/payloads.js';
import { isLinearizable } from './linearize.js';
import { Claims, emptyQueue, keyOfQueue, locks } from './queue-model.js';

const EXPECTED_ERRORS = ['ERR_QUEUE_CLOSED', 'ERR_QUEUE_DESTROYED', 'ERR_QUEUE_ROLE', 'ERR_QUEUE_TIMEOUT'];
const AWAITED = ['push', 'pop', 'select'];
const OTHER_MOVERS = ['takeAll', 'clear', 'remove', 'removeAt'];

const payloadOf = (spec) => payloads[spec.payload ?? 'pair'];

const keyOfQueues = (state) => state.map(keyOfQueue).join();

const follow = (steps, state) => steps.reduce((states, step) => states.flatMap(step), [state]);

const overlap = (a, b) => a.lane !== b.lane && b.start <= a.end && a.start <= b.end;

export class QueueChecker {
  #specs;
  #lastId = 100;
  /** Every record that the scenario may push, by id. */
  #records = new Map();
  #baselines;
  /** For the history being judged: the call that reported each record popped. */
  #poppers;

  constructor({ queues }) {
    this.#specs = queues;
  }

  create(library) {
    const queues = this.#specs.map(({ kind, payload, holds, longestRun, wrap, ...options }) => {
      const queue = new library[kind](payloadOf({ payload }).type, options);
      if (wrap !== undefined) startNear(queue, wrapPoints(queue)[wrap] - 1);
      return queue;
    });
    this.#baselines = queues.map((queue) => queue.stats?.());
    return queues;
  }

  attach(own, queue, index) {
    const onDrop = (value) => report(own, { droppedValues: [...own.outcome.droppedValues, value] });
    return own.library.attach({ ...queue.handle }, this.#specs[index].overflow && { onDrop });
  }

  /** What runs once all is quiet: whatever is left must be there, and all the room must be back. */
  audit() {
    const scripts = this.#specs.map(({ capacity, maxCapacity = capacity, holds = 0, payload }, queue) => {
      const count = Math.max(holds, maxCapacity === Infinity ? 2 : maxCapacity) + 1;
      // The first push overwrites a slot or a page that was freed while in use. A long one needs `holds` to excuse it.
      const length = payload === 'text' && holds === 1 ? 100 : 4;
      const drain = ['size', 'toArray', `tryPush(length=${length})`, 'takeAll', 'stats'];
      const refill = ['resume', `tryPush*${count}`, 'takeAll'];
      const onThisQueue = (_, verb, args) => `${verb}(queue=${queue}${args ? `,${args}` : ''})`;
      return [...drain, ...refill].map((call) => call.replace(/(\w+)(?:\((.*)\))?/, onThisQueue)).join(' ');
    });
    return scripts.join(' ');
  }

  /** Completes a call of a script, once for all runs. */
  prepare(call) {
    const pushCase = call.cases.find(({ role }) => role === 'push');
    const count = call.verb in pushes || pushCase ? (call.args.n ?? 1) : 0;
    const ids = Array.from({ length: count }, () => ++this.#lastId);
    const values = ids.map((id) => payloadOf(this.#specs[pushCase?.queue ?? call.queue]).make(id, call.args));
    for (const [index, id] of ids.entries()) this.#records.set(id, values[index]);
    const role = call.verb in pushes ? 'push' : call.verb in pops ? 'pop' : undefined;
    return { ...call, ids, values, role, waits: call.verb.endsWith('Sync') || AWAITED.includes(call.verb) };
  }

  /** Throws a `Violation` unless the calls of all threads, `lanes`, are what the contract allows. */
  judge(lanes) {
    const calls = [].concat(...lanes);
    for (const call of calls) this.#interpret(call);
    checkListings(calls);
    checkReasons(calls);
    this.#poppers = new Map();
    for (const call of calls) if (call.role === 'pop') for (const id of call.result ?? []) this.#poppers.set(id, call);
    const claimsOf = (call) => this.#claimsOf(call, calls);
    const made = lanes.filter(([first]) => !first.stillWaits).map((lane) => lane.map(claimsOf));
    const sleeps = allAtOnce(calls.filter(({ stillWaits }) => stillWaits).map(claimsOf));
    const explain = (claims) => isLinearizable(claims, this.#specs.map(emptyQueue), keyOfQueues);
    if (explain([...made, sleeps])) return;
    if (explain(made)) throw new Violation('wake-up', 'a thread sleeps though it could go on');
    throw new Violation('linearizability', 'no order of these calls gives these results');
  }

  /** Turns the values that a call gave into ids, and checks what can be checked of one call alone. */
  #interpret(call) {
    const { verb, returned, thrown } = call;
    const isRefusal =
      EXPECTED_ERRORS.includes(thrown?.code) || (verb === 'taskDone' && thrown?.code === 'ERR_QUEUE_OPTION');
    if (thrown && !isRefusal) throw new Violation('error', `${call.text} threw ${thrown.stack}`);
    if (call.slept && !call.waits && !this.#specs.some(locks)) {
      throw new Violation('progress', `${call.text} waited for another thread`);
    }
    call.error = thrown?.code;
    call.pushed = thrown?.pushed ?? 0;
    call.dropped = call.droppedValues.map((value) => this.#idOf(value, call.queue));
    call.result = returned;
    if (verb in pops || verb in listings) call.result = returned?.map((value) => this.#idOf(value, call.queue));
    if (verb === 'stats') {
      const baseline = this.#baselines[call.queue];
      call.result = {
        ...returned,
        pushed: returned.pushed - baseline.pushed,
        popped: returned.popped - baseline.popped,
      };
      if (returned.size === 0 && returned.bytes !== 0)
        throw new Violation('leak', `an empty queue holds ${returned.bytes} bytes`);
    }
  }

  #idOf(value, queue) {
    const id = payloadOf(this.#specs[queue]).idOf(value);
    if (isDeepStrictEqual(value, this.#records.get(id))) return id;
    throw new Violation('torn', `${inspect(value)} was never pushed`);
  }

  #claimsOf(call, calls) {
    const { start, end, unfinished } = call;
    return {
      start,
      end,
      unfinished,
      steps: call.verb in selects ? this.#selectSteps(call, calls) : this.#steps(call, calls),
    };
  }

  /** A select is the one case that it reports. If it reports none, it is a failed try of each, all at one instant. */
  #selectSteps(call, calls) {
    const asCase = ({ role, queue }, result) => this.#steps({ ...call, verb: role, role, queue, result }, calls);
    const { returned } = call;
    if (returned !== undefined) {
      const chosen = call.cases[returned.index];
      return asCase(chosen, chosen.role === 'push' ? 1 : [this.#idOf(returned.value, chosen.queue)]);
    }
    const cases = call.cases.map((each) => asCase(each, each.role === 'push' ? 0 : []));
    const isAnyOne = call.unfinished || call.error === 'ERR_QUEUE_CLOSED' || call.error === 'ERR_QUEUE_DESTROYED';
    if (isAnyOne) return [(state) => cases.flatMap((steps) => follow(steps, state))];
    return [(state) => follow(cases.flat(), state)];
  }

  #steps(call, calls) {
    const spec = this.#specs[call.queue];
    const overlapping = calls.filter((other) => overlap(call, other) && !other.stillWaits);
    // A push that began before a shrink may take its room after this call has, and still publish first.
    const rivals = [call, ...overlapping.filter(({ role }) => role === 'push')];
    const isResizing = calls.some((other) => other.verb === 'resize' && rivals.some((rival) => overlap(rival, other)));
    const around = {
      held: roomHeldBy(call.stillWaits ? overlapping.filter(({ stuck }) => !stuck) : overlapping, spec),
      hasRivalPush: rivals.length > 1,
      isAlone: overlapping.length === 0,
      capacity: isResizing ? spec.maxCapacity : 0,
      lockIsStalled:
        locks(spec) && overlapping.length > 0 && calls.some((other) => other.timedOut && other.start <= call.end),
      roleIsTaken: call.error === 'ERR_QUEUE_ROLE' && calls.some((other) => mayHoldRoleAgainst(other, call)),
      deaths: calls.filter(({ died }) => died).length,
      keyOf: (id) => this.#records.get(id).key,
      authorOf: (id) => calls.find(({ ids }) => ids.includes(id)).lane.name,
      leftBefore: (a, b) => this.#leftBefore(a, b),
    };
    return new Claims(call, spec, around).steps().map((step) => onQueue(call.queue, step));
  }

  #leftBefore(a, b) {
    const [first, second] = [this.#poppers.get(a), this.#poppers.get(b)];
    if (first === undefined || second === undefined) return false;
    return first === second ? first.result.indexOf(a) < first.result.indexOf(b) : first.end < second.start;
  }
}

/**
 * While others are busy, `toArray` is no single step of the model. But it must show each record that stays throughout.
 */
function checkListings(calls) {
  for (const listing of calls.filter(({ verb, result }) => verb === 'toArray' && result !== undefined)) {
    const others = calls.filter(({ queue }) => queue === listing.queue);
    const pushedBefore = others.filter(({ role, end }) => role === 'push' && end < listing.start);
    const takenAfter = others.filter(
      ({ role, verb, start }) => (role === 'pop' || verb === 'takeAll') && start > listing.end,
    );
    const missed = pushedBefore
      .flatMap(({ ids }) => ids)
      .find((id) => !listing.result.includes(id) && takenAfter.some(({ result }) => result?.includes(id)));
    if (missed) throw new Violation('linearizability', `toArray missed ${missed}, which was queued throughout`);
  }
}

/** Of several reasons for a `destroy`, every thread gets the same one, and whole. */
function checkReasons(calls) {
  const given = calls.filter(({ verb }) => verb === 'destroy').map(reasonOf);
  const errors = calls.filter(({ error }) => error === 'ERR_QUEUE_DESTROYED');
  const told = new Set(errors.flatMap(({ thrown }) => thrown.message.split(': ')[1] ?? []));
  if (told.size <= 1 && [...told].every((reason) => given.includes(reason))) return;
  throw new Violation('torn', `the queue was destroyed for the reasons ${[...told].join(' and ')}`);
}

/**
 * The sleepers must all be right to sleep in one and the same state. Taken one by one, a push and a pop asleep at a
 * rendezvous would pass: the pop before the push's offer, and the push after it.
 */
function allAtOnce(claims) {
  const steps = claims.flatMap((claim) => claim.steps);
  return claims.slice(0, 1).map((claim) => ({ ...claim, steps: [(state) => follow(steps, state)] }));
}

/** A worker has the role from its first call until it has released it, or has died and been watched. */
function mayHoldRoleAgainst(holder, call) {
  const { lane } = holder;
  if (lane === call.lane || lane.name === 'main' || call.lane.name === 'main') return false;
  const last = lane.at(-1);
  const isGone = (last.died || last.verb === 'release') && last.end < call.start;
  return holder.role === call.role && holder.queue === call.queue && holder.start <= call.end && !isGone;
}

/** Makes a step on one queue into a step on the list of all. */
function onQueue(index, step) {
  const lifted = (state) =>
    step(state[index]).map((queue) => (queue === state[index] ? state : state.with(index, queue)));
  lifted.onlyLooks = step.onlyLooks;
  return lifted;
}

/** Each thread that is moving records may hold the room of one, or of an eighth of the capacity for a batch. */
function roomHeldBy(calls, { capacity, maxCapacity = capacity, longestRun = Math.max(1, maxCapacity >> 3) }) {
  const byThread = new Map();
  for (const { lane, role, verb, args } of calls) {
    if (role === undefined && !(verb in selects) && !OTHER_MOVERS.includes(verb)) continue;
    byThread.set(lane, Math.max(byThread.get(lane) ?? 0, Math.min(args.n ?? 1, longestRun)));
  }
  return [...byThread.values()].reduce((sum, room) => sum + room, 0);
}
