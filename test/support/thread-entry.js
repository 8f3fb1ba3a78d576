// The far side of thread.js. It reports each sleep, so that a test can wait for the sleep itself and not for a time.
import { parentPort } from 'node:worker_threads';
import { Meter } from './sleep-meter.js';

let waits = 0;
for (const name of ['wait', 'waitAsync']) {
  const wait = Atomics[name];
  Atomics[name] = (words, index, value, timeout = Infinity) => {
    if (Atomics.load(words, index) === value && timeout > 0 && waits++ === 0) {
      parentPort.postMessage({ isAsleep: true });
    }
    return wait(words, index, value, timeout);
  };
}

const sabq = await import('sabq');

parentPort.on('message', async ({ source, handles, plain }) => {
  waits = 0;
  const { meter } = Object.fromEntries(plain);
  const stopMetering = meter && new Meter(meter).countAll();
  try {
    const attached = handles.map(([name, handle]) => [name, sabq.attach(handle)]);
    const action = new Function(`return ${source}`)();
    const scope = { ...sabq, ...Object.fromEntries([...plain, ...attached]), waits: () => waits };
    parentPort.postMessage({ value: await action(scope) });
  } catch ({ name, code, message, pushed }) {
    parentPort.postMessage({ error: { name, code, message, pushed } });
  } finally {
    stopMetering?.();
  }
});
