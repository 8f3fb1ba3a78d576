// Random values. Reading a value may run its getters and so change it. The oracle and the queue therefore each get a
// twin of their own, made from the same seeds, and each twin has a log of the calls to its code.

import { seededRandom } from '../../workers/random.js';
import { field, ODDITIES } from './oddities.js';
import { anyKey, anyText, lengthUpTo } from './text.js';

const EDGES = [0, 6, 7, 8, 14, 15, 16, 21, 24, 28, 30, 31, 32, 53].map((bits) => 2 ** bits);
const ODD_NUMBERS = [-0, NaN, Infinity, -Infinity, 0.1, 1e21, 1e-7, 5e-324, Number.MAX_VALUE, Math.fround(0.1)];
const ODDITY_NAMES = Object.keys(ODDITIES);

/** The seed `shape` decides a value's objects, keys and kinds of leaf, and `content` decides what the leaves hold. */
class Maker {
  log = [];
  #made = [];
  #budget;

  constructor({ shape, content, oddness, size }, interrupt) {
    this.shape = seededRandom(shape);
    this.content = seededRandom(content);
    Object.assign(this, { oddness, interrupt, below: this.shape.below, pick: this.shape.pick });
    this.#budget = size;
    // A clone of a Buffer is a Uint8Array. With only one of the two in a value, the oracle knows which it was.
    this.makesBuffers = this.below(2) === 0;
  }

  note = (event) => this.log.push(event);
  key = () => anyKey(this.shape);
  length = (bits) => lengthUpTo(bits, this.shape);
  text = () => anyText(this.content);
  earlier = () => this.#made.at(-1 - this.below(this.#made.length)) ?? null;

  /** A function that gives `result`, and notes each call with its arguments. */
  spy(name, result) {
    return (...args) => {
      this.note(`${name}(${args.map((arg) => `${typeof arg} ${arg}`)})`);
      return result;
    };
  }

  number() {
    const { below, pick } = this.content;
    const style = below(4);
    if (style === 0) return pick([1, -1]) * (pick(EDGES) + below(3) - 1);
    return style === 1 ? pick(ODD_NUMBERS) : below(1000) / (style === 2 ? 1 : 7);
  }

  bigint() {
    const { below, pick } = this.content;
    return pick([1n, -1n]) * (2n ** BigInt(pick([0, 31, 32, 53, 63, 64, 128, below(3000)])) + BigInt(below(3) - 1));
  }

  buffer(Kind = ArrayBuffer) {
    const bytes = new Uint8Array(new Kind(this.length(this.below(8) ? 7 : 13)));
    for (let i = 0; i < bytes.length; i++) bytes[i] = this.content.below(256);
    return bytes.buffer;
  }

  /** Now and then a leaf changes its kind from one content to the next, as the fields of real messages do. */
  leaf() {
    const usual = this.below(6);
    const kind = this.content.below(12) ? usual : this.content.below(7);
    if (kind < 4) return kind < 2 ? this.number() : this.text();
    return kind === 4 ? this.content.below(2) === 0 : kind === 5 ? null : undefined;
  }

  /** Calls `add` a few times. What it adds may refer to the container. */
  entries(container, add) {
    this.#made.push(container);
    for (let left = this.below(7); left > 0; left--) add(container);
    return container;
  }

  fill = (object) => this.entries(object, () => Object.defineProperty(object, this.key(), field(this.value())));
  array = () => this.entries([], (array) => array.push(this.value()));

  oddity(name) {
    const value = ODDITIES[name](this);
    if (typeof value === 'object') this.#made.push(value);
    return value;
  }

  value() {
    if (this.#budget-- <= 0) return this.leaf();
    if (this.below(100) < this.oddness) return this.oddity(this.pick(ODDITY_NAMES));
    const kind = this.below(this.#made.length === 0 ? 4 : 10);
    return kind < 2 ? this.fill({}) : kind === 2 ? this.array() : this.leaf();
  }
}

/** Where an oddity can be. */
export const PLACES = {
  alone: (value) => value,
  field: (value) => ({ id: 1, value, name: 'after' }),
  element: (value) => ['before', value, 3],
  // If an oddity makes a writer start again another way, what came before it must not be read twice.
  'after a getter': (value, m) => [Object.defineProperty({}, 'a', { get: m.spy('a', 1), enumerable: true }), { value }],
  // The 'json' writer looks for cycles only from some depth, and leaves what is deeper still to the platform.
  deep: (value, m) =>
    Array.from({ length: m.pick([3, 62]) + m.below(4) }).reduce((inner, _, i) => (i % 2 ? [inner] : { inner }), value),
  // The 'clone' writer searches a list for its first objects, and a table for the rest.
  'in a crowd': (value, m) => {
    const crowd = Array.from({ length: 60 + m.below(6) }, () => ({}));
    return [crowd, value, value, crowd.at(-1), crowd[0]];
  },
};

export const anyRecipe = (random) => ({
  shape: random.below(2 ** 32),
  content: random.below(2 ** 32),
  oddness: random.pick([0, 5, 15, 40]),
  size: random.pick([3, 10, 40, 200]),
});

/** The value of a recipe, which may name an `oddity` and its `place`. A getter in it may call `interrupt`. */
export function make(recipe, interrupt = () => 0) {
  const maker = new Maker(recipe, interrupt);
  const value = recipe.oddity ? PLACES[recipe.place](maker.oddity(recipe.oddity), maker) : maker.value();
  return { value, log: maker.log, makesBuffers: maker.makesBuffers };
}

/** A stream in which each of a few dozen shapes recurs. All writers with one seed have the same shapes. */
export function recipeOfMessage(seed, writer, serial) {
  return { shape: seed + (serial % 5) + 5 * (serial >> 7), content: 2 * serial + writer, oddness: 3, size: 6 };
}
