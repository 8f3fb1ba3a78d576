// The lists of keys that this thread has written, as a tree with a key on each edge. A writer walks down it as it goes
// through an object's keys, at one comparison of pointers for each, and the node where it ends is the object's shape.
//
// Keys are often data, such as ids or paths, and such a list never comes again. So one object adds at most one node,
// and only a list that recurs gets a whole path. When the tree is full it is dropped, and what still recurs grows back.
//
// Learning shapes is from msgpackr's records: https://github.com/kriszyp/msgpackr

import type { FieldWriter } from './field-writers.js';

const MAX_NODES = 2 ** 14;
const MAX_REFUSALS = 16;
const MAX_KEYS = 512;
const MAX_KEY_UNITS = 128;

export class KeyNode {
  /** Most nodes have one child, which is kept out of the map. */
  private onlyKey = '';
  private only: KeyNode | undefined = undefined;
  private others: Map<string, KeyNode> | undefined = undefined;
  /** How many keys have been turned away since the last child was made. */
  private refused = 0;
  private readonly depth: number;

  // These are the shape table's: the table in which this shape was last found, and its id there; the text of its entry;
  // and how often it has been sent with its keys since a table was last asked to take it.
  table = 0;
  id = 0;
  entry: string | undefined = undefined;
  misses = 0;

  /** How often this shape has been written, until it has code of its own. */
  uses = 0;
  writer: FieldWriter<KeyNode> | undefined = undefined;

  constructor(
    private readonly parent: KeyNode | undefined,
    private readonly key: string,
  ) {
    this.depth = parent === undefined ? 0 : parent.depth + 1;
  }

  find(key: string): KeyNode | undefined {
    return this.onlyKey === key && this.only !== undefined ? this.only : this.others?.get(key);
  }

  /** Like `find`, but a child that is missing is made for next time. */
  child(key: string): KeyNode | undefined {
    const known = this.find(key);
    if (known === undefined) this.grow(key);
    return known;
  }

  keys(): string[] {
    const keys = new Array<string>(this.depth);
    for (let node: KeyNode = this; node.parent !== undefined; node = node.parent) keys[node.depth - 1] = node.key;
    return keys;
  }

  private grow(key: string): void {
    if (this.depth === MAX_KEYS || key.length > MAX_KEY_UNITS) return;
    // A node with many children is where keys are data, and is slower to take another.
    if (this.others !== undefined && this.refused++ < Math.min(this.others.size >> 5, MAX_REFUSALS)) return;
    this.refused = 0;
    const child = new KeyNode(this, key);
    if (this.only === undefined) {
      this.onlyKey = key;
      this.only = child;
    } else {
      this.others ??= new Map();
      this.others.set(key, child);
    }
    if (++keyTree.nodes < MAX_NODES) return;
    keyTree.root.prune();
    keyTree.nodes = 0;
  }

  /** A queue may still hold a node, which must not keep all the others alive. */
  private prune(): void {
    this.only?.prune();
    for (const child of this.others?.values() ?? []) child.prune();
    this.only = undefined;
    this.others = undefined;
  }
}

/** All queues share it, so a new queue starts with what the thread has learned. */
export const keyTree = { root: new KeyNode(undefined, ''), nodes: 0 };
