// Values that go beside a job, of each sort and size that the pool sends in its own way.
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';

const SAMPLES = 64;

function* placesIn({ length }) {
  for (let i = 0; i < SAMPLES; i++) yield Math.floor((i * (length - 1)) / (SAMPLES - 1));
}

const byteAt = (place, serial) => (Math.imul(place + serial, 0x9e3779b1) >>> 24) | 1;

function stamped(buffer, serial) {
  const bytes = new Uint8Array(buffer);
  for (const place of placesIn(bytes)) bytes[place] = byteAt(place, serial);
  return bytes;
}

export function isStamped(bytes, serial) {
  return [...placesIn(bytes)].every((place) => bytes[place] === byteAt(place, serial));
}

const copied = (size) => (serial) => ({ cargo: { bytes: stamped(new ArrayBuffer(size), serial) } });

const moved = (size) => (serial) => {
  const bytes = stamped(new ArrayBuffer(size), serial);
  return { cargo: { bytes }, transferList: [bytes.buffer], isFragile: true, wasUsed: () => bytes.length === 0 };
};

/** An input that is too large for the heap is given away with its last attempt, as a moved one is with its first. */
const posted = (size) => (serial) => ({ ...copied(size)(serial), isFragile: true });

function shared(serial) {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  return { cargo: { cell }, wasUsed: () => Atomics.load(cell, 0) === serial };
}

function port(serial) {
  const { port1, port2 } = new MessageChannel();
  return {
    cargo: { port: port2 },
    transferList: [port2],
    isFragile: true,
    wasUsed: () => receiveMessageOnPort(port1)?.message === serial,
    dispose: () => port1.close(),
  };
}

const USUAL = [copied(100), copied(20_000), copied(300_000), moved(100), moved(300_000), shared, shared, port];
const HUGE = [posted(9 * 2 ** 20), posted(33 * 2 ** 20), moved(9 * 2 ** 20)];

/** A pool may be unable to retry a job whose cargo `isFragile`. `wasUsed` is for after the job has returned. */
export function drawCargo(random, serial) {
  return random.pick(random.below(100) === 0 ? HUGE : USUAL)(serial);
}

/** The thread's side. Bytes go back, unless there are very many. */
export function useCargo({ bytes, cell, port }, serial) {
  if (cell) Atomics.store(cell, 0, serial);
  port?.postMessage(serial);
  port?.close();
  return { isIntact: !bytes || isStamped(bytes, serial), bytes: bytes?.length < 2 ** 20 ? bytes : undefined };
}
