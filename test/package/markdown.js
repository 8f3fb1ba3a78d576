import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../examples/support.js';

/** The JavaScript and TypeScript blocks of a page, each with the heading above it. `file` is named by a first-line comment. */
export function codeBlocks(page) {
  const text = readFileSync(join(root, page), 'utf8');
  return [...text.matchAll(/^```[jt]s\n(.*?)^```$/gms)].map(({ 1: code, index }) => ({
    code,
    file: code.match(/^\/\/ ([\w-]+\.m?[jt]s)\n/)?.[1],
    heading: [...text.slice(0, index).matchAll(/^#+ (.*)/gm)].at(-1)[1],
  }));
}

/** The blocks of a page as `{ file name: code }`. */
export function codeFiles(page) {
  return Object.fromEntries(
    codeBlocks(page).map(({ code, file, heading }) => {
      if (!file) throw new Error(`${page}: begin the code under "${heading}" with a comment that names its file`);
      return [file, code];
    }),
  );
}
