import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** A directory outside the checkout that lasts as long as the test file. */
export function scratchDirectory() {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), 'sabq-')));
  afterAll(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}
