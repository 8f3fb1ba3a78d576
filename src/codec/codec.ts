// One queue object's way between values and records: it turns values into records in the outgoing scratch, and records
// in the incoming scratch into values. The scratches and the type's code are a workbench's, which queues share.

import type { Indexed } from './coders/interpret.js';
import { setArray } from './coders/leaves.js';
import { roomIn } from './into.js';
import type { Run } from './run.js';
import { isArrayOf } from './type/scalars.js';
import type { TypedArray } from './type/types.js';
import type { ShapeTable } from './values/shape-table.js';
import type { Terms, Workbench } from './workbench.js';

export class Codec implements Terms {
  readonly outgoing: Workbench['outgoing'];
  readonly incoming: Workbench['incoming'];
  readonly maxRun: number;
  /** Why `decodeRun` last left records out. */
  loss: unknown = undefined;
  private inner: Codec | undefined = undefined;

  constructor(
    private readonly bench: Workbench,
    readonly maxMessageBytes: number,
    readonly shapes: ShapeTable | undefined,
  ) {
    this.outgoing = bench.outgoing;
    this.incoming = bench.incoming;
    this.maxRun = bench.maxRun;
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

  /** These two use the first record of the scratch. */
  encode(value: unknown): void {
    this.bench.encode(value, 0, this);
  }

  decode(): unknown {
    return this.bench.decode(0, this);
  }

  /**
   * Encodes up to `count` values. It stops before a bad one, whose error the run then has, or throws if that is first.
   */
  encodeRun(values: Readonly<Indexed>, from: number, count: number): Run {
    const { bench } = this;
    const { run } = this.outgoing;
    run.count = 0;
    run.failure = undefined;
    bench.holdOutgoing(this.maxMessageBytes, this.shapes);
    try {
      if (bench.variable !== undefined) bench.variable.writeRun(values, from, count);
      else this.writeFixedRun(values, from, count);
    } catch (error) {
      if (bench.variable === undefined) run.count = this.outgoing.written;
      if (run.count === 0) throw error;
      run.failure = { error };
    } finally {
      bench.releaseOutgoing();
    }
    return run;
  }

  /** What a value would come back as. */
  copy(value: unknown): unknown {
    const { bench } = this;
    this.encode(value);
    bench.holdOutgoing(this.maxMessageBytes, this.shapes);
    try {
      return bench.readBack(0, this.outgoing.run.long.at(0));
    } finally {
      this.outgoing.run.forgetLong();
      bench.releaseOutgoing();
    }
  }

  /** For a queue object that has proved hot. */
  specialize(): void {
    this.bench.compile();
  }

  roomIn(target: unknown): number {
    return roomIn(this.bench.shape.root, target);
  }

  /**
   * Writes the incoming run into an array, or a target that `roomIn` has accepted, from its record `at`. With
   * `refills`, objects that are there are overwritten. Returns how many it wrote: a record that can't be read is left
   * out.
   */
  decodeRun(target: Indexed, at: number, count: number, refills: boolean): number {
    const { bench } = this;
    const { run } = this.incoming;
    run.isHeld = true;
    bench.readWith(this.shapes);
    try {
      if (bench.variable !== undefined) bench.variable.readRun(target, at, count, refills);
      else if (!Array.isArray(target)) this.readIntoTypedArray(target as TypedArray, at, count);
      else if (refills) bench.coder.refillRun(target, at, count);
      else bench.coder.readRun(target, at, count);
      return count;
    } catch {
      return this.salvage(target, at, count);
    } finally {
      run.isHeld = false;
      bench.readWith(undefined);
      run.forgetLong();
    }
  }

  private innerCodec(): Codec {
    this.inner ??= new Codec(this.bench.inner, this.maxMessageBytes, this.shapes);
    return this.inner;
  }

  private writeFixedRun(values: Readonly<Indexed>, from: number, count: number): void {
    const { packed, shape, outgoing, coder } = this.bench;
    const isKey = shape.root.is === 'scalar' && shape.root.isKey;
    if (packed !== undefined && count === values.length && !isKey && isArrayOf(values, packed.Array)) {
      setArray(outgoing.view(packed), values, 0);
    } else {
      coder.writeRun(values, from, count);
    }
    outgoing.run.count = count;
  }

  private readIntoTypedArray(target: TypedArray, at: number, count: number): void {
    const { packed, packedRuns, arrayAt, stride, coder } = this.bench;
    if (packed !== undefined) {
      packedRuns[count] ??= this.incoming.view(packed).subarray(0, count);
      setArray(target, packedRuns[count], at);
    } else if (arrayAt !== undefined) {
      for (let i = 0; i < count; i++) {
        const array = arrayAt(i * stride);
        setArray(target, array, (at + i) * array.length);
      }
    } else {
      coder.readRun(target, at, count);
    }
  }

  /**
   * A record could not be read, or an object of the target could not be written. The run has been taken, so each of its
   * records is read again by itself, into a new object.
   */
  private salvage(target: Indexed, at: number, count: number): number {
    const { variable, coder, stride } = this.bench;
    let written = 0;
    for (let i = 0; i < count; i++) {
      try {
        variable?.open(i);
        target[at + written] = coder.read(i * stride);
        written++;
      } catch (error) {
        this.loss = error;
      }
    }
    return written;
  }
}
