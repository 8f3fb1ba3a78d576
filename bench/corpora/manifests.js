// A corpus of objects whose keys are data: the manifests of the packages that are installed here.

import { existsSync, readFileSync } from 'node:fs';
import { stocked, user, word } from './stock.js';

const fromRoot = (path) => new URL(`../../${path}`, import.meta.url);
const lockEntries = () => Object.entries(JSON.parse(readFileSync(fromRoot('package-lock.json'), 'utf8')).packages);

/** The text of each installed package.json, shortest first. */
const manifests = () =>
  lockEntries()
    .map(([folder]) => fromRoot(`${folder || '.'}/package.json`))
    .filter(existsSync)
    .map((file) => readFileSync(file, 'utf8'))
    .sort((a, b) => a.length - b.length);

/** Each variant is parsed anew, as postMessage sends an object only once however often an array holds it. */
function parsed(load) {
  let texts;
  return stocked((n) => {
    texts ??= load();
    return JSON.parse(texts[n % texts.length]);
  });
}

const half = (which) => parsed(() => manifests().filter((_, i, all) => Math.floor((2 * i) / all.length) === which));
const shorter = half(0);

/** A manifest whose lists of dependencies have names that no earlier message had. */
function unheardOf(n, serial) {
  const { name, version, description = '', license = '' } = shorter(n);
  const [dependencies, devDependencies] = [{}, {}];
  for (let i = 0; i < 2 + (n % 3); i++) dependencies[`${word(n)}-${serial}-${i}`] = version;
  for (let i = 0; i < 2; i++) devDependencies[`@${user(n)}/${serial}-${i}`] = version;
  return { name, version, description, license, dependencies, devDependencies };
}

const read = (v) => v.version.length + (v.name?.length ?? 0) + (v.license?.length ?? 0) + (v.dependencies ? 1 : 0);
const json = (make) => ({ type: 'json', make, read });

export const packages = {
  'shorter files': json(shorter),
  'longer files': json(half(1)),
  'lock file entries': json(parsed(() => lockEntries().map(([, entry]) => JSON.stringify(entry)))),
  'keys that never recur': json(unheardOf),
};
