import type { Run } from '../../codec/run.js';
import { optionError, show } from '../../errors.js';
import { propertyOf } from '../../properties.js';
import { Side } from '../../stores/store.js';
import { NOT_YET, type Task } from '../../sync/task.js';
import type { Channel } from '../channel.js';
import { channelOf } from '../channel-of.js';
import type { QueueEnd } from '../core/queue-end.js';
import { Push } from '../push/outcome.js';

export interface Case {
  readonly channel: Channel<unknown>;
  readonly end: QueueEnd;
  readonly isPush: boolean;
  readonly value: unknown;
}

type Outcome = { index: number; value: unknown } | undefined;

export class Selection implements Task<Outcome> {
  readonly cases: Case[];
  private readonly order: number[];
  /** By case, the record that it pushes. */
  private readonly runs: (Run | undefined)[];

  constructor(cases: unknown) {
    if (!Array.isArray(cases) || cases.length === 0) {
      throw optionError(`select needs an array of one or more cases, but got ${show(cases)}`);
    }
    this.cases = Array.from(cases, parseCase);
    this.order = this.cases.map((_, index) => index);
    this.throwIfEnded();
    this.runs = this.cases.map(({ channel, isPush, value }) =>
      isPush ? channel.pushEnd.encode(value).keep(1) : undefined,
    );
  }

  /** Tries the cases in a new random order, as Go does, so that each ready one is equally likely. */
  attempt(): Outcome | typeof NOT_YET {
    const { cases, order } = this;
    let drained = 0;
    for (let tried = 0; tried < order.length; tried++) {
      const pick = tried + Math.floor(Math.random() * (order.length - tried));
      const index = order[pick];
      order[pick] = order[tried];
      order[tried] = index;
      const { channel, value } = cases[index];
      const run = this.runs[index];
      if (run !== undefined) {
        if (channel.pushEnd.attempt(run, value, Side.Back) !== Push.MustWait) return { index, value: undefined };
      } else {
        const popped = channel.popEnd.attempt(Side.Front);
        if (popped !== undefined) return { index, value: popped };
        if (channel.popEnd.hasEnded()) drained++;
      }
    }
    return drained === cases.length ? undefined : NOT_YET;
  }

  /** The attempt of a call that won't wait. It gives way only to a lock's holder, which is about to let go. */
  attemptOnce(): Outcome {
    for (;;) {
      const outcome = this.attempt();
      if (outcome !== NOT_YET) return outcome;
      if (!this.cases.some(({ end }) => end.waitOutLock())) return undefined;
    }
  }

  /** Cases are tried in a random order, so all are checked first. Otherwise a ready case could hide an ended one. */
  private throwIfEnded(): void {
    for (const { channel, isPush } of this.cases) {
      if (isPush) channel.lifecycle.throwIfClosed();
      else channel.lifecycle.throwIfDestroyed();
    }
  }
}

function parseCase(given: unknown, index: number): Case {
  const source = channelOf(given);
  if (source !== undefined) return { channel: source, end: source.popEnd, isPush: false, value: undefined };
  const [push, value] = [propertyOf(given, 'push'), propertyOf(given, 'value')];
  const channel = channelOf(push);
  if (channel === undefined) {
    throw optionError(`Case ${index} of select must be a queue or { push: queue, value }, but is ${show(given)}`);
  }
  if (channel.pushEnd.isRendezvous) {
    throw optionError(`Case ${index} of select pushes to a queue of capacity 0, which select can't do. Use capacity 1`);
  }
  return { channel, end: channel.pushEnd, isPush: true, value };
}
