// Trials that move records between threads. A lane is one link, or pair of links, with a role for each thread.

import { once } from 'node:events';
import { MessagePort, Worker } from 'node:worker_threads';
import { corpora } from '../corpora/index.js';
import { links } from './links.js';
import { now, verify, warmUp } from './method.js';
import { prepare } from './thread.js';

/** A new link's sending and receiving ends. */
async function connect(spec) {
  const link = await links[spec.link].create(spec);
  return { output: link.port1 ?? link, input: link.port2 ?? link };
}

async function startWorker(parts) {
  const transferList = parts.flatMap((part) => [part.input, part.output]).filter((end) => end instanceof MessagePort);
  const worker = new Worker(new URL('./thread.js', import.meta.url), { workerData: parts, transferList });
  await once(worker, 'message');
  return async (order) => {
    worker.postMessage(order);
    return (await once(worker, 'message'))[0];
  };
}

/** Starts the threads and warms up every lane. A turn then runs the lanes one by one, and `report`s their results. */
async function start(lanes, { ms, warmMs, toMain }, report) {
  const threads = await Promise.all(
    lanes[0].map(({ role }, i) =>
      (toMain && role === 'consumer' ? prepare : startWorker)(lanes.map((lane) => lane[i])),
    ),
  );
  async function pass(duration) {
    const results = [];
    for (const lane of lanes.keys()) {
      const startedAt = now();
      const replies = await Promise.all(threads.map((run) => run({ lane, deadline: startedAt + duration })));
      const all = (key) => replies.flatMap((reply) => reply[key] ?? []);
      const count = verify(all('sent'), all('received'));
      results.push({
        perMicrosecond: count / (Math.max(...all('endedAt')) - startedAt) / 1000,
        delays: all('delays')[0],
      });
    }
    return results;
  }
  // Every thread compiles for itself, so more threads need longer.
  await warmUp(warmMs * Math.sqrt(threads.length / 2), pass);
  return async () => report(await pass(ms));
}

async function flowLane(options) {
  const counter = () => new Int32Array(new SharedArrayBuffer(4));
  const spec = { producers: 1, consumers: 1, finished: counter(), dismissed: counter(), ...options };
  const { input, output } = await connect(spec);
  return [
    ...Array(spec.producers).fill({ role: 'producer', spec, output }),
    ...Array(spec.consumers).fill({ role: 'consumer', spec, input }),
  ];
}

/** Millions of records a second. */
export async function flow(spec) {
  return start([await flowLane(spec)], spec, ([{ perMicrosecond }]) => perMicrosecond);
}

const ratesOf = (names) => (results) => Object.fromEntries(names.map((name, i) => [name, results[i].perMicrosecond]));

/** Millions of records a second for each of `spec.pairings`, all in the same two threads. */
export async function mixed({ pairings, ...spec }) {
  const lanes = await Promise.all(Object.values(pairings).map((pairing) => flowLane({ ...spec, ...pairing })));
  return start(lanes, spec, ratesOf(Object.keys(pairings)));
}

async function messageLane(options) {
  const spec = { last: new Int32Array(new SharedArrayBuffer(4)), ...options };
  const { input, output } = await connect(spec);
  return [
    { role: 'writer', spec, output },
    { role: 'reader', spec, input },
  ];
}

/** Millions of messages a second for each member of `spec.corpus`, all in the same two threads. */
export async function messages(spec) {
  const members = Object.keys(corpora[spec.corpus]);
  const lanes = await Promise.all(members.map((member) => messageLane({ ...spec, member })));
  // The members run mostly the same code, so each warms it up for the others.
  return start(lanes, { ...spec, warmMs: spec.warmMs / 3 }, ratesOf(members));
}

/** Microseconds there and back. */
export async function roundTrip(spec) {
  const [there, back] = [await connect(spec), await connect(spec)];
  const lane = [
    { role: 'caller', spec, output: there.output, input: back.input },
    { role: 'echo', spec, input: there.input, output: back.output },
  ];
  return start([lane], spec, ([{ perMicrosecond }]) => 1 / perMicrosecond);
}

/** Percentiles of the microseconds one way, at `spec.perSecond` records a second. */
export async function latency(spec) {
  const { input, output } = await connect(spec);
  const lane = [
    { role: 'pacer', spec, output },
    { role: 'timer', spec, input },
  ];
  return start([lane], spec, ([{ delays }]) => {
    delays.sort();
    const percentile = (p) => 1000 * delays[Math.floor((delays.length * p) / 100)];
    return { p50: percentile(50), p99: percentile(99), 'p99.9': percentile(99.9) };
  });
}
