// Reads a payload where it lies. No part of the value refers to that memory afterwards.

import { readUnits } from '../../codec/text/code-units.js';
import { blockBytes, bulkOffset, Chunk, LongTrailer, NO_CHUNK } from '../../codec/trailer/chunk.js';
import { TrailerReader } from '../../codec/trailer/trailer-reader.js';
import { Enclosures } from '../../codec/values/message-parts.js';
import type { ShapeTable } from '../../codec/values/shape-table.js';
import { ValueReader } from '../../codec/values/value-reader.js';
import { copyWords } from '../../tuning/copy-words.js';
import type { DeclaredCodec } from './declared-codec.js';
import { BUFFER_HEAD_BYTES, copyOf, Form, Head, type Parcel, padded } from './payload.js';
import { type Cargo, undeliverable } from './refusals.js';

/** A parcel, or why it could not be had. */
export type Delivery = Parcel | Lost;

export class Lost {
  constructor(readonly cause: unknown) {}
}

export class Decoder {
  private readonly source = new TrailerReader();
  private readonly reader = new ValueReader(this.source);
  private readonly enclosures = new Enclosures();

  constructor(
    private readonly what: Cargo,
    shapes: ShapeTable,
    private readonly declared: DeclaredCodec | undefined,
  ) {
    this.reader.shapes = shapes;
    this.reader.enclosures = this.enclosures;
  }

  /** A value may be more than this thread can decode, as when it has a smaller stack. That fails only its own job. */
  decode(chunk: Chunk, at: number, delivery: Delivery | undefined): unknown {
    if (chunk.words[at >> 2] === Form.Number) return chunk.view.getFloat64(at + Head.NumberAt, true);
    if (delivery instanceof Lost) throw undeliverable(this.what, delivery.cause);
    try {
      return this.read(chunk, at, delivery);
    } catch (cause) {
      throw undeliverable(this.what, cause);
    } finally {
      this.enclosures.clear();
      this.source.close();
    }
  }

  /** For a value that is wholly in its parcel. */
  decodeParcel(delivery: Delivery): unknown {
    return this.decode(POSTED, 0, delivery);
  }

  private read(chunk: Chunk, at: number, parcel: Parcel | undefined): unknown {
    switch (chunk.words[at >> 2] & Form.Mask) {
      case Form.Message:
        return this.readMessage(chunk, at, parcel);
      case Form.Declared:
        return readDeclared(chunk, at, this.declared as DeclaredCodec);
      case Form.Number:
        return chunk.view.getFloat64(at + Head.NumberAt, true);
      case Form.Native:
        return parcel?.passed?.[0];
      case Form.Posted:
        return this.readPosted(parcel as Parcel);
      default:
        return undefined;
    }
  }

  private readPosted(parcel: Parcel): unknown {
    try {
      return this.read(new Chunk(parcel.frame as ArrayBuffer), 0, parcel);
    } finally {
      this.source.open(NO_CHUNK, 0);
    }
  }

  private readMessage(chunk: Chunk, at: number, parcel: Parcel | undefined): unknown {
    const { source, enclosures } = this;
    const { words } = chunk;
    const start = at + Head.Bytes;
    const length = words[(at >> 2) + Head.Length];
    const bulkWord = words[(at >> 2) + Head.Bulk];
    const buffers = words[(at >> 2) + Head.Buffers];
    if (parcel !== undefined) {
      enclosures.passed = parcel.passed;
      enclosures.buffers = parcel.buffers;
    }
    if (buffers > 0) enclosures.buffers = readBuffers(chunk, start + padded(blockBytes(length, bulkWord)), buffers);
    source.open(chunk, start);
    if (bulkWord !== 0) source.bulk = readUnits(chunk.bytes, start + bulkOffset(length), bulkWord);
    return this.reader.clone();
  }
}

const POSTED = Chunk.of(Head.Bytes);
POSTED.words[Head.Form] = Form.Posted;

function readDeclared(chunk: Chunk, at: number, { codec: shared, recordWords }: DeclaredCodec): unknown {
  const codec = shared.forDecoding();
  const { run, words, trailer } = codec.incoming;
  const length = chunk.words[(at >> 2) + Head.Length];
  const bulkWord = chunk.words[(at >> 2) + Head.Bulk];
  const start = at + Head.Bytes + recordWords * 4;
  copyWords(chunk.words, (at + Head.Bytes) >> 2, words, 0, recordWords);
  run.forgetLong();
  if (length === 0 && bulkWord === 0) return (codec.decode() as { value: unknown }).value;
  const bulk = bulkWord === 0 ? undefined : readUnits(chunk.bytes, start + bulkOffset(length), bulkWord);
  run.setLong(0, new LongTrailer(chunk, start, length, bulk, bulkWord));
  try {
    return (codec.decode() as { value: unknown }).value;
  } finally {
    trailer.open(NO_CHUNK, 0); // The scratch outlives the pool, and must not keep its memory alive.
  }
}

function readBuffers({ words, buffer }: Chunk, start: number, count: number): ArrayBuffer[] {
  const buffers: ArrayBuffer[] = [];
  for (let at = start; buffers.length < count; at += BUFFER_HEAD_BYTES + padded(words[at >> 2])) {
    buffers.push(copyOf(new Uint8Array(buffer, at + BUFFER_HEAD_BYTES, words[at >> 2])));
  }
  return buffers;
}
