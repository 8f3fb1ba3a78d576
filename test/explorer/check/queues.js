// How scenarios on queues are set up, audited and judged.
import { inspect, isDeepStrictEqual } from 'node:util';
import { startNear, wrapPoints } from '../../cursors.js';
import { Violation } from '../engine/violation.js';
import { listings, pops, pushes, selects } from '../subject/calls.js';
import { payloads } from '../subject/payloads.js';
import { isLinearizable } from './linearize.js';
import { emptyQueue, stepsOf } from './queue-model.js';

const EXPECTED_ERRORS = ['ERR_QUEUE_CLOSED', 'ERR_QUEUE_DESTROYED', 'ERR_QUEUE_TIMEOUT'];
const LOCKING_KINDS = ['PriorityQueue', 'DelayQueue', 'Deque'];

const payloadOf = (spec) => payloads[spec.payload ?? 'pair'];

export class QueueChecker {
  #specs;
  #lastId = 100;
  /** Every record that the scenario may push, by id. */
  #records = new Map();
  #baselines;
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
    if (call.slept && !call.waits && !this.#specs.some(({ kind }) => LOCKING_KINDS.includes(kind))) {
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
    const others = calls.filter((other) => other.lane !== call.lane && !other.stillWaits);
    const overlapping = others.filter((other) => other.start <= call.end && call.start <= other.end);
    const held = new Map();
    for (const other of overlapping) {
      const run = Math.min(other.args.n ?? 1, spec.longestRun ?? Math.max(1, (spec.maxCapacity ?? spec.capacity) >> 3));
      const holdsRoom =
        !(call.stillWaits && other.stuck) &&
        (other.role ||
          other.verb in selects ||
          other.verb in listings ||
          other.verb === 'clear' ||
          other.verb === 'watch');
      if (holdsRoom) held.set(other.lane, Math.max(held.get(other.lane) ?? 0, run));
    }
    const around = {
      held: [...held.values()].reduce((sum, room) => sum + room, 0),
      isAlone: overlapping.length === 0,
      capacity: overlapping.some(({ verb }) => verb === 'resize') ? spec.maxCapacity : 0,
      deaths: calls.filter(({ died }) => died).length,
      lockIsStalled:
        LOCKING_KINDS.includes(spec.kind) &&
        overlapping.length > 0 &&
        calls.some((other) => other.timedOut && other.start <= call.end),
      keyOf: (id) => this.#records.get(id).key,
    };
    const lift = (step) => (state) => step(state[call.queue]).map((queue) => state.with(call.queue, queue));
    return stepsOf(call, spec, around).map(lift);
  }
}

/** All of a history that the verdict depends on: outcomes, and which calls came before which. */
function signatureOf(calls) {
  const parts = calls.map((call) => {
    const earlier = calls.filter(({ end }) => end < call.start).length;
    const { text, result, error, pushed, dropped, died, stuck, timedOut, startedAt, endedAt } = call;
    return [
      text,
      earlier,
      calls.filter(({ start }) => start > call.end).length,
      result,
      error,
      pushed,
      dropped,
      died,
      stuck,
      timedOut,
      startedAt,
      endedAt,
    ];
  });
  return JSON.stringify(parts);
}
