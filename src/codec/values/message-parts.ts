// What differs for a value that stands for a message, as a pool's input or result does. It must arrive as `postMessage`
// would deliver it: each view with its whole buffer, a Buffer as a Uint8Array, and shared memory still shared.
//
// There is one exception. Node cuts small Buffers from a pool of up to 64 KiB, whose other bytes belong to unrelated
// Buffers. Such a Buffer is sent as just its own bytes.

import { isBufferPool } from '../../platform.js';
import type { TrailerReader } from '../trailer/trailer-reader.js';
import type { TrailerWriter } from '../trailer/trailer-writer.js';
import {
  type Binary,
  bufferOf,
  bytesOf,
  classOf,
  isNodeBuffer,
  readAlone,
  readBuffer,
  viewOf,
  writeAlone,
  writeBytes,
} from './binaries.js';
import { Brand, brandOf } from './brands.js';

/** A longer buffer is worth keeping out of the trailer, which spares it a copy. */
const MAX_INLINE_BYTES = 256;
/** A view's offset and length are written in 32 bits. */
const MAX_BUFFER_BYTES = 2 ** 31 - 1;

/** The parts of a message that are not in its trailer. The sender carries them to the reader in some other way. */
export class Enclosures {
  /** What only a message port can carry, such as shared memory or a key. */
  passed: unknown[] | undefined = undefined;
  /** Long ArrayBuffers. Those of a value that has just been written are the user's own, and have not been copied. */
  buffers: ArrayBuffer[] | undefined = undefined;

  /** These two give the index by which the trailer names the part. */
  pass(object: unknown): number {
    this.passed ??= [];
    return this.passed.push(object) - 1;
  }

  enclose(buffer: ArrayBuffer): number {
    this.buffers ??= [];
    return this.buffers.push(buffer) - 1;
  }

  passedAt(index: number): object {
    return (this.passed as object[])[index];
  }

  clear(): void {
    this.passed = undefined;
    this.buffers = undefined;
  }
}

/** Where a binary's bytes are. After the last three come its offset and its length. */
enum Place {
  /** Here, and they are all of its buffer. */
  Alone,
  /** The binary itself is among the `passed`. */
  Passed,
  /** Its buffer is here. */
  Inline,
  /** Its buffer is among the `buffers`. */
  Enclosed,
  /** Its buffer is that of an earlier binary. */
  Earlier,
}

/**
 * To ask a small array for its buffer costs a microsecond: see `IN_HEAP_BYTES`. A job often sends back the array that it
 * was given, and that one is known to be all of a plain buffer.
 */
let lastRead: Binary | undefined;

export function writeMessageBinaries(out: TrailerWriter, binaries: readonly Binary[], enclosures: Enclosures): void {
  const firsts = binaries.length > 1 ? new Map<ArrayBuffer, number>() : undefined;
  const seenWhole = firsts && new Set(binaries.filter((binary) => !isNodeBuffer(binary)).map(bufferOf));
  out.count(binaries.length);
  for (let index = 0; index < binaries.length; index++) {
    const binary = binaries[index];
    const type = classOf(binary);
    out.byte(type);
    if (binary === lastRead && firsts === undefined) {
      out.byte(Place.Alone);
      writeAlone(out, type, binary);
      continue;
    }
    const buffer = bufferOf(binary);
    if (needsPort(buffer)) {
      out.byte(Place.Passed);
      out.count(enclosures.pass(binary));
      continue;
    }
    const isPart = binary.byteLength < buffer.byteLength;
    const isShort = buffer.byteLength <= MAX_INLINE_BYTES;
    if (isPart ? isPooled(binary, buffer) && !seenWhole?.has(buffer) : isShort && firsts === undefined) {
      out.byte(Place.Alone);
      writeAlone(out, type, binary);
      continue;
    }
    const first = firsts?.get(buffer);
    if (first !== undefined) {
      out.byte(Place.Earlier);
      out.count(first);
    } else if (isShort) {
      out.byte(Place.Inline);
      writeBytes(out, bytesOf(buffer));
    } else {
      out.byte(Place.Enclosed);
      out.count(enclosures.enclose(buffer));
    }
    firsts?.set(buffer, first ?? index);
    out.count(ArrayBuffer.isView(binary) ? binary.byteOffset : 0);
    out.count(binary.byteLength);
  }
}

export function readMessageBinaries(source: TrailerReader, enclosures: Enclosures): Binary[] {
  const binaries = new Array<Binary>(source.count());
  for (let index = 0; index < binaries.length; index++) {
    const type = source.bytes[source.skip(1)];
    const place = source.bytes[source.skip(1)];
    const count = source.count();
    if (place === Place.Alone) {
      binaries[index] = readAlone(source, type, count);
      if (count <= MAX_INLINE_BYTES) lastRead = binaries[index];
    } else if (place === Place.Passed) {
      binaries[index] = enclosures.passedAt(count) as Binary;
    } else {
      const buffer =
        place === Place.Inline
          ? readBuffer(source, count)
          : place === Place.Earlier
            ? bufferOf(binaries[count])
            : (enclosures.buffers as ArrayBuffer[])[count];
      binaries[index] = viewOf(type, buffer, source.count(), source.count());
    }
  }
  return binaries;
}

function isPooled(binary: Binary, buffer: ArrayBuffer): boolean {
  return isNodeBuffer(binary) && isBufferPool(buffer);
}

function needsPort(buffer: ArrayBuffer & { resizable?: boolean }): boolean {
  const isPrivate = buffer instanceof ArrayBuffer || brandOf(buffer) === Brand.ArrayBuffer;
  return !isPrivate || buffer.resizable === true || buffer.byteLength > MAX_BUFFER_BYTES;
}
