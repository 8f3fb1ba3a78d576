import { readdir } from 'node:fs/promises';
import { join } from 'node:path';

/** The sorted paths of the regular files below a directory. Links are not followed. */
export async function listFiles(directory) {
  const entries = await readdir(directory, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile());
  return files.map((file) => join(file.parentPath, file.name)).sort();
}
