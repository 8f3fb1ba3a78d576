// Parses a type, and gives each of its leaves a place in the record.

import { optionError, show } from '../errors.js';
import { Limit } from '../layout/limits.js';
import { roundUp } from '../layout/regions.js';
import { SCALARS, type Scalar } from './scalars.js';
import type { Type } from './types.js';

export type VariableType = 'string' | 'bytes' | 'json' | 'clone';

interface Placed {
  readonly type: string;
  /** The field names that lead here. */
  readonly path: readonly string[];
  readonly bytes: number;
  offset: number;
}

export type ScalarLeaf = Placed & { readonly is: 'scalar'; readonly scalar: Scalar; isKey: boolean };
export type ArrayLeaf = Placed & { readonly is: 'array'; readonly scalar: Scalar; readonly length: number };
export type BoundedLeaf = Placed & { readonly is: 'bounded'; readonly isText: boolean; readonly limit: number };
export type VariableLeaf = Placed & { readonly is: 'variable'; readonly type: VariableType };
export type Leaf = ScalarLeaf | ArrayLeaf | BoundedLeaf | VariableLeaf;

export interface RecordNode {
  readonly is: 'record';
  readonly path: readonly string[];
  readonly fields: readonly (readonly [name: string, node: Node])[];
}

export type Node = Leaf | RecordNode;

export interface Shape {
  readonly root: Node;
  /** A copy of the type, safe from later changes to the original. */
  readonly type: Type;
  /** The size of the fixed part, and how much of that is neither padding nor lengths. */
  readonly words: number;
  readonly payloadBytes: number;
  readonly isVariable: boolean;
  /** Whether some leaf is 'json' or 'clone'. */
  readonly hasValues: boolean;
  /** The length word of the last `string(N)` or `bytes(N)`, past whose contents nothing need be copied, or -1. */
  readonly lengthAt: number;
}

export function parseType(type: unknown): Shape {
  const parser = new Parser();
  const root = parser.parse(type, []);
  const { leaves } = parser;

  // Widest first, so that nothing needs padding. Bounded leaves go last, so that the last one's unused end can be left.
  const rank = (leaf: Leaf) => (leaf.is === 'bounded' ? 0 : alignmentOf(leaf));
  const placed = [...leaves].sort((a, b) => rank(b) - rank(a));
  let bytes = 0;
  for (const leaf of placed) {
    leaf.offset = roundUp(bytes, alignmentOf(leaf));
    bytes = leaf.offset + leaf.bytes;
  }
  if (bytes > Limit.RecordBytes) {
    throw optionError(
      `A record of this type takes ${bytes} bytes, past the limit of ${Limit.RecordBytes}. Use 'bytes' or an Arena`,
    );
  }
  const last = placed[placed.length - 1];
  return {
    root,
    type: typeOf(root),
    payloadBytes: leaves.reduce((sum, leaf) => sum + (leaf.is === 'bounded' ? leaf.limit : leaf.bytes), 0),
    words: roundUp(bytes, Math.max(4, alignmentOf(placed[0]))) / 4,
    isVariable: leaves.some((leaf) => leaf.is === 'variable'),
    hasValues: leaves.some((leaf) => leaf.type === 'json' || leaf.type === 'clone'),
    lengthAt: last.is === 'bounded' ? last.offset / 4 : -1,
  };
}

/** Names a node in a message. */
export function nameOf(path: readonly string[]): string {
  return path.length === 0 ? 'The value' : `Field ${show(path.join('.'))}`;
}

function alignmentOf(leaf: Leaf): number {
  return 'scalar' in leaf ? 1 << leaf.scalar.shift : 4;
}

function typeOf(node: Node): Type {
  if (node.is !== 'record') return node.type as Type;
  return Object.fromEntries(node.fields.map(([name, field]) => [name, typeOf(field)]));
}

class Parser {
  readonly leaves: Leaf[] = [];
  private fields = 0;

  parse(type: unknown, path: readonly string[]): Node {
    if (Object.prototype.toString.call(type) === '[object Object]') return this.parseRecord(type as object, path);
    const leaf = typeof type === 'string' ? parseLeaf(type, path) : undefined;
    if (leaf === undefined) throw notAType(type, path);
    this.leaves.push(leaf);
    return leaf;
  }

  private parseRecord(type: object, path: readonly string[]): RecordNode {
    const entries = Object.entries(type);
    this.fields += entries.length;
    if (entries.length === 0) throw optionError(`${nameOf(path)} has a record type with no fields. Give it one`);
    if (path.length >= Limit.Nesting) throw optionError(`The type nests deeper than the limit of ${Limit.Nesting}`);
    if (this.fields > Limit.Fields) throw optionError(`The type has more fields than the limit of ${Limit.Fields}`);
    const fields = entries.map(([name, field]) => {
      if (name.length <= Limit.FieldName) return [name, this.parse(field, [...path, name])] as const;
      throw optionError(`The field name ${show(name)} is longer than the limit of ${Limit.FieldName} characters`);
    });
    return { is: 'record', path, fields };
  }
}

function parseLeaf(type: string, path: readonly string[]): Leaf | undefined {
  const place = { type, path, offset: 0 };
  if (type === 'string' || type === 'bytes' || type === 'json' || type === 'clone') {
    return { ...place, is: 'variable', type, bytes: 4 };
  }
  const [, bounded, limit] = /^(string|bytes)\(([1-9]\d*)\)$/.exec(type) ?? [];
  if (bounded !== undefined) {
    return { ...place, is: 'bounded', isText: bounded === 'string', limit: Number(limit), bytes: 4 + Number(limit) };
  }
  const [, element = type, length] = /^([iuf]\d+)\[([1-9]\d*)\]$/.exec(type) ?? [];
  const scalar = SCALARS.get(element);
  if (scalar === undefined) return undefined;
  if (length === undefined) return { ...place, is: 'scalar', scalar, isKey: false, bytes: 1 << scalar.shift };
  return { ...place, is: 'array', scalar, length: Number(length), bytes: Number(length) * (1 << scalar.shift) };
}

function notAType(type: unknown, path: readonly string[]): Error {
  const where = path.length === 0 ? '' : ` (field ${show(path.join('.'))})`;
  return optionError(
    `${show(type)} is not a type${where}. Use one of ${[...SCALARS.keys()].join(', ')}, string, bytes, json or clone; ` +
      "a length of 1 or more, as in 'f32[128]', 'string(32)' or 'bytes(64)'; or an object of those. JavaScript's number is 'f64'",
  );
}
