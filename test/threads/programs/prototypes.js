// Usage: prototypes.js CHANGE before|after. Changes the built-in prototypes before or after sabq loads, and prints how
// each call of the tour ends.
import { readFileSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import * as pool from 'sabq/pool';
import { tourPool, tourQueues } from './tour.js';

const [change, when] = process.argv.slice(2);

// Node's loader fails under some of these changes, so the library is read first and run by hand.
const source = readFileSync(createRequire(import.meta.url).resolve('sabq'), 'utf8');

const OPTIONS = ['capacity', 'maxCapacity', 'maxBytes', 'overflow', 'onDrop', 'key', 'order', 'lanes', 'bytes'];
const CALL_OPTIONS = ['timeout', 'signal', 'push', 'handle', 'sabq', 'aborted', 'pushed'];
const POOL_OPTIONS = ['filename', 'name', 'input', 'output', 'retries', 'to', 'end', 'ordered', 'onProgress', 'env'];
const OTHERS = ['legacyHelper', 'transferList', 'value', 'get', 'set', 'size', 'type', 'code', 'then', 'toJSON'];
const NAMES = [...OPTIONS, ...CALL_OPTIONS, ...POOL_OPTIONS, ...OTHERS];

/** Node and Piscina can't start a thread under these, nor under many names that can't be assigned. */
const STOP_THREADS = ['signal', 'handle', 'transferList'];

/** The language itself looks these up, on iterators and descriptors, and on the global object. */
const NOT_OURS = /^(return|throw|then|toJSON|[gs]et|value|writable|enumerable|configurable|isRawJSON|[A-Z].*)$/;

function wordsOfTheSource() {
  const words = source.match(/[a-z]\w*/gi);
  return [...new Set(words)].filter((word) => !NOT_OURS.test(word));
}

const added = [];

function add(names, describe) {
  for (const prototype of [Array.prototype, Object.prototype]) {
    for (const name of names.filter((each) => !(each in prototype))) {
      added.push([prototype, name]);
      Object.defineProperty(prototype, name, { __proto__: null, configurable: true, ...describe(name) });
    }
  }
}

function remove(isUnwanted) {
  for (const [prototype, name] of added) if (isUnwanted(name)) delete prototype[name];
}

/** An accessor that ends the program if sabq uses it, and that Node's own code does not notice. */
function trap(name) {
  const check = () => {
    Error.stackTraceLimit = 3;
    const [, , , caller] = new Error().stack.split('\n');
    if (!caller?.includes('under-test')) return;
    writeSync(2, `The inherited ${name} was used ${caller.trim()}\n`);
    process.exit(1);
  };
  return {
    get: () => check(),
    set(value) {
      check();
      Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
    },
  };
}

const CHANGES = {
  nothing() {},
  frozen() {
    for (const { prototype } of [Object, Error, RangeError, Array, Function, Promise]) Object.freeze(prototype);
  },
  enumerable: () => add([...NAMES, 0, 1, 2, 3], () => ({ value: 'junk', enumerable: true, writable: true })),
  'read-only': () => add(NAMES, () => ({ value: 3 })),
  'every word': () => add(wordsOfTheSource(), trap),
};

const notes = [];
async function note(call) {
  try {
    notes.push({ result: await call() });
  } catch (error) {
    const own = (name) => (Object.hasOwn(error, name) ? error[name] : undefined);
    notes.push({ failure: [error.name, own('code'), error.message, own('pushed')] });
  }
}

if (when === 'before') CHANGES[change]();
const module = { exports: {} };
compileFunction(source, ['module'], { filename: 'under-test' })(module);
const sabq = module.exports;
if (when === 'after') CHANGES[change]();

await tourQueues(sabq, note);
remove((name) => change !== 'enumerable' || STOP_THREADS.includes(name));
await tourPool(sabq, pool, note);
remove(() => true);

/** `inspect` would not do: it knows no classes under --frozen-intrinsics. */
function show(value, depth = 0) {
  if (Object(value) !== value) return typeof value === 'string' ? JSON.stringify(value) : String(value);
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  if (depth > 5) return tag;
  const entries = Symbol.iterator in value ? [...value].entries() : Object.entries(value);
  const parts = [...entries].map(([key, part]) => `${key}: ${show(part, depth + 1)}`);
  return `${tag}(${/Date|RegExp|Error|Number/.test(tag) ? value : parts.join(', ')})`;
}

for (const each of notes) console.log(show(each));
