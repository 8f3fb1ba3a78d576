import { attach, MpmcQueue, SpscQueue } from 'sabq';

function isVariable(type) {
  if (typeof type === 'string') return /^(string|bytes|json|clone|\w+\[\])$/.test(type);
  if (!Array.isArray(type)) return Object.values(type).some(isVariable);
  return type[0] === 'sabq.list' || (type[0] !== 'sabq.oneOf' && isVariable(type.at(-1)));
}

const smallQueue = (Kind, type) => new Kind(type, { capacity: 3, maxBytes: isVariable(type) ? 2 ** 19 : undefined });

/**
 * What becomes of a value on each path through the record code: `{ popped, batched, overwritten }`,
 * or the error and the size of the queue after it.
 */
export function roundTrip(type, value) {
  return [SpscQueue, MpmcQueue].map((Kind) => {
    const queue = smallQueue(Kind, type);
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

/** What an `Into` pop of `value` leaves in place of `old`. */
export function overwrite(type, old, value) {
  const queue = smallQueue(SpscQueue, type);
  const target = [old];
  queue.tryPush(value);
  queue.tryPopInto(target);
  return { value: target[0], isReused: target[0] === old };
}

/** The path of each property that a push reads, among the arrays and plain objects of a value. */
export function readsOf(type, value) {
  const reads = [];
  function spied(part, path) {
    if (!['[object Object]', '[object Array]'].includes(Object.prototype.toString.call(part))) return part;
    const get = (_, key) => {
      if (typeof key === 'symbol') return part[key];
      reads.push(`${path}.${key}`);
      return spied(part[key], `${path}.${key}`);
    };
    return new Proxy(part, { get });
  }
  try {
    smallQueue(SpscQueue, type).tryPush(spied(value, ''));
    return { reads, isRefused: false };
  } catch (error) {
    if (error.code !== 'ERR_QUEUE_VALUE') throw error;
    return { reads, isRefused: true };
  }
}
