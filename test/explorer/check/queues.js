// How scenarios on queues are set up, audited and judged.
import { inspect, isDeepStrictEqual } from 'node:util';
import { startNear, wrapPoints } from '../../cursors.js';
import { Violation } from '../engine/violation.js';
import { listings, pops, pushes, selects } from '../subject/calls.js';
import { payloads } from '../subject/payloads.js';
import { isLinearizable } from './linearize.js';
import { Claims, emptyQueue, locks } from './queue-model.js';

const EXPECTED_ERRORS = ['ERR_QUEUE_CLOSED', 'ERR_QUEUE_DESTROYED', 'ERR_QUEUE_TIMEOUT'];
const OTHER_MOVERS = ['takeAll', 'clear', 'remove', 'removeAt'];

const payloadOf = (spec) => payloads[spec.payload ?? 'pair'];

const overlap = (a, b) => a.lane !== b.lane && b.start <= a.end && a.start <= b.end;

export class QueueChecker {
  #specs;
  #lastId = 100;
  /** Every record that the scenario may push, by id. */
  #records = new Map();
  #baselines;
  /** For the history being judged: the call that reported each record popped. */
  #poppers;
  /** Many schedules give one history, which need be explained only once. */
  #explained = new Set();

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

  attach(library, own, queue, index) {
    const onDrop = (value) => own.call.droppedValues.push(value);
    return library.attach(queue.handle, this.#specs[index].overflow && { onDrop });
  }

  /** What runs once all is quiet: whatever is left must be there, and all the room must be back. */
  audit() {
    const scripts = this.#specs.map(({ capacity, maxCapacity = capacity, holds = 0 }, queue) => {
      const count = Math.max(holds, maxCapacity === Infinity ? 2 : maxCapacity) + 1;
      const script = ['size', 'toArray', 'takeAll', 'stats', 'resume', `tryPush*${count}`, 'takeAll'];
      return script.map((call) => call.replace(/\w+/, `$&(queue=${queue})`)).join(' ');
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
    return { ...call, ids, values, role, waits: call.verb.endsWith('Sync') };
  }

  /** Throws a `Violation` unless the calls of all threads, `lanes`, are what the contract allows. */
  judge(lanes) {
    const calls = lanes.flat();
    for (const call of calls) this.#interpret(call);
    const signature = signatureOf(calls);
    if (this.#explained.has(signature)) return;
    this.#poppers = new Map(
      calls.flatMap((call) => (call.role === 'pop' ? (call.result ?? []).map((id) => [id, call]) : [])),
    );
    const initial = this.#specs.map(emptyQueue);
    const explain = (isIncluded) =>
      isLinearizable(
        lanes.map((lane) => lane.filter(isIncluded).map((call) => this.#claimsOf(call, calls))),
        initial,
      );
    if (!explain(() => true)) {
      if (explain((call) => !call.stillWaits)) throw new Violation('wake-up', 'a thread sleeps though it could go on');
      throw new Violation('linearizability', 'no order of these calls gives these results');
    }
    this.#explained.add(signature);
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

  /** A select is the one case that it reports. If it reports none, it is a failed try of each. */
  #selectSteps(call, calls) {
    const asCase = ({ role, queue }, result) => this.#steps({ ...call, verb: role, role, queue, result }, calls);
    const { returned } = call;
    if (returned !== undefined) {
      const chosen = call.cases[returned.index];
      return asCase(chosen, chosen.role === 'push' ? 1 : [this.#idOf(returned.value, chosen.queue)]);
    }
    const cases = call.cases.map((each) => asCase(each, each.role === 'push' ? 0 : []));
    const follow = (steps, state) => steps.reduce((states, step) => states.flatMap(step), [state]);
    const isAnyOne = call.unfinished || call.error === 'ERR_QUEUE_CLOSED' || call.error === 'ERR_QUEUE_DESTROYED';
    if (isAnyOne) return [(state) => cases.flatMap((steps) => follow(steps, state))];
    return cases.flat();
  }

  #steps(call, calls) {
    const spec = this.#specs[call.queue];
    const overlapping = calls.filter((other) => overlap(call, other) && !other.stillWaits);
    // A push that began before a shrink may take its room after this call has, and still publish first.
    const rivals = [call, ...overlapping.filter(({ role }) => role === 'push')];
    const isResizing = calls.some((other) => other.verb === 'resize' && rivals.some((rival) => overlap(rival, other)));
    const around = {
      held: roomHeldBy(call.stillWaits ? overlapping.filter(({ stuck }) => !stuck) : overlapping, spec),
      isAlone: overlapping.length === 0,
      capacity: isResizing ? spec.maxCapacity : 0,
      lockIsStalled:
        locks(spec) && overlapping.length > 0 && calls.some((other) => other.timedOut && other.start <= call.end),
      deaths: calls.filter(({ died }) => died).length,
      keyOf: (id) => this.#records.get(id).key,
      leftBefore: (a, b) => this.#leftBefore(a, b),
    };
    const lift = (step) => (state) => step(state[call.queue]).map((queue) => state.with(call.queue, queue));
    return new Claims(call, spec, around).steps().map(lift);
  }

  #leftBefore(a, b) {
    const [first, second] = [this.#poppers.get(a), this.#poppers.get(b)];
    if (first === undefined || second === undefined) return false;
    return first === second ? first.result.indexOf(a) < first.result.indexOf(b) : first.end < second.start;
  }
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

/** All of a history that the verdict depends on: outcomes, and which calls came before which. */
function signatureOf(calls) {
  const parts = calls.map((call) => {
    const earlier = calls.filter(({ end }) => end < call.start).length;
    const later = calls.filter(({ start }) => start > call.end).length;
    const { text, result, error, pushed, dropped, died, stuck, timedOut, startedAt, endedAt } = call;
    return [text, earlier, later, result, error, pushed, dropped, died, stuck, timedOut, startedAt, endedAt];
  });
  return JSON.stringify(parts);
}
