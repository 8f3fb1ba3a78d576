// Installing from git makes npm fetch the build tools and run `prepare`, so it needs a registry.
// It installs what is committed, not the working tree.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { output, root, writeFiles } from '../examples/support.js';
import { expectReadmeToCompile, expectReadmeToRun } from '../package/readme.js';

const project = mkdtempSync(join(tmpdir(), 'sabq-git-'));
after(() => rmSync(project, { recursive: true, force: true }));

before(() => {
  const commit = output('git', ['rev-parse', 'HEAD'], { cwd: root }).trim();
  const url = `git+${pathToFileURL(root).href.replace(/\/$/, '')}#${commit}`;
  writeFiles(project, { 'package.json': '{}' });
  output('npm', ['install', '--no-audit', '--prefer-offline', url], { cwd: project, timeout: 300_000 });
});

test("installed from a git URL, the README's code compiles", () => expectReadmeToCompile(project));

for (const form of ['import', 'require']) {
  test(`installed from a git URL, the README's code runs by ${form}`, () => expectReadmeToRun(project, form));
}
