// Strings as V8 holds them: a byte for each code unit if all are below 256, and otherwise two. So writing and reading
// are plain copies in any script, where UTF-8 would convert, and a lone surrogate needs no care.

import { Length } from '../../layout/words.js';
import { NodeBuffer } from '../../platform.js';

/** Below these many code units, JavaScript beats a call into the runtime. */
const NATIVE_WRITE_FROM = 24;
const NATIVE_READ_FROM = 28;
const SEARCH_FROM = 256;
/** Few enough to pass as arguments. */
const UNITS_PER_CALL = 4096;

/** V8 knows that this can't match a string that it holds in bytes, and does not look at one. */
const WIDE_UNIT = /[\u0100-\uffff]/;

/** The methods behind Buffer's `write` and `toString`, without their checks. */
interface NativeUnits {
  latin1Write(text: string, at: number, bytes: number): number;
  ucs2Write(text: string, at: number, bytes: number): number;
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
}

/** Other runtimes imitate these methods, so they are used only if they keep the units that a decoder would change. */
function probeNativeUnits(): boolean {
  try {
    const native = NodeBuffer?.alloc(7) as unknown as NativeUnits;
    native.ucs2Write('\ufeff\ud800', 1, 4);
    native.latin1Write('\x80\xff', 5, 2);
    return native.ucs2Slice(1, 5) + native.latin1Slice(5, 7) === '\ufeff\ud800\x80\xff';
  } catch {
    return false;
  }
}

const hasNativeUnits = probeNativeUnits();

/** The length word of a string's code units. */
export function measureUnits(text: string): number {
  const isWide = text.length < SEARCH_FROM ? WIDE_UNIT.test(text) : hasWideUnit(text);
  return isWide ? (text.length * 2) | Length.Utf16 : text.length | Length.Latin1;
}

/** A wide unit of the last long text, if it had one. */
let lastWideUnit: string | undefined;

/**
 * Long text is often ASCII but for a few quotes or emoji, which the expression is slow to reach. The same ones tend to
 * come again, and `includes` finds a known unit many times faster.
 */
function hasWideUnit(text: string): boolean {
  if (lastWideUnit !== undefined && text.includes(lastWideUnit)) return true;
  lastWideUnit = WIDE_UNIT.exec(text)?.[0];
  return lastWideUnit !== undefined;
}

/** `target` is a `textView`, and `lengthWord` is from `measureUnits`. */
export function writeUnits(target: Uint8Array, at: number, text: string, lengthWord: number): void {
  const bytes = lengthWord & Length.Mask;
  const isNarrow = bytes === text.length;
  if (text.length >= NATIVE_WRITE_FROM && hasNativeUnits) {
    if (isNarrow) (target as unknown as NativeUnits).latin1Write(text, at, bytes);
    else (target as unknown as NativeUnits).ucs2Write(text, at, bytes);
  } else if (isNarrow) {
    for (let i = 0; i < bytes; i++) target[at + i] = text.charCodeAt(i);
  } else {
    for (let i = 0; i < bytes; i += 2) {
      const unit = text.charCodeAt(i >> 1);
      target[at + i] = unit;
      target[at + i + 1] = unit >> 8;
    }
  }
}

/** Only a guess at the next text. What is written does not depend on it. */
let wasWide = false;

/**
 * Measures and writes. Returns the length word, or 0 if the text takes more than `room` bytes.
 *
 * A string that was concatenated must be flattened before it is read, and the write does that in half the time that the
 * measuring would. So it is first written in the form of the last one, and again if that turns out wrong.
 */
export function putUnits(target: Uint8Array, at: number, room: number, text: string): number {
  const { length } = text;
  if (length > room) return 0;
  const guess = wasWide && length * 2 <= room ? (length * 2) | Length.Utf16 : length | Length.Latin1;
  writeUnits(target, at, text, guess);
  const lengthWord = measureUnits(text);
  if (lengthWord === guess) return lengthWord;
  if ((lengthWord & Length.Mask) > room) return 0;
  wasWide = (lengthWord & Length.Mask) > length;
  writeUnits(target, at, text, lengthWord);
  return lengthWord;
}

export function readUnits(source: Uint8Array, at: number, lengthWord: number): string {
  const bytes = lengthWord & Length.Mask;
  if ((lengthWord & Length.Utf16) === Length.Utf16) {
    const isNative = bytes >= 2 * NATIVE_READ_FROM && hasNativeUnits;
    return isNative
      ? (source as unknown as NativeUnits).ucs2Slice(at, at + bytes)
      : assemble(source, at, bytes >> 1, 2);
  }
  return readNarrow(source, at, bytes);
}

export function readNarrow(source: Uint8Array, at: number, length: number): string {
  if (length <= SHORT_UNITS) return readShort(source, at, length);
  if (length < NATIVE_READ_FROM || !hasNativeUnits) return assemble(source, at, length, 1);
  return (source as unknown as NativeUnits).latin1Slice(at, at + length);
}

/** The longest string that `readShort` takes. */
const SHORT_UNITS = 12;

/** One call with a known number of arguments is the cheapest way that V8 has to make a short string. */
function readShort(b: Uint8Array, i: number, length: number): string {
  const of = String.fromCharCode;
  // biome-ignore format: a table
  switch (length) {
    case 0: return '';
    case 1: return of(b[i]);
    case 2: return of(b[i], b[i+1]);
    case 3: return of(b[i], b[i+1], b[i+2]);
    case 4: return of(b[i], b[i+1], b[i+2], b[i+3]);
    case 5: return of(b[i], b[i+1], b[i+2], b[i+3], b[i+4]);
    case 6: return of(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5]);
    case 7: return of(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6]);
    case 8: return of(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6], b[i+7]);
    case 9: return of(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6], b[i+7], b[i+8]);
    case 10: return of(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6], b[i+7], b[i+8], b[i+9]);
    case 11: return of(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6], b[i+7], b[i+8], b[i+9], b[i+10]);
    default: return of(b[i], b[i+1], b[i+2], b[i+3], b[i+4], b[i+5], b[i+6], b[i+7], b[i+8], b[i+9], b[i+10], b[i+11]);
  }
}

/** Arguments for `fromCharCode`, by their number, so that a short string makes no garbage. */
const argumentLists = Array.from({ length: NATIVE_READ_FROM }, (_, length) => Array.from({ length }, () => 0));

function assemble(source: Uint8Array, start: number, length: number, width: 1 | 2): string {
  let text = '';
  for (let at = start, left = length; left > 0; left -= UNITS_PER_CALL) {
    const units: number[] = left < NATIVE_READ_FROM ? argumentLists[left] : new Array(Math.min(left, UNITS_PER_CALL));
    for (let i = 0; i < units.length; i++, at += width) {
      units[i] = width === 1 ? source[at] : source[at] | (source[at + 1] << 8);
    }
    text += String.fromCharCode.apply(undefined, units);
  }
  return text;
}
