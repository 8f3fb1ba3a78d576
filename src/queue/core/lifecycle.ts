import { messageOf, QueueError } from '../../errors.js';
import { Header, Reasons, State } from '../../layout/words.js';
import type { Store } from '../../stores/store.js';
import type { WakerOfAll } from '../../sync/event-count.js';

const MAX_REASON_UNITS = Reasons.CellBytes / 2 - 1;

/**
 * Open, paused, closed or destroyed.
 *
 * A push reads the state and then goes to the store, so a bit in the header alone can't stop one that is under way.
 * Closing therefore takes three steps: set the bit, seal the store, wake everyone. The seal decides a race with a push.
 * The closer may die after any step, so a thread that sees the bit does the other two itself before it acts on it.
 */
export class Lifecycle {
  private hasFinishedClosing = false;
  /** What this object gave to `destroy`, if its reason is the one that counts. Other threads get only the message. */
  private cause: { cause: unknown } | undefined = undefined;

  constructor(
    private readonly header: Int32Array,
    private readonly store: Store,
    private readonly events: readonly WakerOfAll[],
  ) {}

  get isClosed(): boolean {
    return (this.observe() & State.Closed) !== 0;
  }

  get isPaused(): boolean {
    return (this.observe() & (State.Paused | State.Closed)) === State.Paused;
  }

  get name(): string {
    if ((this.observe() & State.Destroyed) !== 0) return 'destroyed';
    return this.isClosed ? 'closed' : this.isPaused ? 'paused' : 'open';
  }

  /** Throws if pushes have ended, and otherwise says whether they may go ahead. */
  allowsPush(): boolean {
    const state = this.observeIntact();
    if ((state & State.Closed) !== 0) throw closedError();
    return (state & State.Paused) === 0;
  }

  /** Throws if the queue is destroyed, and otherwise says whether pops may go ahead. */
  allowsPop(): boolean {
    return (this.observeIntact() & (State.Paused | State.Closed)) !== State.Paused;
  }

  throwIfDestroyed(): void {
    this.observeIntact();
  }

  /** A destroyed queue is closed too, and throws as destroyed. */
  throwIfClosed(): void {
    this.allowsPush();
  }

  close(): void {
    Atomics.or(this.header, Header.State, State.Closed);
    this.observe();
  }

  destroy(reason: unknown): void {
    if (reason !== undefined && (this.observe() & State.Destroyed) === 0) this.offerReason(reason);
    Atomics.or(this.header, Header.State, State.Closed | State.Destroyed);
    this.observe();
    this.wakeAll();
  }

  pause(): void {
    Atomics.or(this.header, Header.State, State.Paused);
  }

  resume(): void {
    Atomics.and(this.header, Header.State, ~State.Paused);
    this.wakeAll();
  }

  /** Follows each change that may let calls go ahead and moves no record, such as a resume, a resize or a reclaim. */
  wakeAll(): void {
    Atomics.add(this.header, Header.Adjustments, 1);
    for (const event of this.events) event.wakeAll();
  }

  /** Reads the state, having first finished any close. */
  observe(): number {
    const state = Atomics.load(this.header, Header.State);
    if ((state & State.Closed) !== 0 && !this.hasFinishedClosing) {
      this.store.seal();
      this.wakeAll();
      this.hasFinishedClosing = true;
    }
    return state;
  }

  /**
   * Reads the state, and throws if it is destroyed. The destroyer may have died before its wake-up, so this repeats it.
   */
  private observeIntact(): number {
    const state = this.observe();
    if ((state & State.Destroyed) === 0) return state;
    this.wakeAll();
    const reason = this.readReason();
    throw new QueueError('ERR_QUEUE_DESTROYED', `The queue was destroyed${reason && `: ${reason}`}`, this.cause);
  }

  /**
   * Several threads may destroy the queue at once, and any may die while it writes its message. So each writes to a
   * cell of its own, and the first to finish names its cell in the header. No reader sees half a message.
   */
  private offerReason(reason: unknown): void {
    const whole = messageOf(reason);
    const message = whole.length > MAX_REASON_UNITS ? `${whole.slice(0, MAX_REASON_UNITS - 1)}…` : whole;
    const cellNumber = Atomics.add(this.header, Header.ReasonsOffered, 1) + 1;
    const cell = this.cell(cellNumber);
    if (cell === undefined) return;
    cell[0] = message.length;
    for (let i = 0; i < message.length; i++) cell[1 + i] = message.charCodeAt(i);
    if (Atomics.compareExchange(this.header, Header.Reason, 0, cellNumber) === 0) this.cause = { cause: reason };
  }

  private readReason(): string {
    const cell = this.cell(Atomics.load(this.header, Header.Reason));
    return cell === undefined ? '' : String.fromCharCode(...cell.subarray(1, 1 + cell[0]));
  }

  private cell(cellNumber: number): Uint16Array | undefined {
    if (cellNumber < 1 || cellNumber > Reasons.Cells) return undefined;
    const offset = Header.Words * 4 + (cellNumber - 1) * Reasons.CellBytes;
    return new Uint16Array(this.header.buffer, offset, Reasons.CellBytes / 2);
  }
}

export function closedError(): QueueError {
  return new QueueError(
    'ERR_QUEUE_CLOSED',
    'The queue is closed and takes no more records. Close it after the last push',
  );
}
