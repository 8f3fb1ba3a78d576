// What a pool's loop and a stage's loop both do around a call of the user's function.

const { stdout, stderr } = process;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

/** A worker's output goes through its parent, and is lost if the thread or the process ends before it is taken. */
export function hasUnwrittenOutput(): boolean {
  return stdout.writableLength > 0 || stderr.writableLength > 0;
}

export async function flushOutput(): Promise<void> {
  for (const stream of [stdout, stderr]) {
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
  }
}
