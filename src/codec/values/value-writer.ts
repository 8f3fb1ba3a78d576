// What 'json' and 'clone' write alike: numbers, and objects by their shapes. A value is a `Tag` and what that calls
// for.
//
// Invariant: each property is read once, and written at once. Nothing is tried and thrown away, so a getter or `toJSON`
// runs once whatever the value's size or kind.

import { CompilePrice } from '../../compile.js';
import { Tag } from '../../layout/words.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';
import { compileFieldWriter, type FieldWriter, Site, type ValueSink } from './field-writers.js';
import { type KeyNode, keyTree } from './key-tree.js';
import { NO_ID, type ShapeTable } from './shape-table.js';

/** An object's tag and the id of its shape. */
const HEAD_BYTES = 3;
/** V8 takes milliseconds to optimise a shape's code, and until then it is slower than the loop. */
const price = new CompilePrice(4096, 128);
const MAX_CREDIT = 32;
/** An object with no code of its own uses up the credit of this many that have it. */
const MISS_COST = 3;

/** The shape table of the queue that is being written for. */
export interface Addressee {
  shapes: ShapeTable | undefined;
}

export abstract class ValueWriter implements ValueSink {
  /** Above 0 while most objects have shapes with code of their own. */
  protected credit = 0;
  protected readonly top = new Site();
  /** For the values of objects that go through the loop. */
  protected readonly elsewhere = new Site();

  constructor(
    protected readonly out: TrailerWriter,
    private readonly addressee: Addressee,
  ) {}

  abstract value(value: unknown, key: string | number, depth: number, site: Site): boolean;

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
   * The shape is known only once every value has been seen, as some may be left out. So the values go first, and then
   * either the shape's id is put in front of them, or the keys follow.
   */
  protected fields(object: object, depth: number, site: Site): void {
    const writer = this.credit > 0 ? writerOf(object) : undefined;
    if (writer === undefined) {
      this.loop(object, depth);
    } else {
      if (this.credit < MAX_CREDIT) this.credit++;
      if (site !== this.elsewhere) site.saw(writer);
      this.fieldsBy(writer, object, depth);
    }
  }

  protected fieldsBy(writer: FieldWriter, object: object, depth: number): void {
    const head = this.out.skip(HEAD_BYTES);
    const omitted = writer.write(this, this.out, object, depth);
    if (omitted === undefined) this.name(head, writer.shape as KeyNode);
    else this.nameWithout(head, writer.shape as KeyNode, omitted);
  }

  private loop(object: object, depth: number): void {
    const head = this.out.skip(HEAD_BYTES);
    let shape = keyTree.root;
    let keys: string[] | undefined;
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: inside for-in, V8 makes this form free
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      if (!this.value((object as Record<string, unknown>)[key], key, depth, this.elsewhere)) continue;
      const child = keys === undefined ? shape.child(key) : undefined;
      if (child !== undefined) {
        shape = child;
      } else {
        keys ??= shape.keys();
        keys.push(key);
      }
    }
    const hasWriter = keys === undefined && shape.writer !== undefined;
    this.credit = Math.max(this.credit + (hasWriter ? 1 : -MISS_COST), -MAX_CREDIT);
    if (keys !== undefined) {
      this.spell(head, keys);
      return;
    }
    if (!hasWriter && price.isPaidBy(shape)) shape.writer = compileFieldWriter(shape, shape.keys());
    this.name(head, shape);
  }

  private nameWithout(head: number, whole: KeyNode, omitted: readonly string[]): void {
    const keys = whole.keys().filter((key) => !omitted.includes(key));
    const shape = keys.reduce<KeyNode | undefined>((node, key) => node?.child(key), keyTree.root);
    if (shape === undefined) this.spell(head, keys);
    else this.name(head, shape);
  }

  private name(head: number, shape: KeyNode): void {
    const id = (this.addressee.shapes as ShapeTable).idOf(shape);
    if (id === NO_ID) {
      this.spell(head, shape.keys());
    } else {
      const { bytes } = this.out;
      bytes[head] = Tag.Shaped;
      bytes[head + 1] = id;
      bytes[head + 2] = id >> 8;
    }
  }

  private spell(head: number, keys: readonly string[]): void {
    const { out } = this;
    out.bytes[head] = Tag.Keyed;
    out.byte(Tag.End);
    for (let i = 0; i < keys.length; i++) out.text(keys[i]);
  }
}

/** This costs a pass over the keys, which is wasted on objects whose keys are data. Hence the credit. */
function writerOf(object: object): FieldWriter | undefined {
  let shape: KeyNode | undefined = keyTree.root;
  for (const key in object) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: as above
    if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
    shape = shape.find(key);
    if (shape === undefined) return undefined;
  }
  return shape.writer;
}
