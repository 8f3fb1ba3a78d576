// The 'clone' type: a tag, then a body. node:v8 takes microseconds for any value, so simple ones go round it.

import { QueueError } from '../errors.js';
import { Length } from '../layout/words.js';
import { loadV8 } from '../platform.js';
import type { Tail } from './tail.js';

enum Tag {
  Number,
  String,
  Json,
  V8,
}

const number = new Float64Array(1);
const numberBytes = new Uint8Array(number.buffer);

/** Looking at more values than this costs about as much as node:v8 would. */
const MAX_PLAIN_VALUES = 256;

/** Decides whether JSON would bring a value back just as node:v8 would. */
class PlainCheck {
  private readonly seen: object[] = [];
  private budget = MAX_PLAIN_VALUES;

  accepts(value: unknown): boolean {
    if (--this.budget < 0) return false;
    if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
    if (typeof value !== 'object') return typeof value === 'string' || typeof value === 'boolean';
    if (value === null) return true;
    if (this.seen.includes(value)) return false;
    this.seen.push(value);
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Array.prototype) return this.acceptsArray(value as unknown[]);
    if (prototype !== Object.prototype) return false;
    for (const key in value) if (!this.accepts((value as Record<string, unknown>)[key])) return false;
    return true;
  }

  private acceptsArray(array: unknown[]): boolean {
    for (let i = 0; i < array.length; i++) if (!this.accepts(array[i])) return false;
    return Object.keys(array).length === array.length;
  }
}

export class Cloner {
  private readonly v8: typeof import('node:v8');

  constructor() {
    const v8 = loadV8();
    if (v8 === undefined) {
      throw new QueueError('ERR_QUEUE_UNSUPPORTED', "The 'clone' type needs node:v8, which is not here. Use 'json'");
    }
    this.v8 = v8;
  }

  /** Returns the length word of the body. */
  write(tail: Tail, value: unknown): number {
    if (typeof value === 'string') return tagged(tail, Tag.String).writeText(value);
    if (typeof value === 'number') {
      number[0] = value;
      tagged(tail, Tag.Number).reserve(8);
      for (let i = 0, at = tail.advance(8); i < 8; i++) tail.bytes[at + i] = numberBytes[i];
      return 8;
    }
    if (new PlainCheck().accepts(value)) return tagged(tail, Tag.Json).writeText(JSON.stringify(value));
    return tagged(tail, Tag.V8).writeBytes(this.v8.serialize(value));
  }

  read(tail: Tail, lengthWord: number): unknown {
    const tag = tail.bytes[tail.advance(1)];
    if (tag === Tag.String) return tail.readText(lengthWord);
    if (tag === Tag.Json) return JSON.parse(tail.readText(lengthWord));
    const at = tail.advance(lengthWord & Length.Mask);
    if (tag === Tag.Number) {
      for (let i = 0; i < 8; i++) numberBytes[i] = tail.bytes[at + i];
      return number[0];
    }
    // A copy, because the typed arrays that come out alias what goes in.
    return this.v8.deserialize(new Uint8Array(tail.bytes.subarray(at, tail.position)));
  }
}

function tagged(tail: Tail, tag: Tag): Tail {
  tail.reserve(1);
  tail.bytes[tail.advance(1)] = tag;
  return tail;
}
