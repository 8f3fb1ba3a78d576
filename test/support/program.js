import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Runs a file in a new Node process, to its own end. */
export function runProgram(url, { flags = [], args = [] } = {}) {
  return new Promise((resolve) => {
    const command = [...flags, fileURLToPath(url), ...args];
    execFile(process.execPath, command, { timeout: 55_000 }, (error, stdout, stderr) => {
      resolve({ exit: error ? (error.signal ?? error.code) : 0, stdout, stderr });
    });
  });
}
