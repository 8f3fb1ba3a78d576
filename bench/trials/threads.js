// Trials that move records between threads. A lane is one link, or pair of links, with a role for each thread.

import { once } from 'node:events';
import { MessagePort, Worker } from 'node:worker_threads';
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

/** Starts the threads, warms up every lane, then measures each lane in turn. */
async function measure(lanes, { ms, toMain }) {
  const threads = await Promise.all(
    lanes[0].map(({ role }, i) =>
      (toMain && role === 'consumer' ? prepare : startWorker)(lanes.map((lane) => lane[i])),
    ),
  );
  async function pass(duration) {
    const results = [];
    for (const lane of lanes.keys()) {
      const start = now();
      const reports = await Promise.all(threads.map((run) => run({ lane, deadline: start + duration })));
      const all = (key) => reports.flatMap((report) => report[key] ?? []);
      const count = verify(all('sent'), all('received'));
      results.push({ perMicrosecond: count / (Math.max(...all('endedAt')) - start) / 1000, delays: all('delays')[0] });
    }
    return results;
  }
  // Every thread compiles for itself, so more threads need longer.
  await warmUp(ms * Math.sqrt(threads.length / 2), pass);
  return pass(ms);
}

async function flowLane(options) {
  const spec = { producers: 1, consumers: 1, finished: new Int32Array(new SharedArrayBuffer(4)), ...options };
  const { input, output } = await connect(spec);
  return [
    ...Array(spec.producers).fill({ role: 'producer', spec, output }),
    ...Array(spec.consumers).fill({ role: 'consumer', spec, input }),
  ];
}

/** Millions of records a second. */
export async function flow(spec) {
  const [{ perMicrosecond }] = await measure([await flowLane(spec)], spec);
  return perMicrosecond;
}

/** Millions of records a second for each of `spec.pairings`, all in the same two threads. */
export async function mixed({ pairings, ...spec }) {
  const lanes = await Promise.all(Object.values(pairings).map((pairing) => flowLane({ ...spec, ...pairing })));
  const results = await measure(lanes, spec);
  return Object.fromEntries(Object.keys(pairings).map((name, i) => [name, results[i].perMicrosecond]));
}

/** Microseconds there and back. */
export async function roundTrip(spec) {
  const [there, back] = [await connect(spec), await connect(spec)];
  const lane = [
    { role: 'caller', spec, output: there.output, input: back.input },
    { role: 'echo', spec, input: there.input, output: back.output },
  ];
  const [{ perMicrosecond }] = await measure([lane], spec);
  return 1 / perMicrosecond;
}

/** Percentiles of the microseconds one way, at `spec.perSecond` records a second. */
export async function latency(spec) {
  const { input, output } = await connect(spec);
  const lane = [
    { role: 'pacer', spec, output },
    { role: 'timer', spec, input },
  ];
  const [{ delays }] = await measure([lane], spec);
  delays.sort();
  return Object.fromEntries([50, 99, 99.9].map((p) => [`p${p}`, 1000 * delays[Math.floor((delays.length * p) / 100)]]));
}
