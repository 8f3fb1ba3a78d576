// Strings and keys.

import { AWKWARD_NAMES } from '../support/values.js';

const range = (first, last) => (random) => String.fromCodePoint(first + random.below(last - first + 1));

/** Each gives one character. Between them they have every length in UTF-8 and UTF-16, and every escape of JSON. */
export const SCRIPTS = {
  ascii: range(0x20, 0x7e),
  control: range(0, 0x1f),
  latin1: range(0x80, 0xff),
  cyrillic: range(0x400, 0x4ff),
  chinese: range(0x4e00, 0x9fff),
  emoji: range(0x1f600, 0x1f64f),
  surrogates: range(0xd800, 0xdfff),
  // A code unit whose low byte is ASCII passes for ASCII with an encoder that drops the high byte.
  disguised: (random) => String.fromCharCode(0x100 * (1 + random.below(0xd7)) + 0x61),
  // Decoders drop a leading byte order mark, and give U+FFFD for what they can't read.
  edges: (random) => random.pick(['\x7f', '\x80', '\xff', '\u0100', '\u07ff', '\u0800', '\ufeff', '\ufffd', '\uffff']),
};

/** Exactly `length` code units, so the last character may be half of a pair. */
export function textIn(script, length, random) {
  let text = '';
  while (text.length < Math.min(length, 97)) text += script(random);
  return ''.padEnd(length, text);
}

/** Mostly small. The rest are near a power of two, where formats and buffers change. */
export function lengthUpTo(bits, random) {
  if (random.below(8) > 0) return random.below(Math.min(24, 2 ** bits));
  return Math.max(0, 2 ** random.below(bits + 1) + random.below(9) - 4);
}

/** The forms in which V8 keeps a string. */
export const FORMS = [
  (text) => text,
  (text) => text.split('').join(''),
  (text) => text.slice(0, text.length >> 1) + text.slice(text.length >> 1),
  (text) => `語${text}`.slice(1), // two bytes to a character, even if it is ASCII
];

export function anyText(random, length = lengthUpTo(random.below(16) ? 9 : 14, random)) {
  const script = random.pick(Object.values(SCRIPTS));
  const style = random.below(4);
  let text = textIn(style === 0 ? script : SCRIPTS.ascii, length, random);
  if (style === 1 && length > 0) {
    const at = random.pick([0, length - 1, random.below(length)]);
    text = text.slice(0, at) + script(random) + text.slice(at + 1);
  }
  return random.pick(FORMS)(text);
}

const COMMON_KEYS = ['id', 'user', 'tags', 'ok', 'name', 'type', 'x', 'y', 'at', 'data'];

export const ODD_KEYS = [
  ...AWKWARD_NAMES,
  ...['1', '7', '01', '-0', '1.5', '4294967294', '4294967295', '9007199254740992', 'NaN', 'a,b', 'a\0b', '\udc00'],
  ...['valueOf', 'then', 'prototype', '__defineGetter__', 'rawJSON', '\\u0041', '</script>', '\ufeffid'],
  ...[255, 256, 1000].map((length) => 'k'.repeat(length)),
];

/** It has no backslash. After a key that is one, the `JSON.parse` of Node 24 and 26 takes "\n" for the same key. */
export function anyKey(random) {
  const style = random.below(10);
  const key = style < 7 ? random.pick(COMMON_KEYS) : style < 9 ? random.pick(ODD_KEYS) : anyText(random);
  return key.replaceAll('\\', '/');
}
