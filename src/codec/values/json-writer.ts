// Writes what `JSON.parse(JSON.stringify(value))` would give, by the steps of SerializeJSONProperty:
// https://tc39.es/ecma262/#sec-serializejsonproperty

import { Tag } from '../../layout/words.js';
import { Brand, brandOf, isProxy, isRawJSON } from './brands.js';
import type { Site } from './field-writers.js';
import { ValueWriter } from './value-writer.js';

/** `JSON.stringify` and `JSON.parse` need less stack than this code, so what lies deeper is left to them. */
const MAX_DEPTH = 64;
/** A cycle goes on for ever, so it is enough to look for one from this depth, which most values never reach. */
const CYCLES_FROM_DEPTH = 5;

export class JsonWriter extends ValueWriter {
  private ancestors: object[] = [];

  write(value: unknown): boolean {
    if (this.ancestors.length > 0) this.ancestors = []; // The last value threw.
    return this.value(value, '', 0, this.top);
  }

  value(value: unknown, key: string | number, depth: number, site: Site): boolean {
    if (typeof value === 'string') this.out.text(value);
    else if (typeof value === 'number') this.number(value);
    else if (typeof value === 'boolean') this.out.byte(value ? Tag.True : Tag.False);
    else if (value === null) this.out.byte(Tag.Null);
    else return this.expected(value, depth, site) || this.convert(value, key, depth, site);
    return true;
  }

  private expected(value: unknown, depth: number, site: Site): boolean {
    if (typeof value !== 'object' || depth >= CYCLES_FROM_DEPTH || Array.isArray(value)) return false;
    const writer = site.writerFor(value as object);
    if (writer !== undefined) this.fieldsBy(writer, value as object, depth + 1);
    return writer !== undefined;
  }

  private number(number: number): void {
    if ((number | 0) === number) this.integer(number | 0);
    else if (Number.isFinite(number)) this.float(Tag.Float, number);
    else this.out.byte(Tag.Null);
  }

  private convert(given: unknown, key: string | number, depth: number, site: Site): boolean {
    if (given === undefined || typeof given === 'symbol') return false;
    if (depth >= MAX_DEPTH) return this.asText(given, key);
    const toJSON = this.toJsonOf(given as object);
    const value: unknown = typeof toJSON === 'function' ? toJSON.call(given, `${key}`) : given;
    if (typeof value !== 'object' || value === null) return this.primitive(value);
    if (depth >= CYCLES_FROM_DEPTH) this.enter(value, key);
    if (Array.isArray(value)) this.array(value, depth + 1, site);
    else if (Object.getPrototypeOf(value) === Object.prototype) this.fields(value, depth + 1, site);
    else this.instance(value, depth + 1);
    if (depth >= CYCLES_FROM_DEPTH) this.ancestors.pop();
    return true;
  }

  /**
   * V8 caches a load by the object's hidden class. Among objects whose keys are data that cache keeps missing, which
   * costs several times as much as `in`. Only a Proxy can have what `in` denies.
   */
  private toJsonOf(value: object): unknown {
    const mayHave = this.credit > 0 || typeof value !== 'object' || 'toJSON' in value || isProxy(value);
    return mayHave ? (value as { toJSON?: unknown }).toJSON : undefined;
  }

  private primitive(value: unknown): boolean {
    if (typeof value === 'bigint') throw new TypeError("JSON has no BigInt. Convert it, or use 'clone'");
    return typeof value !== 'function' && this.value(value, '', 0, this.elsewhere);
  }

  private array(array: readonly unknown[], depth: number, site: Site): void {
    const { out } = this;
    const { length } = array;
    out.byte(Tag.Array);
    out.count(length);
    out.reserve(length); // An array that can never fit is refused before its items are read.
    for (let i = 0; i < length; i++) if (!this.value(array[i], i, depth, site)) out.byte(Tag.Null);
  }

  private instance(value: object, depth: number): void {
    const brand = brandOf(value);
    if (brand === Brand.Number) this.number(+value);
    else if (brand === Brand.String) this.out.text(`${value}`);
    else if (brand === Brand.Boolean) this.primitive(Boolean.prototype.valueOf.call(value));
    else if (brand === Brand.BigInt) this.primitive(0n);
    else if (brand === Brand.Opaque && isRawJSON?.(value)) this.asText(value, '');
    else this.fields(value, depth, this.elsewhere);
  }

  private asText(value: unknown, key: string | number): boolean {
    const text = stringifyAt(key, value);
    if (text === undefined) return false;
    this.out.byte(Tag.JsonText);
    this.out.text(text);
    return true;
  }

  private enter(value: object, key: string | number): void {
    if (this.ancestors.includes(value)) {
      throw new TypeError(`It is a circular structure, through ${JSON.stringify(key)}. Use 'clone'`);
    }
    this.ancestors.push(value);
  }
}

/**
 * A `toJSON` must be given its key, so a value that may have one goes in an object. Any other goes bare, as that object
 * would take newer V8s off the path on which they have no limit of depth.
 */
function stringifyAt(key: string | number, value: unknown): string | undefined {
  if (!('toJSON' in Object(value) || isProxy(value as object))) return JSON.stringify(value);
  const text = JSON.stringify({ __proto__: null, [key]: value });
  return text === '{}' ? undefined : text.slice(JSON.stringify(`${key}`).length + 2, -1);
}
