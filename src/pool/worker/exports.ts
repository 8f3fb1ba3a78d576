import { show } from '../../errors.js';
import { fileError, loadFailure } from './load.js';

export type Handler = (...values: unknown[]) => unknown;

/** The functions of a worker file. As in Piscina, an export may also be a promise of a function. */
export class Exports {
  private readonly handlers = new Map<string, Handler>();

  constructor(
    private readonly filename: string,
    private readonly namespace: unknown,
  ) {}

  /** The function, if it has been found before. */
  known(name: string): Handler | undefined {
    return this.handlers.get(name);
  }

  async find(name: string): Promise<Handler> {
    const handler = await this.lookUp(name);
    if (handler !== undefined) return handler;
    const names = new Set([this.namespace, own(this.namespace, 'default')].flatMap(functionsOf));
    const advice =
      names.size === 0 ? 'Export one' : `Set the "name" option to one of ${[...names].map(show).join(', ')}`;
    throw fileError(this.filename, `exports no function as ${show(name)}. ${advice}`);
  }

  /** An imported CommonJS module has its `module.exports` as `default`, so the export may be one level down. */
  async lookUp(name: string): Promise<Handler | undefined> {
    try {
      const { namespace } = this;
      const direct = await own(namespace, name);
      const holder = await own(namespace, 'default');
      const found = typeof direct === 'function' ? direct : await own(holder, name);
      if (typeof found !== 'function') return undefined;
      // A method of an exported object may use `this`.
      const handler = name !== 'default' && own(holder, name) === found ? found.bind(holder) : (found as Handler);
      this.handlers.set(name, handler);
      return handler;
    } catch (cause) {
      throw loadFailure(this.filename, cause);
    }
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

function functionsOf(exports: unknown): string[] {
  return Object.keys(Object(exports)).filter((key) => typeof own(exports, key) === 'function');
}

function own(object: unknown, key: string): unknown {
  return Object.hasOwn(Object(object), key) ? Reflect.get(Object(object), key) : undefined;
}
