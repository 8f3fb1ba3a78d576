/** How the loading of a pool's first threads went. Its promise is made only when asked for, so none is left unhandled. */
export class Readiness {
  private outcome: { failure: { error: unknown } | undefined } | undefined = undefined;
  private promise: Promise<void> | undefined = undefined;
  private announce: (() => void) | undefined = undefined;

  /** Whether a failure to load would reach somebody through the promise. */
  get isWatched(): boolean {
    return this.promise !== undefined && (this.outcome === undefined || this.outcome.failure !== undefined);
  }

  wait(): Promise<void> {
    this.promise ??= new Promise<void>((resolve, reject) => {
      this.announce = () => (this.outcome?.failure === undefined ? resolve() : reject(this.outcome.failure.error));
      if (this.outcome !== undefined) this.announce();
    });
    return this.promise;
  }

  /** Only the first call counts. */
  settle(failure?: { error: unknown }): void {
    if (this.outcome !== undefined) return;
    this.outcome = { failure };
    this.announce?.();
  }
}
