// Every way to move one value, each as an async function, so that one test can cover them all.

const asAsync = (forms) => Object.entries(forms).map(([name, form]) => [name, async (...args) => form(...args)]);

export const WAITING_PUSHES = asAsync({
  push: (queue, value, options) => queue.push(value, options),
  pushSync: (queue, value, options) => queue.pushSync(value, options),
  pushMany: (queue, value, options) => queue.pushMany([value], options),
  pushManySync: (queue, value, options) => queue.pushManySync([value], options),
});

export const PUSHES = [
  ...asAsync({
    tryPush: (queue, value) => queue.tryPush(value),
    tryPushMany: (queue, value) => queue.tryPushMany([value]),
  }),
  ...WAITING_PUSHES,
];

async function into(fill) {
  const target = [undefined];
  return (await fill(target)) === 1 ? target[0] : undefined;
}

export const WAITING_POPS = asAsync({
  pop: (queue, options) => queue.pop(options),
  popSync: (queue, options) => queue.popSync(options),
  popMany: async (queue, options) => (await queue.popMany(1, options))[0],
  popManySync: (queue, options) => queue.popManySync(1, options)[0],
  popInto: (queue, options) => into((target) => queue.popInto(target, options)),
  popIntoSync: (queue, options) => into((target) => queue.popIntoSync(target, options)),
});

async function first(iterable) {
  for await (const value of iterable) return value;
}

export const POPS = [
  ...asAsync({
    tryPop: (queue) => queue.tryPop(),
    tryPopMany: (queue) => queue.tryPopMany(1)[0],
    tryPopInto: (queue) => into((target) => queue.tryPopInto(target)),
    'for await': (queue) => first(queue),
    iterSync: (queue) => first(queue.iterSync()),
  }),
  ...WAITING_POPS,
];

/** The calls that return a promise, given `(queue, value, options)`. They are not wrapped, so a throw shows. */
export const PROMISED_PUSHES = Object.entries({
  push: (queue, value, options) => queue.push(value, options),
  pushMany: (queue, value, options) => queue.pushMany([value], options),
});

export const PROMISED_POPS = Object.entries({
  pop: (queue, options) => queue.pop(options),
  popMany: (queue, options) => queue.popMany(1, options),
  popInto: (queue, options) => queue.popInto([undefined], options),
});
