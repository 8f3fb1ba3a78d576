import type { MessagePort } from 'node:worker_threads';
import { messageOf } from '../../errors.js';
import { type Queue, QueueError } from '../../index.js';
import type { Channel } from '../../queue/channel.js';
import { channelOf } from '../../queue/channel-of.js';
import { Side } from '../../stores/store.js';
import { boundsOf } from '../../sync/wait-options.js';
import { NOBODY } from './board.js';
import { blankEnvelope, misfit } from './declared.js';
import { isMovable, transferListOf, unwrap } from './movable.js';
import { type Envelope, Form, type Parcel } from './protocol.js';

const UNBOUNDED = boundsOf(undefined);

/**
 * Puts values into envelopes. A value goes through the queue, unless it is too large for that, or holds something that
 * only a port carries as `postMessage` would, such as shared memory. Each method returns a promise only if it has to
 * wait for room.
 */
export class Sender {
  readonly #channel: Channel<unknown>;
  readonly #isDeclared: boolean;
  readonly #what: 'input' | 'result';
  /** Fills the `value` field of a record that carries none. */
  readonly #blank: unknown;
  /** `value` is its last field, so the others have been read by the time that a getter can send another. */
  readonly #envelope: Envelope;

  constructor(queue: Queue<Envelope>, isDeclared: boolean, thread: number) {
    this.#channel = channelOf(queue) as Channel<unknown>;
    this.#isDeclared = isDeclared;
    this.#what = thread === NOBODY ? 'input' : 'result';
    this.#blank = blankEnvelope(this.#channel).value;
    this.#envelope = { slot: 0, ticket: 0, thread, form: Form.Inline, value: null };
  }

  /** Sends a value, reading it once. If it needs a port, `divert` gets what to `post` before the record is pushed. */
  send<Context>(
    slot: number,
    ticket: number,
    value: unknown,
    divert: (parcel: unknown, context: Context) => void,
    context: Context,
  ): Promise<void> | undefined {
    if (!this.#isDeclared && value === undefined) return this.signal(slot, ticket, Form.Undefined);
    let parcel = value;
    if (this.#isDeclared || !isMovable(value)) {
      const codec = this.#channel.codec.forEncoding();
      const envelope = this.#fill(slot, ticket, Form.Inline, this.#isDeclared ? unwrap(value) : value);
      let copy: unknown;
      try {
        copy = codec.encodeOrCopy(envelope, !this.#isDeclared);
      } catch (error) {
        if (this.#isDeclared) throw misfit(this.#what, error);
        if (!isPastLimits(error)) throw undeliverable(this.#what, (error as Error).cause ?? error);
        copy = { value };
      } finally {
        envelope.value = null;
      }
      if (copy === undefined) return this.#channel.pushEnd.pushEncoded(codec.outgoing.run, null, Side.Back, UNBOUNDED);
      parcel = (copy as Parcel).value;
    }
    divert(parcel, context);
    return this.signal(slot, ticket, Form.Parcel);
  }

  /** Sends a record that carries no value. */
  signal(slot: number, ticket: number, form: Form): Promise<void> | undefined {
    const { pushEnd } = this.#channel;
    return pushEnd.pushEncoded(pushEnd.encode(this.#fill(slot, ticket, form, this.#blank)), null, Side.Back, UNBOUNDED);
  }

  /** Sends a record that matches no job, if there is room. */
  nudge(): void {
    this.#channel.pushEnd.tryPush(this.#fill(0, 0, Form.Undefined, this.#blank), Side.Back);
  }

  /** Posts the value of a record whose form is Parcel. */
  post(port: MessagePort, value: unknown): void {
    try {
      port.postMessage({ value: unwrap(value) } satisfies Parcel, transferListOf(value));
    } catch (cause) {
      throw undeliverable(this.#what, cause);
    }
  }

  #fill(slot: number, ticket: number, form: Form, value: unknown): Envelope {
    const envelope = this.#envelope;
    envelope.slot = slot;
    envelope.ticket = ticket;
    envelope.form = form;
    envelope.value = value;
    return envelope;
  }
}

/** The value is too large or too deep for the codec even to copy, and a port may still take it. */
function isPastLimits(error: unknown): boolean {
  return (
    error instanceof QueueError && (error.code === 'ERR_QUEUE_TOO_LARGE' || Object(error.cause).isTooDeep === true)
  );
}

export function undeliverable(what: 'input' | 'result', cause: unknown): QueueError {
  const message = `The job's ${what} can't be sent between threads: ${messageOf(cause)}`;
  return new QueueError('ERR_QUEUE_VALUE', message, { cause });
}
