// Types and descriptors as JSON text in ASCII. `JSON.stringify` will not do: it calls any `toJSON` that a program has
// put on all objects or arrays, and it does not stop at a type that shares its parts until it is astronomically large.

import { Limit } from './limits.js';

/** The plain spelling of any type within the limits has fewer values, and nests less. */
const MAX_VALUES = 2 * Limit.Choices;
const MAX_DEPTH = 8 * Limit.Nesting;

const NEEDS_ESCAPE = /[^ !#-[\]-~]/;

/** Undefined if `type` is too large, or has anything in it but names, arrays and records. */
export function spellType(type: unknown): string | undefined {
  return new Speller(false).spell(type, 0);
}

/** As in JSON, a field that is undefined is left out, and Infinity is null. */
export function spellDescriptor(descriptor: object): string {
  return new Speller(true).spell(descriptor, 0) as string;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

class Speller {
  private values = 0;

  constructor(private readonly isDescriptor: boolean) {}

  spell(value: unknown, depth: number): string | undefined {
    if (++this.values > MAX_VALUES || depth > MAX_DEPTH) return undefined;
    if (typeof value === 'string') return value.length <= Limit.FieldName ? quote(value) : undefined;
    if (Array.isArray(value)) return this.array(value, depth + 1);
    if (isRecord(value)) return this.record(value, depth + 1);
    return this.isDescriptor ? JSON.stringify(value) : undefined;
  }

  private array(array: readonly unknown[], depth: number): string | undefined {
    let text = '[';
    for (let i = 0; i < array.length; i++) {
      const item = this.spell(array[i], depth);
      if (item === undefined) return undefined;
      text += i === 0 ? item : `,${item}`;
    }
    return `${text}]`;
  }

  private record(record: Record<string, unknown>, depth: number): string | undefined {
    let text = '';
    for (const key of Object.keys(record)) {
      const name = this.spell(key, depth);
      const field = this.spell(record[key], depth);
      if (name !== undefined && field !== undefined) text += `${text === '' ? '' : ','}${name}:${field}`;
      else if (!this.isDescriptor) return undefined;
    }
    return `{${text}}`;
  }
}

function quote(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return `"${text}"`;
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[^ -~]/g, escaped);
}
