import { setImmediate } from 'node:timers';
import type { Queue } from '../index.js';
import { Pace } from './shared/pace.js';
import type { Envelope } from './shared/protocol.js';
import type { Sender } from './shared/sender.js';
import { unreadableEnvelope } from './shared/unreadable.js';

/** Results handled before their continuations get to run, and to submit more work. */
const BATCH = 256;
const resolved = Promise.resolve();

export interface ResultSink {
  readonly pending: number;
  receive(envelope: Envelope): void;
  fail(error: unknown): void;
}

/**
 * Reads the result queue for as long as jobs are pending. Its wait is what keeps the process alive, so it has none
 * while the pool is idle.
 */
export class Reader {
  readonly #results: Queue<Envelope>;
  readonly #nudges: Sender;
  readonly #sink: ResultSink;
  readonly #pace = new Pace();
  #state: 'idle' | 'scheduled' | 'asleep' = 'idle';
  #sleeping = resolved;

  constructor(results: Queue<Envelope>, nudges: Sender, sink: ResultSink) {
    this.#results = results;
    this.#nudges = nudges;
    this.#sink = sink;
  }

  /** Call when the first job becomes pending. */
  start(): void {
    if (this.#state === 'idle') this.#schedule();
  }

  /** Ends a sleep, with a record that matches no job. Call when the last job has settled. */
  nudge(): void {
    try {
      if (this.#state === 'asleep') this.#nudges.nudge();
    } catch {
      // The queue has been destroyed, which ends the sleep as well.
    }
  }

  /** Resolves when every result pushed so far has been handled. */
  async drain(): Promise<void> {
    // A pending pop may already hold a record, which must not be overtaken: parcels are read in their records' order.
    this.nudge();
    await this.#sleeping;
    this.#read(this.#results.capacity);
  }

  /** A tick queued from a microtask runs after all other microtasks, so a spin never holds up the caller's code. */
  #schedule(): void {
    this.#state = 'scheduled';
    resolved.then(this.#queueTick);
  }

  readonly #queueTick = (): void => {
    if (this.#sink.pending === 0) this.#state = 'idle';
    else if (this.#pace.step()) setImmediate(this.#startTurn);
    else process.nextTick(this.#poll);
  };

  readonly #startTurn = (): void => {
    this.#pace.startTurn();
    this.#poll();
  };

  readonly #poll = (): void => {
    if (this.#sink.pending === 0) this.#state = 'idle';
    else if (this.#read(BATCH) > 0) this.#schedule();
    else this.#sleep();
  };

  /** Handles up to `max` results and returns how many. */
  #read(max: number): number {
    let count = 0;
    try {
      for (; count < max && this.#sink.pending > 0; count++) {
        const envelope = this.#tryPop();
        if (envelope === undefined) break;
        this.#sink.receive(envelope);
      }
    } catch (error) {
      this.#sink.fail(error);
    }
    return count;
  }

  #tryPop(): Envelope | undefined {
    try {
      return this.#results.tryPop();
    } catch (error) {
      return unreadableEnvelope(this.#results, error);
    }
  }

  #sleep(): void {
    this.#state = 'asleep';
    this.#sleeping = this.#results.pop().then(this.#wake, (error: unknown) => {
      try {
        this.#wake(unreadableEnvelope(this.#results, error));
      } catch (failure) {
        this.#sink.fail(failure);
      }
    });
  }

  readonly #wake = (envelope: Envelope | undefined): void => {
    this.#state = 'scheduled';
    if (envelope !== undefined) this.#sink.receive(envelope);
    this.#schedule();
  };
}
