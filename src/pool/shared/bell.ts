/**
 * A bell wakes its thread through the event loop, which takes about this many times as long as waking a blocked thread.
 * Unless a spin can outlast that, two threads that have once slept keep missing each other, and sleep for every job.
 */
export const BELL_PATIENCE = 3;

/**
 * A shared word by which any thread can have one thread's callback run, on that thread's event loop. The owner always
 * listens, so it need not get ready before it rests: whatever is changed before a `ring` is seen by a later callback.
 */
export class Bell {
  private isOver = false;

  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
  ) {}

  ring(): void {
    Atomics.add(this.words, this.at, 1);
    Atomics.notify(this.words, this.at);
  }

  /** Listening does not keep the thread alive. The next wait begins before each callback, so no ring is missed. */
  listen(callback: () => void): void {
    const wait = (): void => {
      const { async, value } = Atomics.waitAsync(this.words, this.at, Atomics.load(this.words, this.at));
      (async ? value : Promise.resolve()).then(hear);
    };
    const hear = (): void => {
      if (this.isOver) return;
      wait();
      callback();
    };
    wait();
  }

  /** A wait can't be cancelled, and would hold its callback for good. So it is ended by one more ring. */
  stopListening(): void {
    this.isOver = true;
    this.ring();
  }
}
