// What 'json' and 'clone' write alike: numbers, and objects by their shapes. A value is a `Tag` and what that calls for.
//
// Invariant: each property is read once, and written at once. Nothing is tried and thrown away, so a getter or `toJSON`
// runs once whatever the value's size or kind.

import { Tag } from '../../layout/words.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';
import { keyTree } from './key-tree.js';
import { NO_ID, type ShapeTable } from './shape-table.js';

/** An object's tag and the id of its shape. */
const HEAD_BYTES = 3;

export abstract class ValueWriter {
  constructor(
    protected readonly out: TrailerWriter,
    private readonly shapes: ShapeTable,
  ) {}

  /** Returns false if the value is to be left out, and has written nothing. */
  protected abstract value(value: unknown, key: string | number, depth: number): boolean;

  protected integer(integer: number): void {
    const { out } = this;
    if (integer >= 0 && integer < Tag.SmallEnd - Tag.Small) {
      out.byte(Tag.Small + integer);
    } else {
      out.byte(integer < 0 ? Tag.Negative : Tag.Natural);
      out.count(integer < 0 ? ~integer : integer);
    }
  }

  protected float(tag: Tag.Float | Tag.Date, float: number): void {
    const { out } = this;
    out.reserve(9);
    out.bytes[out.at] = tag;
    out.view.setFloat64(out.at + 1, float, true);
    out.at += 9;
  }

  /**
   * The shape is known only once every key has been seen. So the values go first, and then either the shape's id is put
   * in front of them, or the keys follow.
   */
  protected fields(object: object, depth: number): void {
    const { out } = this;
    out.reserve(HEAD_BYTES);
    const head = out.at;
    out.at = head + HEAD_BYTES;
    let shape = keyTree.root;
    let keys: string[] | undefined;
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: inside for-in, V8 makes this form free
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      if (!this.value((object as Record<string, unknown>)[key], key, depth)) continue;
      const child = keys === undefined ? shape.child(key) : undefined;
      if (child !== undefined) {
        shape = child;
      } else {
        keys ??= shape.keys();
        keys.push(key);
      }
    }
    const id = keys === undefined ? this.shapes.idOf(shape) : NO_ID;
    out.bytes[head] = id === NO_ID ? Tag.Keyed : Tag.Shaped;
    out.view.setUint16(head + 1, id, true);
    if (id === NO_ID) this.keys(keys ?? shape.keys());
  }

  private keys(keys: readonly string[]): void {
    this.out.byte(Tag.End);
    for (const key of keys) this.out.text(key);
  }
}
