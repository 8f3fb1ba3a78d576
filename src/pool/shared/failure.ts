// Whatever a job threw, in a form that can always be sent.
//
// A clone would lose an error's `code`, its other properties and any name but the built-in ones, and would fail whole on
// one function anywhere inside. So the thrown value is taken apart into a flat list of nodes and the links between them.
// Each object is visited once and nothing recurses, so neither cycles nor depth cost more than the size.

import { inspect, types } from 'node:util';
import { Brand, brandOf } from '../../codec/values/brands.js';
import { QueueError } from '../../errors.js';
import { comesFromBuiltIn, define } from '../../properties.js';

/** The first node is what was thrown. */
export interface Failure {
  readonly kinds: Kind[];
  /** A leaf's value, an array's length, or the index of an error's class. */
  readonly details: unknown[];
  /** Four numbers for each link: its owner's node, its key's, its value's, and 1 if it is enumerable. */
  readonly links: number[];
}

enum Kind {
  Leaf,
  Object,
  Array,
  Map,
  Set,
  Error,
}

const CLASSES = [
  QueueError,
  AggregateError,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  Error,
];
/** These count even where they are inherited, as they are in a DOMException. */
const STANDARD_KEYS = ['name', 'message', 'stack', 'code'];
/** A getter or a Proxy can make up new objects for ever, so only so many of theirs are followed. */
const MAX_COMPUTED_OBJECTS = 10_000;
const UNSENDABLE = -1;
const LINK_NUMBERS = 4;

/** Never throws. */
export function packFailure(thrown: unknown): Failure {
  try {
    const packer = new Packer();
    if (packer.nodeOf(thrown) !== UNSENDABLE) return packer.finish();
  } catch {
    // It is too large even to list.
  }
  return summarize(thrown);
}

/** For a failure that is too large to send, or a value that can't be sent at all. */
export function summarize(thrown: unknown): Failure {
  const packer = new Packer();
  try {
    const summary = isError(thrown) ? new Error() : inspect(thrown, { depth: 1 });
    for (const key of typeof summary === 'string' ? [] : STANDARD_KEYS) {
      const value = Reflect.get(thrown as Error, key);
      if (Object(value) !== value && value !== undefined) define(summary as Error, key, { value, configurable: true });
    }
    packer.nodeOf(summary);
  } catch {
    packer.nodeOf(new Error('The job threw a value that could not be read'));
  }
  return packer.finish();
}

class Packer {
  private readonly failure: Failure = { kinds: [], details: [], links: [] };
  private readonly nodes = new Map<unknown, number>();
  /** Objects whose links are still to be listed, with their nodes. */
  private readonly unopened: [object, number][] = [];
  private computedObjects = 0;

  nodeOf(value: unknown): number {
    if (typeof value === 'function' || typeof value === 'symbol') return UNSENDABLE;
    if (typeof value !== 'string' && (typeof value !== 'object' || value === null)) return this.add(Kind.Leaf, value);
    let node = this.nodes.get(value);
    if (node === undefined) {
      node = typeof value === 'string' ? this.add(Kind.Leaf, value) : this.addObject(value);
      this.nodes.set(value, node);
    }
    return node;
  }

  finish(): Failure {
    for (let next = this.unopened.pop(); next !== undefined; next = this.unopened.pop()) this.open(...next);
    return this.failure;
  }

  private add(kind: Kind, detail: unknown): number {
    this.failure.details.push(detail);
    return this.failure.kinds.push(kind) - 1;
  }

  private addObject(object: object): number {
    let described: [Kind, unknown];
    try {
      described = describe(object);
    } catch {
      return UNSENDABLE;
    }
    const node = this.add(...described);
    if (described[0] !== Kind.Leaf) this.unopened.push([object, node]);
    return node;
  }

  private open(object: object, node: number): void {
    const kind = this.failure.kinds[node];
    if (kind === Kind.Map) Map.prototype.forEach.call(object, (value, key) => this.link(node, key, value, true));
    else if (kind === Kind.Set) Set.prototype.forEach.call(object, (value) => this.link(node, 0, value, true));
    else for (const key of keysOf(object, kind)) this.linkProperty(object, node, key);
  }

  private linkProperty(object: object, node: number, key: string): void {
    let descriptor: PropertyDescriptor | undefined;
    let value: unknown;
    try {
      descriptor = Object.getOwnPropertyDescriptor(object, key);
      value = Reflect.get(object, key);
    } catch {
      return; // A getter that throws must not hide the error that it belongs to.
    }
    const isStored = descriptor !== undefined && Object.hasOwn(descriptor, 'value') && !types.isProxy(object);
    if (!isStored && Object(value) === value && ++this.computedObjects > MAX_COMPUTED_OBJECTS) return;
    this.link(node, key, value, descriptor?.enumerable === true);
  }

  private link(owner: number, key: unknown, value: unknown, isEnumerable: boolean): void {
    const valueNode = this.nodeOf(value);
    const keyNode = valueNode === UNSENDABLE ? UNSENDABLE : this.nodeOf(key);
    if (keyNode !== UNSENDABLE) this.failure.links.push(owner, keyNode, valueNode, isEnumerable ? 1 : 0);
  }
}

/** Throws if the object can't be sent. */
function describe(object: object): [Kind, unknown] {
  if (isError(object)) return [Kind.Error, classIndexOf(object)];
  if (Array.isArray(object)) return [Kind.Array, object.length >>> 0];
  // To clone each of many views would copy their buffer each time. Only an empty one can be detached.
  if (ArrayBuffer.isView(object)) return [Kind.Leaf, object.byteLength > 0 ? object : structuredClone(object)];
  const brand = brandOf(object);
  if (brand === Brand.Map) return [Kind.Map, 0];
  if (brand === Brand.Set) return [Kind.Set, 0];
  if (brand === Brand.ArrayBuffer && (object as ArrayBuffer).byteLength > 0) return [Kind.Leaf, object];
  // The runtime's own objects keep their state out of sight, so one with fields is taken for the user's.
  const mayBeFields = brand === Brand.Ordinary || brand === Brand.Named;
  if (mayBeFields && Object.keys(object).length > 0) return [Kind.Object, 0];
  return [Kind.Leaf, structuredClone(object)];
}

function keysOf(object: object, kind: Kind): Iterable<string> {
  try {
    if (kind !== Kind.Error) return Object.keys(object);
    const standard = STANDARD_KEYS.filter((key) => key in object && !comesFromBuiltIn(object, key));
    return new Set([...standard, ...Object.getOwnPropertyNames(object)]);
  } catch {
    return []; // A Proxy's trap threw.
  }
}

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

/** An error from another realm is an instance of none of this realm's classes, so there their names decide. */
function classIndexOf(error: Error): number {
  const index = CLASSES.findIndex((type) => error instanceof type);
  if (index >= 0) return index;
  const names = new Set<unknown>();
  for (let link = Object.getPrototypeOf(error); link !== null; link = Object.getPrototypeOf(link)) {
    names.add(Object.getOwnPropertyDescriptor(link, 'name')?.value);
  }
  return CLASSES.findIndex((type) => type !== QueueError && names.has(type.name));
}

export function unpackFailure({ kinds, details, links }: Failure): unknown {
  const nodes = kinds.map((kind, node) => emptyNode(kind, details[node]));
  for (let at = 0; at < links.length; at += LINK_NUMBERS) {
    const [owner, key, value] = [nodes[links[at]], nodes[links[at + 1]], nodes[links[at + 2]]];
    const enumerable = links[at + 3] === 1;
    if (owner instanceof Map) owner.set(key, value);
    else if (owner instanceof Set) owner.add(value);
    else define(owner as object, key as string, { value, enumerable, writable: true, configurable: true });
  }
  return nodes[0];
}

function emptyNode(kind: Kind, detail: unknown): unknown {
  switch (kind) {
    case Kind.Object:
      return {};
    case Kind.Array:
      return new Array(detail as number);
    case Kind.Map:
      return new Map();
    case Kind.Set:
      return new Set();
    case Kind.Error:
      return Reflect.construct(Error, [], CLASSES.at(detail as number) as ErrorConstructor);
    default:
      return detail;
  }
}
