// A parsed type: a tree of nodes, and the place of each leaf in the record.
//
// Invariants:
// - A leaf outside every list has an offset in the fixed part. The variants of a union overlap there.
// - A list lies in the trailer, and so does each leaf inside one. Those have no offset: they follow each other.

import type { Scalar } from './scalars.js';
import type { Type } from './types.js';

export type VariableType = 'string' | 'bytes' | 'json' | 'clone';

/** The steps to a node. A string is a field. A number stands for the index in a list, and counts the lists outside. */
export type Path = readonly (string | number)[];

export interface Site {
  readonly path: Path;
  /** Whether `null` would have done here too, for messages. */
  readonly allowsNull: boolean;
}

interface Placed extends Site {
  readonly type: string;
  readonly bytes: number;
  offset: number;
}

export type ScalarLeaf = Placed & { readonly is: 'scalar'; readonly scalar: Scalar; isKey: boolean };
export type ArrayLeaf = Placed & { readonly is: 'array'; readonly scalar: Scalar; readonly length: number };
export type BoundedLeaf = Placed & { readonly is: 'bounded'; readonly isText: boolean; readonly limit: number };
export type VariableLeaf = Placed & { readonly is: 'variable'; readonly type: VariableType };
export type Leaf = ScalarLeaf | ArrayLeaf | BoundedLeaf | VariableLeaf;

export interface DateNode extends Site {
  readonly is: 'date';
  readonly type: 'date';
  readonly time: ScalarLeaf;
}

export interface ChoiceNode extends Site {
  readonly is: 'choice';
  readonly choices: readonly string[];
  readonly index: ScalarLeaf;
}

/** What a `MaybeNode` stores before its value, which follows only if it is `Present`. */
export enum Presence {
  Missing,
  Present,
  Null,
}

/** Any run of `optional` and `nullable` around one type. */
export interface MaybeNode extends Site {
  readonly is: 'maybe';
  readonly isOptional: boolean;
  readonly isNullable: boolean;
  readonly presence: ScalarLeaf;
  readonly inner: Node;
}

export interface ListNode extends Site {
  readonly is: 'list';
  /** How many lists this one is inside. */
  readonly depth: number;
  readonly element: Node;
}

/** A typed array in the trailer: 'f32[]' anywhere, and inside a list 'f32[3]', 'bytes' and 'bytes(N)' as well. */
export interface VectorNode extends Site {
  readonly is: 'vector';
  readonly type: string;
  readonly depth: number;
  readonly element: ScalarLeaf;
  /** The range of its length, which is stored only if these differ. */
  readonly least: number;
  readonly most: number;
}

export type Field = readonly [name: string, node: Node];

export interface RecordNode extends Site {
  readonly is: 'record';
  readonly fields: readonly Field[];
}

export interface UnionNode extends Site {
  readonly is: 'union';
  readonly tagName: string;
  /** Its choices are the names of the variants. */
  readonly tag: ChoiceNode;
  readonly variants: readonly RecordNode[];
  /** The numbers and dates that all the variants have alike. They share the nodes, so one of them can be a key. */
  readonly common: readonly Field[];
}

export type Node = Leaf | DateNode | ChoiceNode | MaybeNode | ListNode | VectorNode | RecordNode | UnionNode;

export interface Shape {
  readonly root: Node;
  /** A copy of the type, safe from later changes to the original. */
  readonly type: Type;
  /** Those of all its fields and tags. */
  readonly names: readonly string[];
  /** The size of the fixed part, and how much of that is neither padding nor lengths. */
  readonly words: number;
  readonly payloadBytes: number;
  readonly isVariable: boolean;
  /** Whether some leaf is 'json' or 'clone'. */
  readonly hasValues: boolean;
  /** The length word of the last `string(N)` or `bytes(N)`, past whose contents nothing need be copied, or -1. */
  readonly lengthAt: number;
}

export function isListed({ path }: Site): boolean {
  return path.some((step) => typeof step === 'number');
}

export function isListedText(leaf: Leaf): boolean {
  return isListed(leaf) && (leaf.is === 'bounded' || leaf.type === 'string');
}

export function mayBeMissing(node: Node): boolean {
  return node.is === 'maybe' && node.isOptional;
}

/** Whether an `Into` pop overwrites an old value of this node, rather than replacing it. */
export function isReusable(node: Node): boolean {
  return node.is === 'maybe'
    ? isReusable(node.inner)
    : node.is === 'record' || node.is === 'union' || node.is === 'array';
}

/** The fields that each value of a node has in the same place. */
export function fieldsOfAll(node: Node): readonly Field[] {
  return node.is === 'record' ? node.fields : node.is === 'union' ? node.common : [];
}

/** The number by which values of a node can be ordered, if they can. */
export function keyCellOf(node: Node): ScalarLeaf | undefined {
  return node.is === 'date' ? node.time : node.is === 'scalar' && node.type !== 'bool' ? node : undefined;
}
