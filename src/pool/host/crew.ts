// The threads of a pool or a stage. Each has a Piscina of its own, of one thread, so a task can go to no other, and one
// can be ended without touching the rest. ../shared/piscina.ts lists what this assumes of Piscina.
//
// A new thread runs none of the user's code until it is given its assignment. So although Piscina replaces any thread
// that dies, a worker file that can't load causes no loop of restarts: the replacement just waits, as a spare.

import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { QueueError } from '../../errors.js';
import { afterRealDelay, now } from '../../platform.js';
import { startFailure, type ThreadSettings } from '../settings.js';
import { type Failure, unpackFailure } from '../shared/failure.js';
import { type Assignment, Life } from '../shared/protocol.js';
import { safeMessageOf } from '../shared/refusals.js';
import { sharedWords } from '../shared/words.js';
import { keepOutputFlowing } from './output.js';

/** A thread inside a native call can't be stopped. It is waited for until none has exited for so many milliseconds. */
const EXIT_PATIENCE = 1000;

/** In the CommonJS build this is a path already. */
const BUILT_FILES = dirname(import.meta.url.startsWith('file:') ? fileURLToPath(import.meta.url) : import.meta.url);

export interface Thread {
  readonly worker: Worker;
  readonly port: MessagePort;
  /** Terminates the thread, and starts no other in its place. */
  end(): void;
}

export interface Death {
  /** An ERR_WORKER_DIED that says how. */
  readonly error: QueueError;
  /** Whether the worker file had loaded. */
  readonly loaded: boolean;
  /** False if the thread was terminated from outside. */
  readonly ownFault: boolean;
}

export interface ThreadListener {
  /** The thread's task has returned: a stage's thread has finished. A pool's says more by its lane. */
  onReturn(): void;
  /** The thread's task has failed, and the thread will do nothing more. */
  onFailure(error: unknown): void;
  /** The thread has stopped for good. Its port can be read until this returns. */
  onExit(death: Death): void;
}

type Supplier<Duty> = Piscina<Assignment<Duty>, Failure | undefined>;

export class Crew<Duty> {
  readonly threads = new Set<Thread>();
  private spares: Supplier<Duty>[] = [];
  private readonly sparesEnding = new Set<Promise<void>>();
  private dismissed: Promise<void> | undefined = undefined;
  private onEmpty: (() => void) | undefined = undefined;
  private lastExit = 0;

  constructor(
    private readonly settings: ThreadSettings,
    /** The built file whose default export takes the assignment. */
    private readonly entry: string,
    private readonly report: (error: unknown) => void,
  ) {}

  /** Puts one more thread to work. `watch` gets its Worker before anything here listens for its exit. */
  enlist(duty: Duty, listener: ThreadListener, watch?: (worker: Worker) => void): Thread {
    const piscina = this.takeSpare() ?? this.createSupplier();
    const [worker] = piscina.threads;
    const { port1: port, port2 } = new MessageChannel();
    const life = sharedWords(1);
    let isEnded = false;
    const end = (): void => {
      if (!isEnded) piscina.destroy();
      isEnded = true;
    };
    const thread: Thread = { worker, port, end };
    this.threads.add(thread);
    keepOutputFlowing(worker);
    watch?.(worker);
    piscina.run({ file: this.settings.file, duty, port: port2, life }, { transferList: [port2] }).then(
      (failure) => (failure === undefined ? listener.onReturn() : listener.onFailure(unpackFailure(failure))),
      // The task rejects only if the thread dies, which its exit reports.
      () => {},
    );

    let crash: { cause: unknown } | undefined;
    worker.on('error', (cause) => {
      crash ??= { cause };
    });
    worker.once('exit', (code) => {
      // A task that the thread never got is still queued, and must not go to its replacement.
      if (isEnded || piscina.queueSize > 0 || this.dismissed !== undefined) this.discard(piscina);
      else this.spares.push(piscina);
      isEnded = true;
      this.threads.delete(thread);
      this.lastExit = now();
      listener.onExit(this.deathOf(Atomics.load(life, 0), code, crash));
      port.close();
      if (this.threads.size === 0) this.onEmpty?.();
    });
    return thread;
  }

  /** Starts threads that `enlist` will use. If one can't be started, none is left. */
  addSpares(count: number): void {
    try {
      for (let i = 0; i < count; i++) this.spares.push(this.createSupplier());
    } catch (error) {
      this.discardSpares();
      throw error;
    }
  }

  discardSpares(): void {
    for (const spare of this.spares.splice(0)) this.discard(spare);
  }

  /** Ends every thread, and resolves when all have exited or are stuck. */
  dismiss(): Promise<void> {
    this.dismissed ??= this.endThreads();
    return this.dismissed;
  }

  /** How a thread is said to have died, if it was terminated and has not exited. */
  termination(): Death {
    return this.deathOf(Life.Loaded, 1, undefined);
  }

  private async endThreads(): Promise<void> {
    for (const thread of this.threads) thread.end();
    this.discardSpares();
    this.lastExit = now();
    if (this.threads.size > 0) {
      await new Promise<void>((resolve) => {
        this.onEmpty = resolve;
        this.giveUpAfter(EXIT_PATIENCE, resolve);
      });
    }
    await Promise.all(this.sparesEnding);
  }

  /** An exit that happened while this thread was blocked is heard only at a later turn, so the last look is a second one. */
  private giveUpAfter(milliseconds: number, giveUp: () => void, isLastLook = false): void {
    afterRealDelay(milliseconds, () => {
      if (this.threads.size === 0) return;
      const left = this.lastExit + EXIT_PATIENCE - now();
      if (left > 0 || !isLastLook) {
        this.giveUpAfter(Math.max(left, EXIT_PATIENCE / 20), giveUp, left <= 0);
        return;
      }
      const message = `A thread of ${this.settings.file.filename} was terminated and has not stopped. It may be inside a native call, and the process can't exit until that returns`;
      this.report(new QueueError('ERR_QUEUE_TIMEOUT', message));
      giveUp();
    });
  }

  private takeSpare(): Supplier<Duty> | undefined {
    this.spares = this.spares.filter(({ threads }) => threads.length > 0);
    return this.spares.shift();
  }

  private discard(piscina: Supplier<Duty>): void {
    const ending = piscina.destroy().then(() => void this.sparesEnding.delete(ending));
    this.sparesEnding.add(ending);
  }

  private createSupplier(): Supplier<Duty> {
    try {
      const piscina: Supplier<Duty> = new Piscina({
        ...this.settings.worker,
        filename: join(BUILT_FILES, this.entry),
        minThreads: 1,
        maxThreads: 1,
        // The default blocks a thread that has no task, as a pool's threads have none once they have loaded.
        atomics: 'disabled',
        recordTiming: false,
      });
      // The same errors are heard on the Worker.
      return piscina.on('error', () => {});
    } catch (cause) {
      throw startFailure(cause);
    }
  }

  private deathOf(life: number, code: number, crash: { cause: unknown } | undefined): Death {
    const loaded = (life & Life.Loaded) !== 0;
    const ownFault = crash !== undefined || (life & Life.EndedItself) !== 0;
    const ending = ownFault ? `exited with code ${code}` : 'was terminated';
    const how = crash ? `crashed (${safeMessageOf(crash.cause)})` : ending;
    const message = `A thread ${how} while ${loaded ? 'running' : 'loading'} ${this.settings.file.filename}`;
    return { error: new QueueError('ERR_WORKER_DIED', message, crash), loaded, ownFault };
  }
}
