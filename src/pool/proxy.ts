import type { Dispatcher } from './host/dispatcher.js';
import { Job } from './host/job.js';
import type { JobOptions } from './settings.js';

/** A worker file's functions as `Pool.proxy` gives them: with the same arguments, and returning promises. */
export type PoolProxy<Module> = {
  readonly [Name in keyof Module as Callable<Name, Module[Name]>]: Awaited<Module[Name]> extends (
    ...values: infer Values
  ) => infer Result
    ? (...values: Values) => Promise<Awaited<Result>>
    : never;
};

/** `await` would call a `then`, and `JSON.stringify` a `toJSON`. So those exports are left out. */
type Callable<Name, Export> = Name extends 'then' | 'toJSON' | symbol
  ? never
  : Awaited<Export> extends (...values: never) => unknown
    ? Name
    : never;

/** Names may come from outside the program, as in `jobs[request.method]`, so only this many functions are kept. */
const MAX_KEPT = 1024;

/**
 * Only the threads know the file's exports, so any name gives a function. The Proxy is the prototype of the object that
 * users get: it makes each function once and puts it on that object, where later calls find it as fast as any method.
 */
export function createProxy(dispatcher: Dispatcher, options: JobOptions): object {
  let kept = 0;
  const maker = new Proxy(Object.create(null), {
    get(_, name) {
      if (typeof name === 'symbol' || name === 'then' || name === 'toJSON') return undefined;
      const call = callerOf(dispatcher, { ...options, name });
      if (kept++ < MAX_KEPT)
        Reflect.defineProperty(proxy, name, { __proto__: null, value: call } as PropertyDescriptor);
      return call;
    },
  });
  const proxy: object = Object.create(maker);
  return proxy;
}

function callerOf(dispatcher: Dispatcher, single: JobOptions): (...values: unknown[]) => Promise<unknown> {
  const spread = { ...single, isSpread: true };
  return (...values) =>
    new Promise((resolve, reject) => {
      const isSingle = values.length === 1;
      dispatcher.offer(new Job(isSingle ? values[0] : values, isSingle ? single : spread, resolve, reject));
    });
}
