// Writes what `structuredClone(value)` would give, by the steps of StructuredSerializeInternal:
// https://html.spec.whatwg.org/multipage/structured-data.html#structuredserializeinternal
//
// Objects are numbered as they are first met, and one that is met again is written as its number. The value has a word
// in front, `distance to its binaries | HasReferences`, so a reader numbers objects only if it will need to.

import { show } from '../../errors.js';
import { Limit } from '../../layout/limits.js';
import { Tag, ValueHead } from '../../layout/words.js';
import { type Binary, writeBinaries } from './binaries.js';
import { Brand, brandOf, ERROR_NAMES, isDate, isMap, isProxy } from './brands.js';
import type { Site } from './field-writers.js';
import { type Enclosures, writeMessageBinaries } from './message-parts.js';
import { isBrowsers, isKnownEmpty, serializeRare } from './rare.js';
import { ValueWriter } from './value-writer.js';

/** Searching this many objects is faster than hashing them. */
const LISTED_OBJECTS = 64;

const DATE_PROTOTYPE = Date.prototype;
const { getTime } = DATE_PROTOTYPE;
const BOXES = { [Brand.Number]: Number, [Brand.String]: String, [Brand.Boolean]: Boolean, [Brand.BigInt]: BigInt };

export class CloneWriter extends ValueWriter {
  /** Set for a value that stands for a message, and is to arrive as `postMessage` would deliver it. */
  enclosures: Enclosures | undefined = undefined;
  private readonly listed: (object | undefined)[] = [];
  private hashed: Map<object, number> | undefined = undefined;
  private objects = 0;
  private hasReferences = false;
  private binaries: Binary[] | undefined = undefined;

  write(value: unknown): void {
    const { out } = this;
    const head = out.skip(4);
    try {
      this.value(value, '', 1, this.top);
      const distance = this.binaries === undefined ? 0 : out.at - head;
      out.view.setUint32(
        head,
        (distance << ValueHead.Shift) | (this.hasReferences ? ValueHead.HasReferences : 0),
        true,
      );
      if (this.binaries === undefined) return;
      if (this.enclosures === undefined) writeBinaries(out, this.binaries);
      else writeMessageBinaries(out, this.binaries, this.enclosures);
    } finally {
      this.forget();
    }
  }

  value(value: unknown, _key: string | number, depth: number, site = this.elsewhere): true {
    if (typeof value === 'string') this.out.text(value);
    else if (typeof value === 'number') this.number(value);
    else if (typeof value === 'boolean') this.out.byte(value ? Tag.True : Tag.False);
    else if (value === null) this.out.byte(Tag.Null);
    else if (typeof value === 'object') this.object(value, depth, site);
    else if (value === undefined) this.out.byte(Tag.Undefined);
    else if (typeof value === 'bigint') this.bigint(value);
    else throw uncloneable(show(value));
    return true;
  }

  private number(number: number): void {
    if (Object.is(number | 0, number)) this.integer(number | 0);
    else this.float(Tag.Float, number);
  }

  private bigint(bigint: bigint): void {
    const { out } = this;
    if (BigInt.asIntN(64, bigint) === bigint) {
      out.byte(Tag.BigInt64);
      out.reserve(8);
      out.view.setBigInt64(out.at, bigint, true);
      out.at += 8;
    } else {
      const digits = (bigint < 0n ? -bigint : bigint).toString(16);
      out.byte(Tag.BigIntBytes);
      out.count((digits.length + 1) >> 1);
      out.byte(bigint < 0n ? 1 : 0);
      for (let end = digits.length; end > 0; end -= 2) out.byte(Number.parseInt(digits.substring(end - 2, end), 16));
    }
  }

  private object(object: object, depth: number, site: Site): void {
    if (this.refersBack(object)) return;
    if (depth > Limit.CloneDepth) throw tooDeep();
    if (isProxy(object)) throw uncloneable('a Proxy');
    if (Array.isArray(object)) {
      this.array(object, depth + 1, site);
      return;
    }
    const writer = site.writerFor(object);
    if (writer !== undefined) {
      this.fieldsBy(writer, object, depth + 1);
      return;
    }
    const prototype = Object.getPrototypeOf(object);
    if (prototype === Object.prototype) this.fields(object, depth + 1, site);
    else if (prototype === DATE_PROTOTYPE && isDate(object)) this.float(Tag.Date, getTime.call(object));
    else if (ArrayBuffer.isView(object)) this.binary(object);
    else this.instance(object, prototype === Map.prototype && isMap(object) ? Brand.Map : brandOf(object), depth + 1);
  }

  /** Writes the number of an object that has been met, and numbers one that has not. */
  private refersBack(object: object): boolean {
    const { listed, objects } = this;
    let number = Math.min(objects, LISTED_OBJECTS) - 1;
    while (number >= 0 && listed[number] !== object) number--;
    if (number < 0) number = this.hashed?.get(object) ?? -1;
    if (number >= 0) {
      this.out.byte(Tag.Reference);
      this.out.count(number);
      this.hasReferences = true;
      return true;
    }
    if (objects < LISTED_OBJECTS) {
      listed[objects] = object;
    } else {
      this.hashed ??= new Map();
      this.hashed.set(object, objects);
    }
    this.objects = objects + 1;
    return false;
  }

  /** An array may have holes, and keys that are no indexes. `Object.values` is the cheapest way to learn of those. */
  private array(array: readonly unknown[], depth: number, site: Site): void {
    const { out } = this;
    const { length } = array;
    const values = Object.values(array);
    let dense = 0;
    while (dense < values.length && dense in array) dense++;
    if (dense === length && values.length === length) {
      out.byte(Tag.Array);
      out.count(length);
      for (let i = 0; i < length; i++) this.value(values[i], i, depth, site);
      return;
    }
    out.byte(Tag.KeyedArray);
    out.count(length);
    for (const [i, key] of Object.keys(array).entries()) {
      out.text(key);
      this.value(values[i], key, depth);
    }
    out.byte(Tag.End);
  }

  private instance(object: object, brand: Brand, depth: number): void {
    const { out } = this;
    switch (brand) {
      case Brand.Date:
        this.float(Tag.Date, getTime.call(object));
        break;
      case Brand.Map: {
        const parts: unknown[] = [];
        Map.prototype.forEach.call(object, (value, key) => parts.push(key, value));
        this.collection(Tag.Map, parts, depth);
        break;
      }
      case Brand.Set:
        this.collection(Tag.Set, [...Set.prototype.values.call(object)], depth);
        break;
      case Brand.ArrayBuffer:
        if ((object as { resizable?: boolean }).resizable) this.rare(object);
        else this.binary(object as ArrayBuffer);
        break;
      case Brand.RegExp: {
        const { source, flags } = new RegExp(object as RegExp); // A copy has no getters of the user's.
        out.byte(Tag.RegExp);
        out.text(source);
        out.text(flags);
        break;
      }
      case Brand.Error:
        this.error(object as Error, depth);
        break;
      case Brand.Ordinary:
      case Brand.Named:
      case Brand.Opaque:
        if (this.isJustItsFields(object, brand)) this.fields(object, depth, this.elsewhere);
        else this.rare(object);
        break;
      default:
        out.byte(Tag.Boxed);
        this.value((BOXES[brand].prototype.valueOf as () => unknown).call(object), '', depth);
    }
  }

  /** The parts are listed first, as a getter in one of them may change the collection. */
  private collection(tag: Tag.Map | Tag.Set, parts: readonly unknown[], depth: number): void {
    this.out.byte(tag);
    for (let i = 0; i < parts.length; i++) this.value(parts[i], '', depth);
    this.out.byte(Tag.End);
  }

  /** As V8 does it: the nearest built-in class by name, the stack, and a message and a cause that are plain data. */
  private error(error: Error, depth: number): void {
    const message = Object.getOwnPropertyDescriptor(error, 'message');
    const cause = Object.getOwnPropertyDescriptor(error, 'cause');
    const { name, stack } = error;
    this.out.byte(Tag.Error);
    this.out.byte(Math.max(0, (ERROR_NAMES as readonly string[]).indexOf(`${name}`)));
    this.value(message !== undefined && 'value' in message ? `${message.value}` : undefined, '', depth);
    this.value(typeof stack === 'string' ? stack : undefined, '', depth);
    if (cause !== undefined && 'value' in cause) this.value(cause.value, '', depth);
    this.out.byte(Tag.End);
  }

  /** The runtime's own objects, such as a port or a key, keep their state out of sight. So they have no fields. */
  private isJustItsFields(object: object, brand: Brand): boolean {
    const isMessage = this.enclosures !== undefined;
    if (brand === Brand.Opaque || (brand === Brand.Named && (isMessage || isBrowsers(object)))) return false;
    for (const key in object) if (Object.hasOwn(object, key)) return true;
    return isMessage ? Object.getPrototypeOf(object) === null : isKnownEmpty(object, brand);
  }

  private binary(binary: Binary): void {
    this.out.byte(Tag.Binary);
    this.binaries ??= [];
    this.binaries.push(binary);
  }

  private rare(object: object): void {
    const { out, enclosures } = this;
    if (enclosures !== undefined) {
      out.byte(Tag.Passed);
      out.count(enclosures.pass(object));
    } else {
      const bytes = serializeRare(object);
      out.byte(Tag.Rare);
      out.count(bytes.length);
      out.elements(bytes, bytes.length);
    }
  }

  private forget(): void {
    for (let i = Math.min(this.objects, LISTED_OBJECTS) - 1; i >= 0; i--) this.listed[i] = undefined;
    this.hashed = undefined;
    this.objects = 0;
    this.hasReferences = false;
    this.binaries = undefined;
  }
}

function uncloneable(what: string): TypeError {
  return new TypeError(`${what[0].toUpperCase()}${what.slice(1)} could not be cloned.`);
}

/** Reading needs as much stack as writing, and a worker has more than the main thread. So both keep to a limit. */
function tooDeep(): RangeError {
  const error = new RangeError(`It is nested more than ${Limit.CloneDepth} deep. Flatten it`);
  return Object.assign(error, { isTooDeep: true });
}
