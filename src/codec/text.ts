// Strings as UTF-8. A lone surrogate, which UTF-8 would replace, is encoded as if it were a character (Simon Sapin's
// WTF-8), and flagged in the length so that only such strings miss the native decoder.

import { Length } from '../layout/words.js';
import { NodeBuffer } from '../platform.js';

export const DOES_NOT_FIT = -1;

/** `writeText` may scribble this far past its limit. That is how it tells a full write from a truncated one. */
export const TEXT_SLACK_BYTES = 4;

/** Below these many characters, JavaScript beats a call into the runtime. */
const NATIVE_WRITE_FROM = 24;
const NATIVE_READ_FROM = 13;

/** The methods behind `write` and `toString`, without their checks. Node, Bun and Deno all have them. */
interface NativeText {
  utf8Write(text: string, at: number, room: number): number;
  utf8Slice(start: number, end: number): string;
  latin1Slice(start: number, end: number): string;
}

const hasNativeText = ['utf8Write', 'utf8Slice', 'latin1Slice'].every((name) => name in Object(NodeBuffer?.prototype));

/** A view that text can be written to and read from: a Buffer where there is one. */
export function textView(buffer: ArrayBuffer, offset: number, length: number): Uint8Array {
  return NodeBuffer?.from(buffer, offset, length) ?? new Uint8Array(buffer, offset, length);
}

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
  if (bytes === text.length) return bytes | Length.Ascii;
  return text.isWellFormed() ? bytes : encode(target, at, limit, text);
}

export function readText(source: Uint8Array, at: number, lengthWord: number): string {
  const length = lengthWord & Length.Mask;
  const isAscii = (lengthWord & Length.Ascii) !== 0;
  if (isAscii && length < NATIVE_READ_FROM) return shortAscii(source, at, length);
  if ((lengthWord & Length.Surrogates) !== 0 || !hasNativeText) return decode(source, at, at + length);
  const native = source as unknown as NativeText;
  return isAscii ? native.latin1Slice(at, at + length) : native.utf8Slice(at, at + length);
}

/** Four characters at a time. V8 joins strings this short by copying, so the result is flat. */
function shortAscii(source: Uint8Array, start: number, length: number): string {
  let text = '';
  let at = start;
  for (; at + 4 <= start + length; at += 4) {
    text += String.fromCharCode(source[at], source[at + 1], source[at + 2], source[at + 3]);
  }
  for (; at < start + length; at++) text += String.fromCharCode(source[at]);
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
  return (at - start) | (at - start === text.length ? Length.Ascii : flag);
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
