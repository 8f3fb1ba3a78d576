/** Prints one line on stderr and makes the exit code fail, but lets the program go on. */
export function complain(message) {
  console.error(message);
  process.exitCode = 1;
}

/** Prints one line on stderr and ends the program. */
export function fail(message) {
  complain(message);
  process.exit();
}

/** Returns `show(done)`, which draws a bar on stderr: in place on a terminal, otherwise as a line every second. */
export function progressBar(total, unit) {
  const { isTTY } = process.stderr;
  let nextDraw = 0;
  return function show(done) {
    if (done < total && performance.now() < nextDraw) return;
    nextDraw = performance.now() + (isTTY ? 50 : 1000);
    const bar = `[${'#'.repeat((30 * done) / total).padEnd(30)}] ${done}/${total} ${unit}`;
    process.stderr.write(isTTY && done < total ? `${bar}\r` : `${bar}\n`);
  };
}
