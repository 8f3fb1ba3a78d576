// What to write in place of something that is not a type, but that a person might well take for one.

import { SCALARS } from './scalars.js';

const SUMMARY =
  `one of ${[...SCALARS.keys()].join(', ')}, date, string, bytes, json or clone; ` +
  "a length of 1 or more, as in 'f32[128]', 'string(32)' or 'bytes(64)', or any length, as in 'f32[]'; " +
  "an object of those; or a call of list, optional, nullable, oneOf or union. JavaScript's number is 'f64'";

/** Each type, and in lower case what TypeScript, C, SQL or a schema library would call it. */
const SYNONYMS: readonly (readonly [type: string, ...names: string[]])[] = [
  ["'f64'", 'number', 'double', 'float'],
  ["'i32'", 'int', 'integer'],
  ["'u32'", 'uint', 'unsigned'],
  ["'i64'", 'bigint', 'long'],
  ["'u8'", 'byte'],
  ["'bool'", 'boolean'],
  ["'date'", 'date', 'datetime', 'time', 'timestamp'],
  ["'string'", 'string', 'str', 'text', 'utf8'],
  ["'bytes'", 'bytes', 'buffer', 'arraybuffer', 'binary', 'blob'],
  ["'json'", 'json', 'object'],
  ["'clone'", 'clone', 'any', 'unknown', 'map', 'set', 'regexp'],
  ['list(type)', 'array', 'list'],
  ['optional(type)', 'optional', 'undefined'],
  ['nullable(type)', 'nullable', 'null'],
  ["oneOf('red', 'green')", 'enum', 'oneof'],
  ["union('kind', { move: { x: 'f64' }, quit: {} })", 'union'],
];

/** The keywords of JSON Schema and its like. In a type they are fields, whose values then fail as types. */
const SCHEMA_KEYWORDS = new Map<unknown, string>([
  ['optional', 'optional(type)'],
  ['required', 'the type alone for a field that is required, and optional(type) for one that is not'],
  ['nullable', 'nullable(type)'],
  ['enum', "oneOf('red', 'green')"],
  ['type', 'the type alone'],
]);

/** A guess longer or deeper than this is not worth repeating. */
const MAX_CHARACTERS = 100;
const MAX_PARTS = 16;
const MAX_DEPTH = 3;

/** A sentence or two. `field` is the last step of the path to the guess. */
export function adviceFor(guess: unknown, field: unknown): string {
  const meant = spell(guess, 0);
  const advice = meant === undefined ? `Use ${SUMMARY}` : `Write ${meant} instead`;
  const keyword = SCHEMA_KEYWORDS.get(field);
  return keyword === undefined
    ? advice
    : `${advice}. If the object around it is a schema, replace that with ${keyword}`;
}

/** The source text of the type that was probably meant. */
function spell(guess: unknown, depth: number): string | undefined {
  if (typeof guess === 'string') return guess.length <= MAX_CHARACTERS ? spellText(guess.trim()) : undefined;
  if (typeof guess === 'function') return spell(guess.name, depth);
  if (!Array.isArray(guess) || guess.length > MAX_PARTS || depth === MAX_DEPTH) return undefined;
  const parts = [...guess];
  const first = firstOf(spell(parts[0], depth + 1));
  if (parts.length === 2 && first !== undefined && (parts[1] === null || parts[1] === 'null'))
    return `nullable(${first})`;
  if (parts.length === 1 && first !== undefined) return spellList(first);
  if (parts.length > 0 && parts.every((part) => typeof part === 'string' && part.length <= MAX_CHARACTERS)) {
    return spellChoices(parts);
  }
  return parts.length <= 1 ? 'list(type)' : undefined;
}

function spellText(text: string): string | undefined {
  const around = (pattern: RegExp, wrap: (inner: string) => string) => {
    const inner = pattern.exec(text)?.slice(1).find(Boolean);
    const type = inner && firstOf(spellText(inner.trim()));
    return type ? wrap(type) : undefined;
  };
  return (
    around(/^(.+)\?$|^\?(.+)$|^(.+)\|\s*undefined$|^optional[<(](.+)[>)]$/i, (type) => `optional(${type})`) ??
    around(/^(.+)\|\s*null$|^null\s*\|(.+)$|^nullable[<(](.+)[>)]$/i, (type) => `nullable(${type})`) ??
    around(/^(.+)\[\]$|^(?:array|list)[<(](.+)[>)]$/i, spellList) ??
    spellAlternatives(text.split('|').map((part) => part.trim())) ??
    spellName(text.toLowerCase())
  );
}

/** Advice may offer several types, or explain one. Only the first can stand inside another type. */
function firstOf(advice: string | undefined): string | undefined {
  return advice?.replace(/(?: or '[iuf]\d+\[\]'| for one string .*|, 'clone' or a union)$/, '');
}

function spellName(name: string): string | undefined {
  const [, family, bits, array] = /^(?:big)?(i|u|f)(?:int|nt|loat)?(\d+)(array)?$/.exec(name) ?? [];
  if (SCALARS.has(family + bits)) return `'${family}${bits}${array ? '[]' : ''}'`;
  if (name === 'bool' || /^(string|bytes)\([1-9]\d*\)$/.test(name)) return `'${name}'`;
  const [, element, length] = /^(\w+)[[(]([1-9]\d*)[\])]$/.exec(name) ?? [];
  if (element === undefined) return SYNONYMS.find(([, ...names]) => names.includes(name))?.[0];
  const type = spellName(element);
  if (type === "'string'") return `'string(${length})' for one string of up to that many bytes, or list('string')`;
  if (type === "'bytes'") return `'bytes(${length})'`;
  return type && (isNumeric(type) ? `${type.slice(0, -1)}[${length}]'` : `list(${type})`);
}

function spellList(element: string): string {
  return isNumeric(element) ? `list(${element}) or ${element.slice(0, -1)}[]'` : `list(${element})`;
}

/** Alternatives that are all types, as in 'string | number', are no choice of strings. */
function spellAlternatives(parts: readonly string[]): string | undefined {
  if (parts.length === 1) return undefined;
  if (parts.every((part) => spellName(part.toLowerCase()))) return "'json', 'clone' or a union";
  return spellChoices(parts.map((part) => part.replace(/^['"]|['"]$/g, '')));
}

function spellChoices(choices: readonly string[]): string {
  const quote = (choice: string) => (/^[\w -]*$/.test(choice) ? `'${choice}'` : JSON.stringify(choice));
  return `oneOf(${choices.map(quote).join(', ')})`;
}

function isNumeric(spelled: string): boolean {
  return /^'[iuf]\d+'$/.test(spelled);
}
