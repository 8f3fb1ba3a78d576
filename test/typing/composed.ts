// Compiled, never run. Each `@ts-expect-error` is a mistake that the types must catch.
import {
  attach,
  DelayQueue,
  type Infer,
  type Input,
  list,
  MpmcQueue,
  nullable,
  oneOf,
  optional,
  PriorityQueue,
  type Queue,
  type Type,
  trySelect,
  typed,
  union,
} from 'sabq';
import { Pool, type PoolOptions } from 'sabq/pool';
import { expectTypeOf } from 'vitest';

declare function popped<const S extends Type>(type: S): Infer<S>;
declare const names: string[];

// Each type gives its value, with no `as const`.
expectTypeOf(popped('date')).toEqualTypeOf<Date>();
expectTypeOf(popped('f32[]')).toEqualTypeOf<Float32Array>();
expectTypeOf(popped(list(list('u64')))).toEqualTypeOf<bigint[][]>();
expectTypeOf(popped(list(optional('u8')))).toEqualTypeOf<(number | undefined)[]>();
expectTypeOf(popped(list(typed<{ a: 1 }>('json')))).toEqualTypeOf<{ a: 1 }[]>();
expectTypeOf(popped(nullable({ a: 'bool' }))).toEqualTypeOf<{ a: boolean } | null>();
expectTypeOf(popped(oneOf('red', 'date'))).toEqualTypeOf<'red' | 'date'>();
expectTypeOf(popped(oneOf(...names))).toEqualTypeOf<string>();
expectTypeOf(popped({ a: optional('u8'), b: 'u8' })).toEqualTypeOf<{ a?: number; b: number }>();
expectTypeOf(popped({ a: nullable('json'), b: typed<1 | undefined>('json') })).toEqualTypeOf<{
  a: unknown;
  b: 1 | undefined;
}>();
expectTypeOf(popped({ a: optional('json') })).toEqualTypeOf<{ a?: unknown }>();
expectTypeOf(popped({ a: optional(nullable('u8')) })).toEqualTypeOf<{ a?: number | null }>();
expectTypeOf(popped({ a: nullable(optional('u8')) })).toEqualTypeOf<{ a?: number | null }>();
expectTypeOf(popped(union('v', { 1: {}, 2: { a: optional('u8') } }))).toEqualTypeOf<
  { v: '1' } | { v: '2'; a?: number }
>();

// What a helper makes keeps its strings in a variable.
export const command = union('kind', { move: { x: 'f64' }, quit: {} });
type Command = { kind: 'move'; x: number } | { kind: 'quit' };
expectTypeOf<Infer<typeof command>>().toEqualTypeOf<Command>();

export const order = {
  note: optional('string'),
  lines: list({ state: oneOf('open', 'sent'), weights: 'f32[]', raw: optional('bytes') }),
  last: nullable(command),
} satisfies Type;
type Order = {
  note?: string;
  lines: { state: 'open' | 'sent'; weights: Float32Array; raw?: Uint8Array }[];
  last: Command | null;
};
export const orders = new MpmcQueue(order);
expectTypeOf(attach(orders.handle).tryPop()).toEqualTypeOf<Order | undefined>();
export const queues: [Queue<Order>, Queue<unknown>] = [orders, orders];

// A push takes `undefined` for an optional field, read-only lists, and plain arrays at any depth.
const lines = [{ state: 'open', weights: [1], raw: [2] }] as const;
orders.tryPush({ lines, last: null });
orders.tryPush({ note: undefined, lines: [{ state: 'sent', weights: [], raw: undefined }], last: { kind: 'quit' } });
trySelect([{ push: orders, value: { lines, last: null } }]);
export const input: Input<Order> = { lines: [], last: { kind: 'move', x: 1 } };
// @ts-expect-error
orders.tryPush({ lines });
// @ts-expect-error
orders.tryPush({ note: null, lines, last: null });
// @ts-expect-error
orders.tryPush({ lines: [{ state: 'lost', weights: [] }], last: null });
// @ts-expect-error
orders.tryPush({ lines, last: { kind: 'move' } });

// A tuple keeps its length, and a recursive type has an input.
type Json = null | number | string | Json[] | { [key: string]: Json };
new MpmcQueue(typed<Json>('json')).tryPush([{ a: [1] }]);
// @ts-expect-error
new MpmcQueue(typed<[number, number]>('json')).tryPush([1]);

// Code that walks a type knows only strings and records.
export function leavesOf(type: Type): string[] {
  return typeof type === 'string' ? [type] : Object.keys(type).flatMap((name) => leavesOf(type[name]));
}

// @ts-expect-error
new MpmcQueue(['a', 'b']);
// @ts-expect-error
new MpmcQueue('string[]');
// @ts-expect-error
list('number');
// @ts-expect-error
oneOf(1, 2);
// @ts-expect-error
union('kind', { a: 'u8' });

// Keys.
new DelayQueue('date').tryPush(new Date());
new DelayQueue({ due: 'date', note: optional('string') }, { key: 'due' });
new PriorityQueue(union('kind', { a: { rank: 'u8' }, b: { rank: 'u8' } }), { key: 'rank' });
// @ts-expect-error
new PriorityQueue({ rank: optional('u8') }, { key: 'rank' });
// @ts-expect-error
new PriorityQueue({ rank: nullable('u8') }, { key: 'rank' });

// Pools.
const pool = new Pool({ filename: 'worker.js', input: order, output: list(command) });
expectTypeOf(pool.run({ lines, last: null })).toEqualTypeOf<Promise<Command[]>>();
const inline = new Pool({ filename: 'worker.js', input: list('f32[]'), output: { at: optional('date') } });
expectTypeOf(inline.run([[1]])).toEqualTypeOf<Promise<{ at?: Date }>>();
expectTypeOf(new Pool<string[], string[]>({ filename: 'worker.js' }).run([])).toEqualTypeOf<Promise<string[]>>();
// @ts-expect-error
inline.run([1]);

// In a pool's type argument, 'date' and 'f32[]' are types if it was inferred, and strings if it was written.
const filename = 'worker.js';
const dated = new Pool({ filename, input: { at: 'date' }, output: 'f32[]' });
expectTypeOf(dated.run({ at: new Date() })).toEqualTypeOf<Promise<Float32Array>>();
// @ts-expect-error
dated.run({ at: 'date' });
type Sort = { by: 'date' | 'string' };
expectTypeOf(new Pool<Sort, 'f32[]'>({ filename }).run({ by: 'date' })).toEqualTypeOf<Promise<'f32[]'>>();
declare const sortOptions: PoolOptions<Sort, Sort>;
expectTypeOf(new Pool(sortOptions).run({ by: 'date' })).toEqualTypeOf<Promise<Sort>>();
new Pool<Sort>({ filename, input: 'json' }).run({ by: 'date' });
new Pool<Date, Float32Array>({ filename, input: 'date', output: 'f32[]' }).run(new Date());
new Pool<Sort>({ filename, input: { by: 'string' } });
// @ts-expect-error
new Pool<Sort>({ filename, input: 'f65' });
const stamped = { at: 'date', tags: list('string') } satisfies Type;
export const named: Pool<typeof stamped> = new Pool({ filename, input: stamped });
named.run({ at: new Date(), tags: [] });
expectTypeOf(new Pool<Type, { a: Type }>({ filename }).run(1)).toEqualTypeOf<Promise<{ a: unknown }>>();
type Chain = { by: 'date'; next: Chain };
expectTypeOf(new Pool<number, Chain>({ filename }).run(1)).toEqualTypeOf<Promise<Chain>>();

// Two type arguments are enough to name a pool.
export const poolOf = <S extends Type>(input: S): Pool<S> => new Pool({ filename, input });
export const poolFrom = <In, Out>(options: PoolOptions<In, Out>): Pool<In, Out> => new Pool(options);
export const pools = [new Pool({ filename, input: 'f64' })];
pools.push(new Pool<'f64'>({ filename }));
