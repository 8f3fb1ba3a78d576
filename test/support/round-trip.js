import { attach, MpmcQueue, SpscQueue } from 'sabq';

const isVariable = (type) =>
  typeof type === 'string' ? /^(string|bytes|json|clone)$/.test(type) : Object.values(type).some(isVariable);

/**
 * What becomes of a value on each path through the record code: `{ popped, batched, overwritten }`,
 * or the error and the size of the queue after it.
 */
export function roundTrip(type, value) {
  return [SpscQueue, MpmcQueue].map((Kind) => {
    const queue = new Kind(type, { capacity: 3, maxBytes: isVariable(type) ? 2 ** 18 : undefined });
    try {
      queue.tryPush(value);
    } catch ({ name, code, message }) {
      return { error: { name, code, message }, size: queue.size };
    }
    queue.tryPushMany([value, value]);
    const reader = attach(queue.handle);
    const [popped, target] = [reader.tryPop(), [reader.peek()]];
    reader.tryPopInto(target);
    return { popped, overwritten: target[0], batched: reader.tryPopMany(9) };
  });
}

/** What `roundTrip` gives for a value that comes back as `expected`. */
export function arrivalOf(expected) {
  const outcome = { popped: expected, overwritten: expected, batched: [expected] };
  return [outcome, outcome];
}
