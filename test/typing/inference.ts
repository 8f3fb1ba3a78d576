// Compiled, never run. Each `@ts-expect-error` is a mistake that the types must catch.
import { Readable } from 'node:stream';
import type { Worker } from 'node:worker_threads';
import type { Type } from 'sabq';
import {
  Arena,
  attach,
  type Consumer,
  DelayQueue,
  Deque,
  type Infer,
  MpmcQueue,
  MpscQueue,
  PriorityQueue,
  type Producer,
  type Queue,
  QueueError,
  SpscQueue,
  select,
  selectSync,
  trySelect,
  typed,
} from 'sabq';
import { currentJob, Pool, stage } from 'sabq/pool';
import { expectTypeOf } from 'vitest';

declare const workerData: unknown;
declare const worker: Worker;

type Job = { id: number; x: number };
const jobs = new MpmcQueue({ id: 'u32', x: 'f64' }, { capacity: 1024 });

// A type gives its value, with no `as const`.
expectTypeOf(jobs.tryPop()).toEqualTypeOf<Job | undefined>();
expectTypeOf(new SpscQueue('u8').tryPop()).toEqualTypeOf<number | undefined>();
expectTypeOf(new MpscQueue('i64').tryPop()).toEqualTypeOf<bigint | undefined>();
expectTypeOf(new Deque({ a: { b: 'bool' } }).tryPopBack()).toEqualTypeOf<{ a: { b: boolean } } | undefined>();
expectTypeOf<Infer<'f32[128]'>>().toEqualTypeOf<Float32Array>();
expectTypeOf<Infer<'u64[2]'>>().toEqualTypeOf<BigUint64Array>();
expectTypeOf<Infer<'string' | 'string(32)'>>().toEqualTypeOf<string>();
expectTypeOf<Infer<'bytes' | 'bytes(4096)'>>().toEqualTypeOf<Uint8Array>();
expectTypeOf<Infer<{ doc: 'json'; any: 'clone' }>>().toEqualTypeOf<{ doc: unknown; any: unknown }>();

const documentType = { id: 'u32', body: typed<{ tags: string[] }>('json') } as const;
expectTypeOf<Infer<typeof documentType>>().toEqualTypeOf<{ id: number; body: { tags: string[] } }>();
expectTypeOf(new MpmcQueue(typed<Map<string, Date>>('clone')).peek()).toEqualTypeOf<Map<string, Date> | undefined>();
expectTypeOf(new MpmcQueue(typed<'a' | 'b' | null>('json')).peek()).toEqualTypeOf<'a' | 'b' | null | undefined>();

// @ts-expect-error
new MpmcQueue('f65');
// @ts-expect-error
new MpmcQueue({ id: 'integer' });
// @ts-expect-error
new MpmcQueue('bool[4]');

// Pushes take the value, and plain arrays for typed ones.
jobs.tryPush({ id: 1, x: 0.5 });
new SpscQueue('f32[2]').tryPush([1, 2]);
new SpscQueue({ samples: 'f32[2]' }).tryPush({ samples: [1, 2] });
new SpscQueue('bytes').tryPush(Buffer.from('a'));
// @ts-expect-error
jobs.tryPush({ id: 1 });
// @ts-expect-error
jobs.tryPush({ id: '1', x: 0.5 });
// @ts-expect-error
new SpscQueue('i64').tryPush(1);

// The forms.
const numbers = new SpscQueue('f64');
expectTypeOf(jobs.push({ id: 1, x: 1 }, { timeout: 1, signal: AbortSignal.abort() })).toEqualTypeOf<Promise<void>>();
expectTypeOf(jobs.pop()).toEqualTypeOf<Promise<Job | undefined>>();
expectTypeOf(jobs.popManySync(8, { timeout: 1 })).toEqualTypeOf<Job[]>();
expectTypeOf(jobs.popInto([{ id: 0, x: 0 }])).toEqualTypeOf<Promise<number>>();
expectTypeOf(numbers.tryPopInto(new Float64Array(8))).toEqualTypeOf<number>();
expectTypeOf(numbers.tryPushMany(new Float64Array(8))).toEqualTypeOf<number>();
expectTypeOf([...jobs.iterSync()]).toEqualTypeOf<Job[]>();
for await (const job of jobs) expectTypeOf(job).toEqualTypeOf<Job>();
numbers.pushManySync(new Set([1]));
await numbers.pushMany(Readable.from(numbers));
// @ts-expect-error
jobs.popSync({ signal: AbortSignal.abort() });
// @ts-expect-error
jobs.tryPopInto(new Float64Array(8));
// @ts-expect-error
numbers.pushManySync(numbers);

// A handle carries the kind and the value.
expectTypeOf(attach(workerData as typeof jobs.handle)).toEqualTypeOf<typeof jobs>();
expectTypeOf(attach(new Deque('u8').handle).tryPopBack()).toEqualTypeOf<number | undefined>();
expectTypeOf(attach(new Arena({ bytes: 65536 }).handle)).toEqualTypeOf<Arena>();
expectTypeOf(jobs.watch(worker)).toEqualTypeOf<Worker>();
attach(jobs.handle, { onDrop: (job) => expectTypeOf(job).toEqualTypeOf<Job>() });
// @ts-expect-error
attach(jobs.handle).tryPopBack();

// Every kind is a Queue, and each half has only its own calls.
export const queues: Queue<number>[] = [
  numbers,
  new MpscQueue('u8'),
  new PriorityQueue('u8'),
  new DelayQueue('f64'),
  new Deque('u8'),
];
const producer: Producer<Job> = jobs;
const consumer: Consumer<Job> = jobs;
// @ts-expect-error
producer.tryPop();
// @ts-expect-error
consumer.tryPush({ id: 1, x: 1 });
// @ts-expect-error
export const wrongValue: Queue<string> = numbers;
// @ts-expect-error
export const tooWide: Producer<number | string> = numbers;
export const anyQueue: Queue<unknown> = numbers;
expectTypeOf(attach(producer.handle)).toEqualTypeOf<Producer<Job>>();
// @ts-expect-error
attach<Job>(workerData);

// A type that has a name needs `satisfies`, or TypeScript forgets its strings.
const named = { id: 'u32' } satisfies Type;
expectTypeOf(new MpmcQueue(named).tryPop()).toEqualTypeOf<{ id: number } | undefined>();

// Options.
new MpmcQueue(
  { id: 'u32' },
  { overflow: 'drop-oldest', onDrop: (old) => expectTypeOf(old).toEqualTypeOf<{ id: number }>() },
);
const ranked = new PriorityQueue({ rank: 'u8', name: 'string' }, { key: 'rank', order: 'desc' });
expectTypeOf(ranked.remove(({ name }) => name === 'a')).toEqualTypeOf<{ rank: number; name: string }[]>();
// @ts-expect-error
new PriorityQueue({ rank: 'u8', name: 'string' }, { key: 'name' });
// @ts-expect-error
new MpmcQueue({ rank: 'u8' }, { key: 'rank' });
// @ts-expect-error
new MpmcQueue('u8', { overflow: 'drop' });

// The index of a selection narrows its value.
const selected = await select([jobs, new SpscQueue('string'), { push: numbers, value: 1 }], { timeout: 1 });
if (selected?.index === 0) expectTypeOf(selected.value).toEqualTypeOf<Job>();
if (selected?.index === 1) expectTypeOf(selected.value).toEqualTypeOf<string>();
trySelect([
  { push: jobs, value: { id: 1, x: 2 } },
  { push: producer, value: { id: 1, x: 2 } },
]);
// @ts-expect-error
trySelect([jobs, { push: numbers, value: 'one' }]);
expectTypeOf(selectSync(queues)?.value).toEqualTypeOf<number | undefined>();
expectTypeOf(trySelect([consumer])?.value).toEqualTypeOf<Job | undefined>();

// Only the kinds with many producers and no lock take lanes.
expectTypeOf(new MpmcQueue('f64', { lanes: 4 }).tryPop()).toEqualTypeOf<number | undefined>();
new MpscQueue('f64', { lanes: undefined, overflow: 'drop-newest', onDrop: (value) => value.toFixed() });
// @ts-expect-error
new SpscQueue('f64', { lanes: 1 });
// @ts-expect-error
new Deque('f64', { lanes: 2 });
// @ts-expect-error
new PriorityQueue('f64', { lanes: 2 });
// @ts-expect-error
new MpmcQueue('f64', { lanes: true });

// The arena and errors.
const arena = new Arena({ bytes: 65536 });
expectTypeOf(arena.tryAlloc(1)).toEqualTypeOf<number | undefined>();
expectTypeOf(arena.view(await arena.alloc(1))).toExtend<Uint8Array>();
if (workerData instanceof QueueError) {
  expectTypeOf(workerData.pushed).toEqualTypeOf<number | undefined>();
  expectTypeOf<'ERR_QUEUE_CLOSED'>().toExtend<typeof workerData.code>();
}

// A pool's values are declared, or named.
const filename = 'worker.js';
const declared = new Pool({ filename, input: { axes: 'f32[3]' }, output: 'f64' });
expectTypeOf(declared.run({ axes: [1, 2, 3] }, { signal: undefined })).toEqualTypeOf<Promise<number>>();
for await (const result of declared.map([{ axes: new Float32Array(3) }])) expectTypeOf(result).toEqualTypeOf<number>();
expectTypeOf(new Pool<Job, string>({ filename, input: 'json' }).run({ id: 1, x: 2 })).toEqualTypeOf<Promise<string>>();
expectTypeOf(new Pool({ filename }).run(undefined)).toEqualTypeOf<Promise<unknown>>();
// @ts-expect-error
declared.run({ axes: 'none' });
// @ts-expect-error
new Pool({ filename, input: 'f65' });
// Another export has types of its own.
expectTypeOf(declared.run('text', { name: 'other' })).toEqualTypeOf<Promise<unknown>>();
expectTypeOf(declared.run<string>(1, { name: 'other', timeout: 5 })).toEqualTypeOf<Promise<string>>();
expectTypeOf(declared.broadcast({ axes: [1, 2, 3] }, { replay: true })).toEqualTypeOf<Promise<number[]>>();
for await (const item of declared.stream({ axes: [1, 2, 3] })) expectTypeOf(item).toEqualTypeOf<number>();
for await (const item of declared.stream<Job>('path', { name: 'rows' })) expectTypeOf(item).toEqualTypeOf<Job>();
for await (const item of declared.map<Job>(['path'], { name: 'row' })) expectTypeOf(item).toEqualTypeOf<Job>();

// A proxy has the functions of a module.
interface Module {
  resize(image: Uint8Array, width: number, fit?: 'cover'): Promise<Uint8Array>;
  now(): number;
  promised: Promise<(n: number) => string>;
  version: string;
  then(): void;
}
const functions = declared.proxy<Module>({ timeout: 5 });
expectTypeOf(functions.resize(new Uint8Array(1), 64)).toEqualTypeOf<Promise<Uint8Array>>();
expectTypeOf(functions.now()).toEqualTypeOf<Promise<number>>();
expectTypeOf(functions.promised(1)).toEqualTypeOf<Promise<string>>();
expectTypeOf<keyof typeof functions>().toEqualTypeOf<'resize' | 'now' | 'promised'>();
// @ts-expect-error
functions.resize('image', 64);
expectTypeOf(declared.proxy().anything(1, 2)).toEqualTypeOf<Promise<unknown>>();
expectTypeOf(currentJob()).toEqualTypeOf<{ readonly signal: AbortSignal; readonly isCancelled: boolean }>();
process.once('SIGTERM', declared.close.bind(declared));

stage({ filename, from: consumer, to: producer });
stage({ filename, from: numbers, to: jobs });
