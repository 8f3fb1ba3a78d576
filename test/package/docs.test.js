import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { output, root } from '../examples/support.js';
import { codeBlocks } from './markdown.js';

/** Turns each line `expression; // => value` into an assertion. */
function withAssertions(code) {
  const body = code.replace(/^(.*); \/\/ => (.*)$/gm, 'assert.deepStrictEqual($1, $2);');
  return `import assert from 'node:assert';\n${body}`;
}

for (const page of ['docs/api.md', 'docs/choosing.md']) {
  test.each(codeBlocks(page))(`${page}: the code under $heading gives the values that it shows`, ({ code }) => {
    expect(code).toContain('; // => ');
    output(process.execPath, ['--input-type=module'], { cwd: root, input: withAssertions(code) });
  });
}

function anchorsOf(path) {
  const headings = readFileSync(path, 'utf8').match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

const docs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));

test.each(['README.md', 'examples/README.md', ...docs.map((name) => `docs/${name}`)])(
  'every relative link in %s leads somewhere',
  (page) => {
    const prose = readFileSync(join(root, page), 'utf8').replace(/```.*?```|`.*?`/gs, '');
    const broken = [...prose.matchAll(/\]\(([^:#)]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
      const path = file ? join(root, dirname(page), file) : join(root, page);
      return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  },
);
