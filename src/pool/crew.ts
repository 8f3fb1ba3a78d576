import { createRequire } from 'node:module';
import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { messageOf } from '../errors.js';
import { QueueError } from '../index.js';
import { propertyOf } from '../properties.js';
import type { ThreadSettings } from './options.js';
import { type Failure, unpackFailure } from './shared/failure.js';
import { type Assignment, Life } from './shared/protocol.js';
import { sharedWords } from './shared/words.js';

export interface Thread {
  readonly id: number;
  readonly worker: Worker;
  readonly port: MessagePort;
}

export interface Death {
  /** An ERR_WORKER_DIED that says how. */
  readonly error: QueueError;
  /** Whether the worker file had loaded. */
  readonly loaded: boolean;
  /** False if the thread was terminated from outside. */
  readonly ownFault: boolean;
}

export interface CrewListener {
  /** The thread's task has returned: a pool's thread has loaded, or a stage's has finished. */
  onReturn?(thread: Thread): void;
  /** The thread's task has failed, and the thread will do nothing more. */
  onFailure(thread: Thread, error: unknown): void;
  /** A thread has exited. Its port stays open, and it stays in `threads`, until this resolves. */
  drain?(): Promise<void>;
  /** The thread has stopped for good, and its queues have taken back what it held. */
  onExit(thread: Thread, death: Death): void;
}

export interface Watcher {
  watch(worker: Worker): unknown;
}

/**
 * The threads of a pool or a stage. Piscina starts, configures and replaces them. A new thread runs none of the
 * user's code until `enlist` gives it its assignment, so a worker file that can't load causes no respawn loop.
 */
export class Crew {
  readonly threads = new Map<number, Thread>();
  readonly #piscina: Piscina<Assignment, Failure | undefined>;
  readonly #assignment: Pick<Assignment, 'file' | 'duty'>;
  readonly #queues: Watcher[];
  readonly #listener: CrewListener;
  #dismissed: Promise<void> | undefined;
  #onEmpty: (() => void) | undefined;

  constructor(settings: ThreadSettings, duty: Assignment['duty'], queues: Watcher[], listener: CrewListener) {
    this.#assignment = { file: settings.file, duty };
    this.#queues = queues;
    this.#listener = listener;
    try {
      this.#piscina = new Piscina({
        ...settings.worker,
        filename: createRequire(import.meta.url).resolve('./pool-worker.cjs'),
        minThreads: settings.threads,
        maxThreads: settings.threads,
        // The default blocks a thread that has no task, as a pool's threads have none once they have loaded.
        atomics: 'disabled',
        recordTiming: false,
        loadBalancer: (task, workers) => {
          const { threadId } = Reflect.get(task, Piscina.queueOptionsSymbol);
          return workers.find(({ id }) => id === threadId) ?? null;
        },
      });
    } catch (cause) {
      throw new QueueError('ERR_QUEUE_OPTION', `The threads could not be started: ${messageOf(cause)}`, { cause });
    }
    // The same errors are heard on each Worker, where it is known whose they are.
    this.#piscina.on('error', () => {});
  }

  /** Puts one more thread to work. */
  enlist(): void {
    const { port1: port, port2 } = new MessageChannel();
    const life = sharedWords(1);
    // Piscina stops replacing threads once one has died while starting. A task that it can't place then makes it
    // start one, at once.
    const target = { threadId: this.#spare()?.threadId };
    const assignment = { ...this.#assignment, port: port2, life, [Piscina.queueOptionsSymbol]: target };
    const recall = new AbortController();
    const task = this.#piscina.run(assignment, { transferList: [port2], signal: recall.signal });
    const worker = this.#spare() as Worker;
    target.threadId = worker.threadId;

    const thread: Thread = { id: worker.threadId, worker, port };
    this.threads.set(thread.id, thread);
    for (const queue of this.#queues) queue.watch(worker);
    task.then(
      (failure) => {
        if (failure === undefined) propertyOf(this.#listener, 'onReturn')?.(thread);
        else this.#listener.onFailure(thread, unpackFailure(failure));
      },
      // The task rejects only if the thread dies, which its exit reports.
      () => {},
    );

    let crash: { cause: unknown } | undefined;
    worker.on('error', (cause) => {
      crash ??= { cause };
      recall.abort();
    });
    worker.once('exit', async (code) => {
      recall.abort();
      await propertyOf(this.#listener, 'drain')?.();
      port.close();
      this.threads.delete(thread.id);
      this.#listener.onExit(thread, this.#deathOf(Atomics.load(life, 0), code, crash));
      if (this.threads.size === 0) this.#onEmpty?.();
    });
  }

  /** Ends every thread, and resolves when all have exited. */
  dismiss(): Promise<void> {
    this.#dismissed ??= this.#endThreads();
    return this.#dismissed;
  }

  async #endThreads(): Promise<void> {
    const empty = new Promise<void>((resolve) => {
      if (this.threads.size === 0) resolve();
      else this.#onEmpty = resolve;
    });
    await Promise.all([this.#piscina.destroy(), empty]);
    // Piscina does not wait for a thread that was crashing already, and replaces it if it exits last.
    await this.#piscina.destroy();
  }

  #spare(): Worker | undefined {
    return this.#piscina.threads.find(({ threadId }) => !this.threads.has(threadId));
  }

  #deathOf(life: number, code: number, crash: { cause: unknown } | undefined): Death {
    const loaded = (life & Life.Loaded) !== 0;
    const ownFault = crash !== undefined || (life & Life.EndedItself) !== 0;
    const ending = ownFault ? `exited with code ${code}` : 'was terminated';
    const how = crash ? `crashed (${messageOf(crash.cause)})` : ending;
    const message = `A thread ${how} while ${loaded ? 'running' : 'loading'} ${this.#assignment.file.filename}`;
    return { error: new QueueError('ERR_WORKER_DIED', message, crash), loaded, ownFault };
  }
}
