// Strings as UTF-8, for `string(N)`, whose limit is in those bytes, and for a message that fits no other way. A lone
// surrogate, which UTF-8 would replace, is encoded as if it were a character (Simon Sapin's WTF-8), and flagged in the
// length so that only such strings miss the native decoder.

import { Length } from '../../layout/words.js';
import { NodeBuffer } from '../../platform.js';
import { readUnits } from './code-units.js';

export const DOES_NOT_FIT = -1;

/** `writeText` may scribble this far past its limit. That is how it tells a full write from a truncated one. */
export const TEXT_SLACK_BYTES = 4;

/** Below this many characters, JavaScript beats a call into the runtime. */
const NATIVE_WRITE_FROM = 24;
/** V8 refuses to decode more bytes than a string may have characters, however few characters they make. */
const NATIVE_READ_BYTES = 2 ** 27;

/** The methods behind `write` and `toString`, without their checks. Node, Bun and Deno all have them. */
interface NativeText {
  utf8Write(text: string, at: number, room: number): number;
  utf8Slice(start: number, end: number): string;
}

const hasNativeText = ['utf8Write', 'utf8Slice'].every((name) => name in Object(NodeBuffer?.prototype));

export function textBytes(text: string): number {
  if (NodeBuffer !== undefined) return NodeBuffer.byteLength(text);
  let bytes = 0;
  for (const character of text) bytes += widthOf(character.codePointAt(0) as number);
  return bytes;
}

/** Returns the length word, or `DOES_NOT_FIT` if the text takes more than `limit` bytes. */
export function writeText(target: Uint8Array, at: number, limit: number, text: string): number {
  if (text.length > limit) return DOES_NOT_FIT;
  if (text.length < NATIVE_WRITE_FROM || !hasNativeText) return encode(target, at, limit, text);
  const bytes = (target as unknown as NativeText).utf8Write(text, at, limit + TEXT_SLACK_BYTES);
  if (bytes > limit) return DOES_NOT_FIT;
  if (bytes === text.length) return bytes | Length.Latin1;
  return text.isWellFormed() ? bytes : encode(target, at, limit, text);
}

/** Reads text of any form. */
export function readText(source: Uint8Array, at: number, lengthWord: number): string {
  const length = lengthWord & Length.Mask;
  const form = lengthWord & ~Length.Mask;
  if (form === Length.Latin1 || form === Length.Utf16) return readUnits(source, at, lengthWord);
  return (form === Length.Surrogates || !hasNativeText ? decode : decodeNatively)(source, at, at + length);
}

function decodeNatively(source: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let at = start, stop = start; at < end; at = stop) {
    stop = Math.min(at + NATIVE_READ_BYTES, end);
    while (stop < end && (source[stop] & 0xc0) === 0x80) stop++; // To the start of a character.
    text += (source as unknown as NativeText).utf8Slice(at, stop);
  }
  return text;
}

function widthOf(point: number): number {
  return point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
}

function encode(target: Uint8Array, start: number, limit: number, text: string): number {
  let at = start;
  let flag = 0;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit < 0x80) {
      target[at++] = unit;
    } else {
      const point = text.codePointAt(i) as number;
      const width = widthOf(point);
      if (width === 4) i++;
      else if (point >= 0xd800 && point <= 0xdfff) flag = Length.Surrogates;
      target[at++] = (0xff00 >> width) | (point >> (6 * (width - 1)));
      for (let shift = 6 * (width - 2); shift >= 0; shift -= 6) target[at++] = 0x80 | ((point >> shift) & 0x3f);
    }
    if (at - start > limit) return DOES_NOT_FIT;
  }
  return (at - start) | (at - start === text.length ? Length.Latin1 : flag);
}

/** Few enough to pass as arguments. */
const POINTS_PER_CALL = 4096;

function decode(source: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end; ) {
    const points: number[] = [];
    while (at < end && points.length < POINTS_PER_CALL) {
      const lead = source[at++];
      const width = Math.clz32(~lead << 24);
      let point = lead & (0x7f >> width);
      for (let rest = 1; rest < width; rest++) point = (point << 6) | (source[at++] & 0x3f);
      points.push(point);
    }
    text += String.fromCodePoint(...points);
  }
  return text;
}
