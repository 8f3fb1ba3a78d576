// Prints, for each path, the bytes that it allocates a call once it is compiled.
import { getHeapSpaceStatistics } from 'node:v8';
import { MpmcQueue, MpscQueue, SpscQueue } from 'sabq';

const CALLS = 4000;

const youngBytes = () => getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;

/** The least of several rounds, as the first ones run in the interpreter, which boxes every number. */
function bytesPerCall(step) {
  let least = Infinity;
  for (let round = 0; round < 25 && least >= 1; round++) {
    globalThis.gc({ type: 'minor' });
    const before = youngBytes();
    for (let call = 0; call < CALLS; call++) step();
    least = Math.min(least, (youngBytes() - before) / CALLS);
  }
  return Math.floor(least);
}

const RECORD = { id: 'u32', x: 'f64', at: { y: 'f32', ok: 'bool' }, samples: 'f32[4]' };

// Classes, because V8 gives `{ x: 0.5 }` the hidden class of `{ x: 'f64' }`, whose fields then box each number stored.
class Place {
  y = 1.5;
  ok = true;
}
class Sample {
  id = 2 ** 31;
  x = 0.5;
  at = new Place();
  samples = new Float32Array(4);
}
const record = () => new Sample();

const bytes = {};
for (const Kind of [SpscQueue, MpscQueue, MpmcQueue]) {
  for (const [shape, type, values, target] of [
    ['numbers', 'f64', Float64Array.of(0.5, 1.5, 2.5), new Float64Array(4)],
    ['records', RECORD, [record(), record(), record()], [record(), record(), record(), record()]],
    ['records in an empty target', RECORD, [record(), record(), record()], new Array(4)],
  ]) {
    const queue = new Kind(type, { capacity: 101 });
    const value = shape === 'numbers' ? 0.5 : record();
    bytes[`${Kind.name} of ${shape}, trying`] = bytesPerCall(() => {
      queue.tryPush(value);
      queue.tryPushMany(values);
      queue.tryPopInto(target);
    });
    bytes[`${Kind.name} of ${shape}, blocking`] = bytesPerCall(() => {
      queue.pushSync(value);
      queue.pushManySync(values);
      queue.popIntoSync(target);
    });
  }
}

const control = new MpmcQueue(RECORD);
const value = record();
const kept = [];
const ordinaryPop = bytesPerCall(() => {
  control.tryPush(value);
  kept[0] = control.tryPop();
});
console.log(JSON.stringify({ bytes, ordinaryPop }));
