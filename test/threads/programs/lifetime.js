// Awaits the call named by the argument with nothing else to keep the process alive, prints its result, and must then
// exit by itself. The worker that completes the call is unreferenced.
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { Arena, attach, MpmcQueue, select } from 'sabq';

const SCENARIOS = {
  pop: [({ empty }) => empty.pop({ timeout: 600_000 }), ({ empty }) => empty.tryPush(7)],
  push: [({ full }) => full.push(7).then(() => full.tryPop()), ({ full }) => full.tryPop()],
  join: [({ full }) => full.join().then(() => 7), ({ full }) => full.clear()],
  select: [
    async ({ empty, full }) => (await select([empty, { push: full, value: 1 }])).value,
    ({ empty }) => empty.tryPush(7),
  ],
  alloc: [async ({ arena }) => arena.view(await arena.alloc(7)).length, ({ arena, full }) => arena.free(full.peek())],
  async: [
    async ({ empty }) => {
      for await (const value of empty) return value;
    },
    ({ empty }) => empty.tryPush(7),
  ],
  cancelled: [
    async ({ empty }) => {
      const controller = new AbortController();
      setImmediate(() => controller.abort());
      const iterator = empty[Symbol.asyncIterator]();
      const calls = [empty.pop({ signal: controller.signal }), select([empty], { timeout: 1 }), iterator.next()];
      await Promise.allSettled([...calls, iterator.return()]);
      return 7;
    },
    () => {},
  ],
};

const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]));

if (isMainThread) {
  const name = process.argv[2];
  const [empty, full, arena] = [
    new MpmcQueue('u32'),
    new MpmcQueue('u32', { capacity: 1 }),
    new Arena({ bytes: 65536 }),
  ];
  full.tryPush(arena.tryAlloc(7));
  while (arena.tryAlloc(7));
  const shared = { empty, full, arena };
  const result = SCENARIOS[name][0](shared);
  // A turn of the loop later, the call is asleep; if that held nothing open, the process would end during the start-up.
  setImmediate(() => {
    const handles = mapValues(shared, ({ handle }) => handle);
    new Worker(new URL(import.meta.url), { workerData: { name, handles } }).unref();
  });
  console.log(await result);
} else {
  SCENARIOS[workerData.name][1](mapValues(workerData.handles, (handle) => attach(handle)));
}
