// The ArrayBuffers of a 'clone' value, and its views of them. They follow the rest of the value, in the order met.
//
// A view is often a small part of a large buffer, as a Buffer is of Node's pool. So it is sent as just its own bytes,
// and arrives with a buffer of its own. But where several of a value's binaries are of one buffer, and between them as
// long as it, the whole buffer costs no more. Then it is sent once, and they share it on arrival as they did before.

import { BinaryClass, Sharing } from '../../layout/words.js';
import { NodeBuffer } from '../../platform.js';
import { ownArray } from '../small-arrays.js';
import type { TrailerReader } from '../trailer/trailer-reader.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';
import type { Scalar } from '../type/scalars.js';
import type { TypedArray } from '../type/types.js';

export type Binary = ArrayBuffer | ArrayBufferView;

/** From `BinaryClass.Typed` on. */
const TYPED_NAMES = [
  ...['Uint8Array', 'Int8Array', 'Uint8ClampedArray', 'Int16Array', 'Uint16Array', 'Int32Array', 'Uint32Array'],
  ...['Float32Array', 'Float64Array', 'BigInt64Array', 'BigUint64Array', 'Float16Array'],
];
const TYPED_CLASSES = TYPED_NAMES.map((name) => (globalThis as unknown as Record<string, Scalar['Array']>)[name]);

/**
 * V8 keeps an array this small in its heap, until it is asked for its buffer, which then costs a microsecond. So its
 * elements pass through an array of the same class, whose bytes can be had for nothing.
 */
const IN_HEAP_BYTES = 64;
const stageWords = new Int32Array(new ArrayBuffer(IN_HEAP_BYTES));
const stages = TYPED_CLASSES.map(
  (Typed = Uint8Array) => new Typed(stageWords.buffer, 0, IN_HEAP_BYTES / Typed.BYTES_PER_ELEMENT),
);

/** Gives a typed array's built-in class, whatever a subclass calls itself, and undefined for a DataView. */
const typedNameOf = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(Int8Array.prototype), Symbol.toStringTag)
  ?.get as () => string | undefined;

export function writeBinaries(out: TrailerWriter, binaries: readonly Binary[]): void {
  const shared = binaries.length > 1 ? sharedBuffers(binaries) : undefined;
  out.count(binaries.length);
  for (let index = 0; index < binaries.length; index++) {
    const binary = binaries[index];
    const type = isNodeBuffer(binary) ? BinaryClass.Buffer : classOf(binary);
    const first = shared?.get(bufferOf(binary));
    out.byte(type);
    if (first === undefined) {
      out.count(Sharing.None);
      writeAlone(out, type, binary);
    } else {
      out.count(Sharing.Whole + index - first);
      if (index === first) writeBytes(out, bytesOf(bufferOf(binary)));
      out.count(ArrayBuffer.isView(binary) ? binary.byteOffset : 0);
      out.count(binary.byteLength);
    }
  }
}

export function readBinaries(source: TrailerReader): Binary[] {
  const binaries = new Array<Binary>(source.count());
  for (let index = 0; index < binaries.length; index++) {
    const type = source.bytes[source.skip(1)];
    const sharing = source.count();
    if (sharing === Sharing.None) {
      binaries[index] = readAlone(source, type, source.count());
    } else {
      const back = sharing - Sharing.Whole;
      const buffer = back === 0 ? readBuffer(source, source.count()) : bufferOf(binaries[index - back]);
      binaries[index] = viewOf(type, buffer, source.count(), source.count());
    }
  }
  return binaries;
}

/** The buffers that are sent whole, each with the index of its first binary. */
function sharedBuffers(binaries: readonly Binary[]): Map<ArrayBuffer, number> {
  const groups = new Map<ArrayBuffer, { first: number; members: number; bytes: number }>();
  for (const [index, binary] of binaries.entries()) {
    const group = groups.get(bufferOf(binary)) ?? { first: index, members: 0, bytes: 0 };
    group.members++;
    group.bytes += binary.byteLength;
    groups.set(bufferOf(binary), group);
  }
  const shared = new Map<ArrayBuffer, number>();
  for (const [buffer, { first, members, bytes }] of groups) {
    if (members > 1 && bytes >= buffer.byteLength) shared.set(buffer, first);
  }
  return shared;
}

export function isNodeBuffer(binary: Binary): boolean {
  return NodeBuffer?.isBuffer(binary) === true;
}

/** The built-in class, which for a Buffer is Uint8Array. */
export function classOf(binary: Binary): number {
  if (!ArrayBuffer.isView(binary)) return BinaryClass.ArrayBuffer;
  const name: string | undefined = typedNameOf.call(binary);
  return name === undefined ? BinaryClass.DataView : BinaryClass.Typed + TYPED_NAMES.indexOf(name);
}

export function bufferOf(binary: Binary): ArrayBuffer {
  return ArrayBuffer.isView(binary) ? (binary.buffer as ArrayBuffer) : binary;
}

/** Throws if the buffer is detached. */
export function bytesOf(binary: Binary): Uint8Array {
  return new Uint8Array(bufferOf(binary), ArrayBuffer.isView(binary) ? binary.byteOffset : 0, binary.byteLength);
}

export function writeBytes(out: TrailerWriter, bytes: Uint8Array): void {
  out.count(bytes.length);
  out.elements(bytes, bytes.length);
}

export function writeAlone(out: TrailerWriter, type: number, binary: Binary): void {
  const bytes = binary.byteLength;
  if (type < BinaryClass.Buffer || bytes === 0) {
    writeBytes(out, bytesOf(binary));
    return;
  }
  out.count(bytes);
  if (type === BinaryClass.Buffer || bytes > IN_HEAP_BYTES) {
    out.elements(binary as TypedArray, bytes / (binary as TypedArray).BYTES_PER_ELEMENT);
    return;
  }
  (stages[type - BinaryClass.Typed] as Uint8Array).set(binary as Uint8Array);
  out.reserve(IN_HEAP_BYTES);
  const { view, at } = out;
  for (let i = 0; i < bytes; i += 4) view.setInt32(at + i, stageWords[i >> 2], true);
  out.at = at + bytes;
}

export function readAlone(source: TrailerReader, type: number, bytes: number): Binary {
  if (type < BinaryClass.Typed) return viewOf(type, readBuffer(source, bytes), 0, bytes);
  const Typed = TYPED_CLASSES[type - BinaryClass.Typed];
  const length = bytes / Typed.BYTES_PER_ELEMENT;
  if (bytes > IN_HEAP_BYTES) return source.fill(ownArray(Typed, length));
  const { view } = source;
  const at = source.skip(bytes);
  for (let i = 0; i < bytes >> 2; i++) stageWords[i] = view.getInt32(at + i * 4, true);
  for (let i = bytes & ~3; i < bytes; i++) stages[0][i] = source.bytes[at + i];
  return stages[type - BinaryClass.Typed].slice(0, length);
}

export function readBuffer(source: TrailerReader, bytes: number): ArrayBuffer {
  const buffer = new ArrayBuffer(bytes);
  source.fill(new Uint8Array(buffer));
  return buffer;
}

export function viewOf(type: number, buffer: ArrayBuffer, offset: number, bytes: number): Binary {
  if (type === BinaryClass.ArrayBuffer) return buffer;
  if (type === BinaryClass.DataView) return new DataView(buffer, offset, bytes);
  if (type === BinaryClass.Buffer) return (NodeBuffer as typeof Buffer).from(buffer, offset, bytes);
  const Typed = TYPED_CLASSES[type - BinaryClass.Typed];
  return new Typed(buffer, offset, bytes / Typed.BYTES_PER_ELEMENT);
}
