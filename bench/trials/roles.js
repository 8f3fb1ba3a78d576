// What a thread does in a trial. Each role takes its open links and returns a function that runs until a deadline and
// gives the tallies of what it `sent` and `received`.

import { isDeepStrictEqual } from 'node:util';
import { memberOf } from '../corpora/index.js';
import { VARIANTS } from '../corpora/stock.js';
import { BATCH, CHUNK, END, now, Tally } from './method.js';
import { payloads } from './payloads.js';

// This module is loaded afresh for each lane (see thread.js), and its links with it.
const { links } = await import(`./links.js${new URL(import.meta.url).search}`);

function producer({ output }, { payload, batches, producers, consumers, finished, dismissed }) {
  const { make } = payloads[payload];
  const arrays = Array.from({ length: batches ? CHUNK / BATCH : 0 }, (_, i) =>
    Float64Array.from({ length: BATCH }, (_, j) => make(i * BATCH + j)),
  );
  function sendSingly() {
    for (let n = 0; n < CHUNK; n++) output.send(make(n));
  }
  function sendBatches() {
    for (const array of arrays) output.send(array);
  }
  const sendChunk = batches ? sendBatches : sendSingly;
  return (deadline) => {
    let count = 0;
    do {
      sendChunk();
      count += CHUNK;
    } while (now() < deadline);
    if ((Atomics.add(finished, 0, 1) + 1) % producers === 0) {
      output.awaitEmpty?.();
      for (let i = 0; i < consumers; i++) {
        const before = Atomics.load(dismissed, 0);
        output.send(batches ? new Float64Array(BATCH).fill(END, -1) : make(END));
        // A batch may be split between consumers, so nothing may follow an END until it has been seen.
        if (batches && i < consumers - 1)
          while (Atomics.load(dismissed, 0) === before) Atomics.wait(dismissed, 0, before);
      }
      output.flush?.();
    }
    return { sent: { count, sum: (count * (CHUNK - 1)) / 2 } };
  };
}

function consumer({ input }, { payload, batches, dismissed }) {
  const { read } = payloads[payload];
  const tally = new Tally();
  function onValue(value) {
    const n = read(value);
    tally.add(n);
    return n !== END;
  }
  function onBatch(array, length) {
    let sum = 0;
    for (let i = 0; i < length; i++) sum = (sum + read(array[i])) | 0;
    tally.count += length;
    tally.sum += sum;
    return array[length - 1] !== END;
  }
  return async () => {
    await input.listen(batches ? onBatch : onValue);
    Atomics.add(dismissed, 0, 1);
    Atomics.notify(dismissed, 0);
    const { count, sum } = tally.take();
    return { received: { count: count - (batches ? BATCH : 1), sum: sum - END } };
  };
}

/** Sends a member of a corpus. No message can mean "stop", so `last` tells the reader how long the stream will be. */
function writer({ output }, spec) {
  const { make } = memberOf(spec);
  let serial = 0;
  function sendBatch() {
    for (const end = serial + BATCH; serial < end; serial++) output.send(make(serial % VARIANTS, serial));
  }
  make(0, 0); // fills the stock
  return (deadline) => {
    const first = serial;
    while (now() < deadline) sendBatch();
    Atomics.store(spec.last, 0, serial + BATCH);
    sendBatch();
    return { sent: { count: serial - first } };
  };
}

/** Comparing a whole message takes as long as sending ten or more. This is a prime, so every variant has its turn. */
const COMPARE_EVERY = 2003;

/** Checks each message against the one that is due, by what `read` gives, and some of them in full. */
function reader({ input }, spec) {
  const { make, read, same = isDeepStrictEqual } = memberOf(spec);
  const expected = Float64Array.from({ length: VARIANTS }, (_, n) => read(make(n, n)));
  let serial = 0;
  function onMessage(value) {
    const n = serial % VARIANTS;
    if (read(value) !== expected[n] || (serial % COMPARE_EVERY === 0 && !same(value, make(n, serial)))) {
      throw new Error(`wrong message: number ${serial} of "${spec.member}"`);
    }
    return ++serial % BATCH !== 0 || serial !== Atomics.load(spec.last, 0);
  }
  return async () => {
    const first = serial;
    await input.listen(onMessage);
    return { received: { count: serial - first } };
  };
}

/** Sends a number, waits for its echo, and sends the next. */
function caller({ input, output }, { payload }) {
  const { make, read } = payloads[payload];
  const [sent, received] = [new Tally(), new Tally()];
  let until = 0;
  function call() {
    const n = sent.count % CHUNK;
    sent.add(n);
    output.send(make(n));
  }
  function onEcho(value) {
    received.add(read(value));
    if (received.count % 64 === 0 && now() >= until) return false;
    call();
    return true;
  }
  return async (deadline) => {
    until = deadline;
    call();
    await input.listen(onEcho);
    output.send(make(END));
    return { sent: sent.take(), received: received.take() };
  };
}

function echo({ input, output }, { payload }) {
  const { read } = payloads[payload];
  function onCall(value) {
    if (read(value) === END) return false;
    output.send(value);
    return true;
  }
  return async () => {
    await input.listen(onCall);
    return {};
  };
}

/** Sends the time at which each record was due, so that a stall counts against every record that it delays. */
function pacer({ output }, { perSecond }) {
  const sent = new Tally();
  return (deadline) => {
    for (let due = now(); sent.count === 0 || due < deadline; due += 1000 / perSecond) {
      while (now() < due);
      output.send(due);
      sent.add(due);
    }
    output.send(-1);
    return { sent: sent.take() };
  };
}

function timer({ input }, { perSecond, ms, warmMs }) {
  const received = new Tally();
  const delays = new Float64Array(Math.ceil((perSecond * Math.max(ms, warmMs)) / 1000) + 1);
  function onTime(due) {
    if (due < 0) return false;
    delays[received.count] = now() - due;
    received.add(due);
    return true;
  }
  return async () => {
    await input.listen(onTime);
    return { delays: delays.slice(0, received.count), received: received.take() };
  };
}

const roles = { producer, consumer, writer, reader, caller, echo, pacer, timer };

export async function takeRole({ role, spec, input, output }) {
  const open = (end) => end && links[spec.link].open(end, spec);
  return roles[role]({ input: await open(input), output: await open(output) }, spec);
}
