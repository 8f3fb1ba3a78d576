// Trials of many queues in one thread: making them, and using them in turn.

import { setImmediate as loopTurn } from 'node:timers/promises';
import { receiveMessageOnPort } from 'node:worker_threads';
import { CHUNK, load, now, Tally, verify, warmUp } from './method.js';
import { payloads } from './payloads.js';

const SMALL = { capacity: 16 };
const SMALL_HEAP = { capacity: 16, maxBytes: 2 ** 14 };

/** Each gives a kind, a type, options and a value. The type is a new literal at each call. */
export const requests = {
  f64: () => ['SpscQueue', 'f64', SMALL, 0.5],
  'f64, default options': () => ['MpmcQueue', 'f64', undefined, 0.5],
  record: () => ['MpscQueue', { id: 'u32', x: 'f64', name: 'string(16)' }, SMALL, { id: 1, x: 0.5, name: 'ada' }],
  composed: ({ list, oneOf, optional }) => [
    'MpmcQueue',
    { id: 'u32', tags: list('string'), level: oneOf('info', 'warn'), took: optional('f64') },
    SMALL_HEAP,
    { id: 1, tags: ['a'], level: 'warn' },
  ],
  priority: () => ['PriorityQueue', { rank: 'f64', id: 'u32' }, { ...SMALL, key: 'rank' }, { rank: 1, id: 2 }],
  bytes: () => ['Deque', 'bytes', SMALL_HEAP, Uint8Array.of(1, 2, 3)],
  clone: () => ['MpmcQueue', 'clone', SMALL_HEAP, { id: 1, at: new Date(0) }],
  'string, default options': () => ['SpscQueue', 'string', undefined, 'hello'],
  'json, default options': () => ['MpmcQueue', 'json', undefined, { id: 1, user: 'ada' }],
};

function make(sabq, request) {
  const [kind, type, options] = request(sabq);
  return new sabq[kind](type, options);
}

/** Each takes a request and gives the step that is timed. A step may return a port, which is then closed untimed. */
const steps = {
  make: (sabq, request) => () => void make(sabq, request),
  attach(sabq, request) {
    const handle = structuredClone(make(sabq, request).handle);
    return () => void sabq.attach(handle);
  },
  useQueue(sabq, request) {
    const value = request(sabq)[3];
    return () => {
      const queue = make(sabq, request);
      if (!queue.tryPush(value) || queue.tryPop() === undefined) throw new Error('the record was lost');
      queue.close();
    };
  },
  makeChannel: () => () => new MessageChannel().port1,
  useChannel(sabq, request) {
    const value = request(sabq)[3];
    return () => {
      const { port1, port2 } = new MessageChannel();
      port1.postMessage(value);
      if (receiveMessageOnPort(port2) === undefined) throw new Error('the message was lost');
      port1.close();
    };
  },
};

/** A port is freed only once the event loop has had a turn. */
const STEPS_PER_TURN = 200;

async function meanMicroseconds(step, ms) {
  let [spent, count] = [0, 0];
  for (; spent < ms; count += STEPS_PER_TURN) {
    const start = now();
    const ports = Array.from({ length: STEPS_PER_TURN }, step);
    spent += now() - start;
    for (const port of ports) port?.close();
    await loopTurn();
  }
  return (1000 * spent) / count;
}

/** Microseconds for `spec.step`, for each request. It is a mean, so it includes the collections that fall within it. */
export async function stepTime(spec) {
  const sabq = await load(spec);
  const members = Object.entries(requests).map(([name, request]) => [name, steps[spec.step](sabq, request)]);
  async function pass(ms) {
    const times = {};
    for (const [name, step] of members) times[name] = await meanMicroseconds(step, ms / members.length);
    return times;
  }
  await warmUp(spec.warmMs, pass);
  return () => pass(spec.ms);
}

/** Millions of pushes, each with its pop, a second, on `spec.queues` queues in turn. They have these `pairings`. */
export async function inTurn(spec) {
  const sabq = await load(spec);
  const users = Array.from({ length: spec.queues }, (_, index) => {
    const { kind, payload } = spec.pairings[index % spec.pairings.length];
    const { type, make, read } = payloads[payload];
    return { queue: new sabq[kind](type, { capacity: 64 }), make, read };
  });
  const sent = { count: CHUNK, sum: (CHUNK * (CHUNK - 1)) / 2 };
  const received = new Tally();
  let next = 0;
  function chunk() {
    for (let n = 0; n < CHUNK; n++) {
      const { queue, make, read } = users[next];
      next = next + 1 === users.length ? 0 : next + 1;
      queue.tryPush(make(n));
      received.add(read(queue.tryPop()));
    }
    return verify([sent], [received.take()]);
  }
  function pass(ms) {
    const start = now();
    let count = 0;
    do count += chunk();
    while (now() - start < ms);
    return count / (now() - start) / 1000;
  }
  await warmUp(spec.warmMs, pass);
  return () => pass(spec.ms);
}
