// Reads what json-writer.ts and clone-writer.ts wrote.

import { Tag, TextTag, ValueHead } from '../../layout/words.js';
import { define } from '../../properties.js';
import { setOwn } from '../own-fields.js';
import type { TrailerReader } from '../trailer/trailer-reader.js';
import { type Binary, readBinaries } from './binaries.js';
import { ERROR_NAMES } from './brands.js';
import type { ValueSource } from './builders.js';
import { type Enclosures, readMessageBinaries } from './message-parts.js';
import { deserializeRare } from './rare.js';
import type { ShapeTable } from './shape-table.js';

export class ValueReader implements ValueSource {
  /** Of the queue that is being read from. */
  shapes: ShapeTable | undefined = undefined;
  /** Set for a value that stands for a message. */
  enclosures: Enclosures | undefined = undefined;
  /** Every object so far, by its number, if the value has references. Each is put here before its parts are read. */
  private objects: object[] | undefined = undefined;
  private binaries: Binary[] | undefined = undefined;

  constructor(private readonly source: TrailerReader) {}

  clone(): unknown {
    const { source } = this;
    const head = source.skip(4);
    const word = source.view.getUint32(head, true);
    if (word === 0) return this.value();
    try {
      if ((word & ValueHead.HasReferences) !== 0) this.objects = [];
      if (word >>> ValueHead.Shift === 0) return this.value();
      source.at = head + (word >>> ValueHead.Shift);
      const { enclosures } = this;
      this.binaries = (enclosures ? readMessageBinaries(source, enclosures) : readBinaries(source)).reverse();
      const end = source.at;
      source.at = head + 4;
      const value = this.value();
      source.at = end;
      return value;
    } finally {
      this.objects = undefined;
      this.binaries = undefined;
    }
  }

  value(): unknown {
    const { source } = this;
    const { at } = source;
    const tag = source.bytes[at];
    if (tag >= TextTag.Short) return source.text();
    source.at = at + 1;
    if (tag >= Tag.Small) return tag - Tag.Small;
    switch (tag) {
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Natural:
        return source.count();
      case Tag.Int32:
        return source.view.getInt32(source.skip(4), true);
      case Tag.Negative:
        return ~source.count();
      case Tag.Float:
        return source.view.getFloat64(source.skip(8), true);
      case Tag.Shaped: {
        const builder = (this.shapes as ShapeTable).builderOf(source.view.getUint16(source.skip(2), true));
        return this.objects === undefined ? builder.build(this) : builder.fill(this.numbered({}), this);
      }
      case Tag.Keyed:
        return this.keyed();
      case Tag.Array:
        return this.array();
      case Tag.Date:
        return this.numbered(new Date(source.view.getFloat64(source.skip(8), true)));
      default:
        return this.other(tag);
    }
  }

  private array(): unknown[] {
    const length = this.source.count();
    const array = this.numbered(new Array(length));
    for (let i = 0; i < length; i++) array[i] = this.value();
    return array;
  }

  /**
   * These keys may never come again, and V8 would make a hidden class for each. An object with no prototype is a hash
   * table from the start, and inherits no setter.
   */
  private keyed(): object {
    const object = this.numbered(Object.create(null));
    const values: unknown[] = [];
    this.source.skip(2);
    while (this.hasMore()) values.push(this.value());
    for (let i = 0; i < values.length; i++) object[this.source.text()] = values[i];
    return Object.setPrototypeOf(object, Object.prototype);
  }

  private other(tag: Tag): unknown {
    const { source } = this;
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.BigInt64:
        return source.view.getBigInt64(source.skip(8), true);
      case Tag.BigIntBytes:
        return this.bigint();
      case Tag.JsonText:
        return JSON.parse(source.text());
      case Tag.Reference:
        return (this.objects as object[])[source.count()];
      case Tag.Map: {
        const map = this.numbered(new Map());
        while (this.hasMore()) map.set(this.value(), this.value());
        return map;
      }
      case Tag.Set: {
        const set = this.numbered(new Set());
        while (this.hasMore()) set.add(this.value());
        return set;
      }
      case Tag.KeyedArray: {
        const array = this.numbered(new Array(source.count()));
        while (this.hasMore()) setOwn(array, source.text(), this.value());
        return array;
      }
      case Tag.Binary:
        return this.numbered((this.binaries as Binary[]).pop() as Binary);
      case Tag.RegExp:
        return this.numbered(new RegExp(source.text(), source.text()));
      case Tag.Boxed:
        return this.numbered(Object(this.value()));
      case Tag.Error:
        return this.error();
      case Tag.Rare:
        return this.numbered(deserializeRare(source.fill(new Uint8Array(source.count())) as Uint8Array));
      case Tag.Passed:
        return this.numbered((this.enclosures as Enclosures).passedAt(source.count()));
      default:
        throw new Error(`It has the unknown tag ${tag}`);
    }
  }

  /** A count of bytes, a sign, and the bytes from the lowest. */
  private bigint(): bigint {
    const { source } = this;
    const count = source.count();
    const sign = source.skip(1 + count);
    let digits = '0x';
    for (let at = sign + count; at > sign; at--) digits += source.bytes[at].toString(16).padStart(2, '0');
    return source.bytes[sign] === 1 ? -BigInt(digits) : BigInt(digits);
  }

  private error(): Error {
    const Class = globalThis[ERROR_NAMES[this.source.bytes[this.source.skip(1)]]];
    const error = this.numbered(new Class(this.value() as string | undefined));
    error.stack = this.value() as string | undefined;
    while (this.hasMore()) {
      define(error, 'cause', { value: this.value(), writable: true, configurable: true });
    }
    return error;
  }

  private numbered<T extends object>(object: T): T {
    this.objects?.push(object);
    return object;
  }

  /** Passes over the `End` that closes a list, if that is next. */
  private hasMore(): boolean {
    const { source } = this;
    if (source.bytes[source.at] !== Tag.End) return true;
    source.at++;
    return false;
  }
}
