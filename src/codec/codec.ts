// Turns values into records in the outgoing scratch, and records in the incoming scratch into values.
//
// Encoding runs the user's getters and `toJSON`, and filling a target may run setters. That code may use the same queue
// object, while a scratch is half full. So a scratch is held for as long as user code can run, and a call that finds it
// held goes to an inner codec, with scratches of its own.

import { Limit } from '../layout/limits.js';
import { specialize } from '../tuning/specialize.js';
import { generate } from './coders/generate.js';
import { type Indexed, interpret, type RunCoder } from './coders/interpret.js';
import { arrayViews, setArray } from './coders/leaves.js';
import { roomIn } from './into.js';
import type { Run } from './run.js';
import { type RecordFormat, Scratch, type Scratches } from './scratch.js';
import type { LongTrailer } from './trailer/chunk.js';
import { TrailerReader } from './trailer/trailer-reader.js';
import { TrailerWriter } from './trailer/trailer-writer.js';
import { isArrayOf, type Scalar } from './type/scalars.js';
import type { Shape } from './type/shape.js';
import type { TypedArray } from './type/types.js';
import type { ShapeTable } from './values/shape-table.js';
import { Values } from './values/values.js';
import { VariableRecords } from './variable-records.js';

/** A run is as many records as go through the scratch at once: few enough to stay in the first-level cache. */
const MAX_RUN_RECORDS = 256;
const MAX_RUN_WORDS = 4096;

export class Codec implements Scratches {
  readonly outgoing: Scratch<TrailerWriter>;
  readonly incoming: Scratch<TrailerReader>;
  readonly values: Values | undefined;
  readonly maxRun: number;
  /** These two take 0 for the first record of the scratch. They are the type's own code, so that calls inline it. */
  readonly encode: (value: unknown, base: 0) => void;
  readonly decode: (base: 0) => unknown;
  /** Why `decodeRun` last left records out. */
  loss: unknown = undefined;
  private readonly coder: RunCoder;
  private readonly stride: number;
  private readonly variable: VariableRecords | undefined;
  /** The type, if a run of records is just a typed array of it. */
  private readonly packed: Scalar | undefined;
  /** The first so many values of the incoming run, by their count. */
  private readonly packedRuns: (TypedArray | undefined)[];
  private readonly arrayAt: ((base: number) => TypedArray) | undefined;
  private inner: Codec | undefined = undefined;

  constructor(
    private readonly shape: Shape,
    private readonly format: RecordFormat,
    private readonly shapes: ShapeTable | undefined,
  ) {
    const { root, isVariable } = shape;
    this.maxRun = Math.max(1, Math.min(Math.floor(MAX_RUN_WORDS / format.recordWords), MAX_RUN_RECORDS));
    this.outgoing = new Scratch(format, this.maxRun, new TrailerWriter(format.inlineBytes, format.maxMessageBytes));
    this.incoming = new Scratch(format, this.maxRun, new TrailerReader());
    this.values = shapes && new Values(this.outgoing.trailer, this.incoming.trailer, shapes);
    this.stride = format.recordWords * 4;
    this.coder = generate(root, this, this.stride) ?? interpret(root, this, this.stride);
    if (isVariable) {
      const variable = new VariableRecords(root, this.coder, this, format, (index, long) => this.readBack(index, long));
      this.variable = variable;
      this.encode = specialize((value: unknown) => this.encodeHeld(value));
      this.decode = specialize(() => variable.readOne());
    } else {
      this.encode = root.is === 'scalar' ? this.coder.write : (value) => this.encodeHeld(value);
      this.decode = this.coder.read;
    }
    this.packed = root.is === 'scalar' && root.bytes === this.stride ? root.scalar : undefined;
    this.packedRuns = new Array(this.packed === undefined ? 0 : this.maxRun + 1);
    this.arrayAt = root.is === 'array' ? arrayViews(root, this) : undefined;
  }

  /**
   * The codec for a call that is to encode: this one, unless the call comes from user code that runs inside another.
   */
  forEncoding(): Codec {
    return this.outgoing.run.isHeld === true ? this.innerCodec().forEncoding() : this;
  }

  forDecoding(): Codec {
    return this.incoming.run.isHeld === true ? this.innerCodec().forDecoding() : this;
  }

  /**
   * Encodes up to `count` values. It stops before a bad one, whose error the run then has, or throws if that is first.
   */
  encodeRun(values: Readonly<Indexed>, from: number, count: number): Run {
    const { run } = this.outgoing;
    run.count = 0;
    run.failure = undefined;
    run.isHeld = true;
    try {
      if (this.variable !== undefined) this.variable.writeRun(values, from, count);
      else this.writeFixedRun(values, from, count);
    } catch (error) {
      if (this.variable === undefined) run.count = this.outgoing.written;
      if (run.count === 0) throw error;
      run.failure = { error };
    } finally {
      run.isHeld = false;
    }
    return run;
  }

  /**
   * For a caller that also has a message port. Encodes a value and returns undefined if the queue can take it. If not,
   * it returns a copy to post, so that no getter runs twice. With `asMessage`, a 'clone' that holds anything to which a
   * port gives a meaning of its own, such as shared memory, is one that the queue can't take.
   */
  encodeOrCopy(value: unknown, asMessage: boolean): unknown {
    if (this.variable === undefined) return this.encode(value, 0);
    const { run, trailer } = this.outgoing;
    const passed = asMessage ? [] : undefined;
    run.isHeld = true;
    trailer.maxBytes = Limit.MessageBytes;
    this.values?.passTo(passed);
    try {
      const long = this.variable.writeFirst(value);
      if (passed?.length || (long !== undefined && long.size > this.format.maxMessageBytes))
        return this.readBack(0, long);
      if (long !== undefined) run.long[0] = long;
      return undefined;
    } finally {
      this.values?.passTo(undefined);
      trailer.maxBytes = this.format.maxMessageBytes;
      run.isHeld = false;
    }
  }

  /** What a value would come back as. */
  copy(value: unknown): unknown {
    this.encode(value, 0);
    return this.readBack(0, this.outgoing.run.long.at(0));
  }

  roomIn(target: unknown): number {
    return roomIn(this.shape.root, target);
  }

  /**
   * Writes the incoming run into an array, or a target that `roomIn` has accepted, from its record `at`. With
   * `refills`, objects that are there are overwritten. Returns how many it wrote: a record that can't be read is left
   * out.
   */
  decodeRun(target: Indexed, at: number, count: number, refills: boolean): number {
    const { run } = this.incoming;
    run.isHeld = true;
    try {
      if (this.variable !== undefined) this.variable.readRun(target, at, count, refills);
      else if (!Array.isArray(target)) this.readIntoTypedArray(target as TypedArray, at, count);
      else if (refills) this.coder.refillRun(target, at, count);
      else this.coder.readRun(target, at, count);
      return count;
    } catch {
      return this.salvage(target, at, count);
    } finally {
      run.isHeld = false;
      run.forgetLong();
    }
  }

  private innerCodec(): Codec {
    this.inner ??= new Codec(this.shape, this.format, this.shapes);
    return this.inner;
  }

  private encodeHeld(value: unknown): void {
    const { run } = this.outgoing;
    run.isHeld = true;
    try {
      if (this.variable !== undefined) this.variable.writeOne(value);
      else this.coder.write(value, 0);
    } finally {
      run.isHeld = false;
    }
  }

  private writeFixedRun(values: Readonly<Indexed>, from: number, count: number): void {
    const { packed, shape, outgoing } = this;
    const isKey = shape.root.is === 'scalar' && shape.root.isKey;
    if (packed !== undefined && count === values.length && !isKey && isArrayOf(values, packed.Array)) {
      setArray(outgoing.view(packed), values, 0);
    } else {
      this.coder.writeRun(values, from, count);
    }
    outgoing.run.count = count;
  }

  /** Decodes an outgoing record. */
  private readBack(index: number, long: LongTrailer | undefined): unknown {
    const reader = this.forDecoding();
    const { recordWords } = this.format;
    reader.incoming.words.set(this.outgoing.words.subarray(index * recordWords, (index + 1) * recordWords));
    reader.incoming.run.long = [long];
    if (reader.values !== undefined) reader.values.reader.passed = this.values?.clone.passed;
    return reader.decode(0);
  }

  private readIntoTypedArray(target: TypedArray, at: number, count: number): void {
    if (this.packed !== undefined) {
      this.packedRuns[count] ??= this.incoming.view(this.packed).subarray(0, count);
      setArray(target, this.packedRuns[count], at);
    } else if (this.arrayAt !== undefined) {
      for (let i = 0; i < count; i++) {
        const array = this.arrayAt(i * this.stride);
        setArray(target, array, (at + i) * array.length);
      }
    } else {
      this.coder.readRun(target, at, count);
    }
  }

  /**
   * A record could not be read, or an object of the target could not be written. The run has been taken, so each of its
   * records is read again by itself, into a new object.
   */
  private salvage(target: Indexed, at: number, count: number): number {
    let written = 0;
    for (let i = 0; i < count; i++) {
      try {
        this.variable?.open(i);
        target[at + written] = this.coder.read(i * this.stride);
        written++;
      } catch (error) {
        this.loss = error;
      }
    }
    return written;
  }
}
