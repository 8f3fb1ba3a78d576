import { QueueError } from '../../errors.js';
import { Header, Thread } from '../../layout/words.js';
import { threadId } from '../../platform.js';
import type { Kind } from '../setup/config.js';

/** An end of a queue that belongs to the first thread that uses it. */
export class Role {
  constructor(
    private readonly header: Int32Array,
    readonly at: Header.Producer | Header.Consumer,
    private readonly kind: Kind,
  ) {}

  /**
   * While this thread lives and the role matters, only it puts its id in the word or takes it out. So a plain load that
   * finds the id is right.
   */
  hold(): void {
    if (this.header[this.at] !== threadId) this.claim();
  }

  releaseFrom(thread: number): void {
    Atomics.compareExchange(this.header, this.at, thread, 0);
  }

  /** Opens this end to every thread. Only for a queue that will never have another record. */
  abolish(): void {
    Atomics.store(this.header, this.at, Thread.Many);
  }

  private claim(): void {
    const holder = Atomics.compareExchange(this.header, this.at, 0, threadId);
    if (holder === 0 || holder === Thread.Many) return;
    const [role, other] = this.at === Header.Producer ? ['producer', 'MpscQueue'] : ['consumer', 'MpmcQueue'];
    throw new QueueError(
      'ERR_QUEUE_ROLE',
      `Another thread is the single ${role} of this ${this.kind}. Use an ${other} for many ${role}s, or have that ` +
        'thread call release(), or watch() it so that its exit frees the role',
    );
  }
}
