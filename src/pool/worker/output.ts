// A worker's output goes through the host, and is lost if the thread or the process ends before the host has taken it.
// So a job's result waits for what the job has printed.

const { stdout, stderr } = process;
/** A worker file may replace `write` with something that never calls back. */
const { write } = stdout;

export function hasUnwrittenOutput(): boolean {
  return isDraining(stdout) || isDraining(stderr);
}

export async function flushOutput(): Promise<void> {
  for (const stream of [stdout, stderr]) {
    if (isDraining(stream)) await new Promise((resolve) => Reflect.apply(write, stream, ['', resolve]));
  }
}

/** A stream that has been corked or ended would never answer. */
function isDraining(stream: NodeJS.WriteStream): boolean {
  return stream.writableLength > 0 && stream.writable && stream.writableCorked === 0;
}
