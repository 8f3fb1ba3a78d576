// The contenders, each as a one-way link between threads.
//
//   create(spec)     in the main thread: something to give to the other threads
//   open(end, spec)  in each thread: { send(value), listen(handle) }, and flush() if it holds values back, and
//                    awaitEmpty() if one thread's values can pass another's
//
// `listen` passes each value to `handle` until that returns false. Where `spec.batches` is set, a value sent is a
// Float64Array of BATCH numbers, and `handle` gets an array and how many numbers are in it.

import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { CopyRing } from '../baselines/copy-ring.js';
import { MutexRing } from '../baselines/mutex-ring.js';
import { TextbookRing } from '../baselines/textbook-ring.js';
import { Blocking, Spinner } from '../baselines/waiting.js';
import { memberOf } from '../corpora/index.js';
import { BATCH, CAPACITY, load } from './method.js';
import { BLOCK_BYTES, payloads } from './payloads.js';

const blocking = (queue) => ({
  send: (value) => queue.pushSync(value),
  listen(handle) {
    while (handle(queue.popSync()));
  },
});

const nap = new Int32Array(new SharedArrayBuffer(4));

/** With lanes, the value that ends a run would pass other producers' last records. */
const emptying = (queue, { lanes }) => ({
  awaitEmpty() {
    while (lanes > 1 && !queue.isEmpty) Atomics.wait(nap, 0, 0, 0.02);
  },
});

const sabq = {
  async create(spec) {
    const build = await load(spec);
    const { type, declare } = spec.corpus ? memberOf(spec) : payloads[spec.payload];
    const options = { capacity: Number(spec.capacity ?? CAPACITY), lanes: spec.lanes };
    return new build[spec.kind](spec.declared ? declare(build) : type, options).handle;
  },
  async open(handle, spec) {
    const queue = (await load(spec)).attach(handle);
    if (spec.batches) {
      const target = new Float64Array(BATCH);
      return {
        ...emptying(queue, spec),
        send: (batch) => queue.pushManySync(batch),
        listen(handle) {
          while (handle(target, queue.popIntoSync(target)));
        },
      };
    }
    if (!spec.toMain) return { ...blocking(queue), ...emptying(queue, spec) };
    return {
      ...blocking(queue),
      async listen(handle) {
        for await (const value of queue) if (!handle(value)) break;
      },
    };
  },
};

/** Collects values, and gives them to `sendAll` in arrays of BATCH. */
function collecting(sendAll) {
  let values = [];
  function flush() {
    sendAll(values);
    values = [];
  }
  return {
    flush,
    send(value) {
      if (values.push(value) === BATCH) flush();
    },
  };
}

const sabqInArrays = {
  create: sabq.create,
  async open(handle, spec) {
    const queue = (await load(spec)).attach(handle);
    return {
      ...collecting((values) => queue.pushManySync(values)),
      listen(handle) {
        while (queue.popManySync(BATCH).every((value) => handle(value)));
      },
    };
  },
};

const arena = {
  async create(spec) {
    const { Arena } = await load(spec);
    return [new Arena({ bytes: 64 * 2 ** 20 }).handle, await sabq.create({ ...spec, payload: 'u32' })];
  },
  async open(handles, spec) {
    const { attach } = await load(spec);
    const [blocks, refs] = handles.map((handle) => attach(handle));
    return {
      send(frame) {
        const ref = blocks.allocSync(BLOCK_BYTES);
        blocks.view(ref).set(frame);
        refs.pushSync(ref);
      },
      listen(handle) {
        for (let more = true; more; ) {
          const ref = refs.popSync();
          more = handle(blocks.view(ref));
          blocks.free(ref);
        }
      },
    };
  },
};

const baseline = (Ring) => ({
  create: () => [Ring.allocate(CAPACITY), Blocking.allocate()],
  open: ([ring, signals]) => blocking(new Blocking(new Ring(ring), signals)),
});

/** For rings that move arrays and cannot sleep. They spin, and so pay nothing for waking anyone. */
function spinning(ring, { batches }) {
  const length = batches ? BATCH : 1;
  // ringbuf.js copies a whole array with `set`. For one number its loop is faster, so that array has room to spare.
  const values = new Float64Array(batches ? BATCH : 2);
  const spinner = new Spinner();
  function push(array) {
    for (let done = 0; done < length; ) {
      const moved = ring.push(array, length - done, done);
      spinner.after(moved > 0);
      done += moved;
    }
  }
  function pop() {
    for (;;) {
      const moved = ring.pop(values, length);
      if (spinner.after(moved > 0)) return moved;
    }
  }
  if (batches) {
    return {
      send: push,
      listen(handle) {
        while (handle(values, pop()));
      },
    };
  }
  return {
    send(value) {
      values[0] = value;
      push(values);
    },
    listen(handle) {
      do pop();
      while (handle(values[0]));
    },
  };
}

const ringbuf = {
  create: async () => (await import('ringbuf.js')).RingBuffer.getStorageForCapacity(CAPACITY, Float64Array),
  open: async (buffer, spec) => spinning(new (await import('ringbuf.js')).RingBuffer(buffer, Float64Array), spec),
};

const copy = {
  create: () => CopyRing.allocate(CAPACITY),
  open: (buffer, spec) => spinning(new CopyRing(buffer, BATCH), spec),
};

function messages(port) {
  // Once a port has started, it drops what comes while nobody listens. So the listener stays, and keeps early messages.
  const early = [];
  let handle;
  let finish;
  function onMessage(value) {
    if (handle === undefined) early.push(value);
    else if (!handle(value)) {
      handle = undefined;
      finish();
    }
  }
  return {
    send: (value) => port.postMessage(value),
    listen: (handler) =>
      new Promise((resolve) => {
        [handle, finish] = [handler, resolve];
        if (port.listenerCount('message') === 0) port.on('message', onMessage);
        for (const value of early.splice(0)) onMessage(value);
      }),
  };
}

/** A link over a MessageChannel, which differs from plain `postMessage` by what `vary` returns. */
const channel = (vary) => ({
  create: () => new MessageChannel(),
  open: (port) => ({ ...messages(port), ...vary(port) }),
});

function inArrays(port) {
  const { listen } = messages(port);
  return {
    ...collecting((values) => port.postMessage(values)),
    listen: (handle) => listen((array) => array.every((value) => handle(value))),
  };
}

const transferring = (port) => ({
  send(frame) {
    const block = frame.slice();
    port.postMessage(block, [block.buffer]);
  },
});

const polling = (port) => ({
  listen(handle) {
    for (const spinner = new Spinner(); ; ) {
      const received = receiveMessageOnPort(port);
      if (spinner.after(received !== undefined) && !handle(received.message)) return;
    }
  },
});

export const links = {
  sabq,
  sabqInArrays,
  arena,
  textbook: baseline(TextbookRing),
  mutex: baseline(MutexRing),
  ringbuf,
  copy,
  message: channel(() => ({})),
  arrays: channel(inArrays),
  transfer: channel(transferring),
  polled: channel(polling),
};
