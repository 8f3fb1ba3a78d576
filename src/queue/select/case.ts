import type { Run } from '../../codec/run.js';
import { optionError, show } from '../../errors.js';
import { Header, State } from '../../layout/words.js';
import { propertyOf } from '../../properties.js';
import { Side } from '../../stores/store.js';
import type { Channel } from '../channel.js';
import { channelOf } from '../channel-of.js';
import type { QueueEnd } from '../core/queue-end.js';
import { Push } from '../push/outcome.js';

/** A pop or a push that a select may make. */
export class Case {
  readonly end: QueueEnd;
  /** The record that it pushes. */
  private run: Run | undefined = undefined;
  /** What `mark` saw. */
  private marks: readonly number[] | undefined = undefined;

  static parse(given: unknown, index: number): Case {
    const source = channelOf(given);
    if (source !== undefined) return new Case(index, source, false, undefined);
    const [push, value] = [propertyOf(given, 'push'), propertyOf(given, 'value')];
    const channel = channelOf(push);
    if (channel === undefined) {
      throw optionError(`Case ${index} of select must be a queue or { push: queue, value }, but is ${show(given)}`);
    }
    if (channel.pushEnd.isRendezvous) {
      throw optionError(
        `Case ${index} of select pushes to a queue of capacity 0, which select can't do. Use capacity 1`,
      );
    }
    return new Case(index, channel, true, value);
  }

  private constructor(
    private readonly index: number,
    readonly channel: Channel<unknown>,
    readonly isPush: boolean,
    private readonly value: unknown,
  ) {
    this.end = isPush ? channel.pushEnd : channel.popEnd;
  }

  throwIfEnded(): void {
    if (this.isPush) this.channel.lifecycle.throwIfClosed();
    else this.channel.lifecycle.throwIfDestroyed();
  }

  /** To be called once, before the first attempt. */
  encode(): void {
    if (this.isPush) this.run = this.channel.pushEnd.encode(this.value).keep(1);
  }

  attempt(): Completion | undefined {
    const { index, channel, run } = this;
    if (run !== undefined) {
      const isPushed = channel.pushEnd.attempt(run, this.value, Side.Back) !== Push.MustWait;
      return isPushed ? { index, value: undefined } : undefined;
    }
    const value = channel.popEnd.attempt(Side.Front);
    return value === undefined ? undefined : { index, value };
  }

  /** After a failed attempt: whether it pops from a queue that is closed and empty. */
  isDone(): boolean {
    return !this.isPush && this.channel.popEnd.hasEnded();
  }

  /** Whether it pushes a long message. Any free in the heap may be the one that lets that fit, and most are not. */
  get needsHeap(): boolean {
    return this.run !== undefined && this.run.long.length > 0;
  }

  mark(): void {
    this.marks = this.readMarks();
  }

  /** If this is false, and an attempt has failed since `mark`, the case has not been ready since that attempt. */
  hasMoved(): boolean {
    return this.readMarks().some((mark, at) => mark !== this.marks?.[at]);
  }

  /**
   * The state and the capacity may change and change back, which `Adjustments` shows. It is raised just after each
   * change, so the two are read as well. All the other marks only count up.
   */
  private readMarks(): number[] {
    const { header, store, spill } = this.channel;
    const adjustments = Atomics.load(header, Header.Adjustments);
    const state = Atomics.load(header, Header.State);
    if (state === State.Paused) return [adjustments, state];
    if (!this.isPush) return [adjustments, state, store.popMark?.() ?? store.pushed()];
    const heapMark = this.needsHeap && spill !== undefined ? spill.heapMark() : 0;
    return [adjustments, state, Atomics.load(header, Header.Capacity), store.pushMark?.() ?? store.popped(), heapMark];
  }
}

/** Which case happened, and what it popped. */
export interface Completion {
  index: number;
  value: unknown;
}
