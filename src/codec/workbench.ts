// The scratches and the generated code for one format of record. They are dear to make and to warm up, so all of a
// thread's queues of that format share them, and each brings only its `Terms`.
//
// Encoding runs the user's getters and `toJSON`, and filling a target may run setters. That code may use a queue of the
// same format, while a scratch is half full. So a scratch is held for as long as user code can run, and a call that
// finds it held goes to an inner workbench, with scratches of its own.
//
// Invariant: between calls a workbench refers to no queue, so it keeps none from being collected.

import { Cache } from '../cache.js';
import { CompilePrice } from '../compile.js';
import { specialize } from '../tuning/specialize.js';
import { generate } from './coders/generate.js';
import { interpret, type RunCoder } from './coders/interpret.js';
import { arrayViews } from './coders/leaves.js';
import { isInherited } from './own-fields.js';
import { type RecordFormat, Scratch, type Scratches } from './scratch.js';
import { type LongTrailer, NO_CHUNK } from './trailer/chunk.js';
import { TrailerReader } from './trailer/trailer-reader.js';
import { TrailerWriter } from './trailer/trailer-writer.js';
import type { Scalar } from './type/scalars.js';
import type { Shape } from './type/shape.js';
import type { TypedArray } from './type/types.js';
import type { ShapeTable } from './values/shape-table.js';
import { Values } from './values/values.js';
import { VariableRecords } from './variable-records.js';

/** A run is as many records as go through the scratch at once: few enough to stay in the first-level cache. */
const MAX_RUN_RECORDS = 256;
const MAX_RUN_WORDS = 4096;
/** The most room for long trailers that a new queue finds left by earlier ones. */
const TIDY_BYTES = 2 ** 15;

/**
 * Newer V8s keep compiled code long after its last use, and a program may make types without end. So after this many, a
 * type is interpreted until it has had many queues, or a hot one.
 */
const MAX_COMPILED_AT_ONCE = 1024;
let compiledAtOnce = 0;
const price = new CompilePrice(32, 256);

/** What differs between the queues of one variable format. */
export interface Terms {
  readonly maxMessageBytes: number;
  readonly shapes: ShapeTable | undefined;
}

export class Workbench implements Scratches {
  readonly outgoing: Scratch<TrailerWriter>;
  readonly incoming: Scratch<TrailerReader>;
  readonly values: Values | undefined;
  readonly maxRun: number;
  readonly stride: number;
  coder!: RunCoder;
  variable!: VariableRecords | undefined;
  /** These two are for the first record of the scratch. They are the type's own code, so that calls inline it. */
  encode!: (value: unknown, base: 0, terms: Terms) => void;
  decode!: (base: 0, terms: Terms) => unknown;
  /** The type, if a run of records is just a typed array of it. */
  readonly packed: Scalar | undefined;
  /** The first so many values of the incoming run, by their count. */
  readonly packedRuns: (TypedArray | undefined)[];
  readonly arrayAt: ((base: number) => TypedArray) | undefined;
  /** How many queues have come since the first, while the type is interpreted. */
  uses = 0;
  isCompiled = false;
  /** The code uses these fields in the quick way, as no object inherited them when it was made. */
  private readonly plainNames: readonly string[];
  private innerBench: Workbench | undefined = undefined;

  constructor(
    readonly shape: Shape,
    readonly format: RecordFormat,
  ) {
    const { root } = shape;
    this.maxRun = Math.max(1, Math.min(Math.floor(MAX_RUN_WORDS / format.recordWords), MAX_RUN_RECORDS));
    this.outgoing = new Scratch(format, this.maxRun, new TrailerWriter(format.inlineBytes));
    this.incoming = new Scratch(format, this.maxRun, new TrailerReader());
    this.values = shape.hasValues ? new Values(this.outgoing.trailer, this.incoming.trailer) : undefined;
    this.stride = format.recordWords * 4;
    if (compiledAtOnce++ < MAX_COMPILED_AT_ONCE) this.compile();
    else this.use(interpret(root, this, this.stride), (step) => step);
    this.packed = root.is === 'scalar' && root.bytes === this.stride ? root.scalar : undefined;
    this.packedRuns = new Array(this.packed === undefined ? 0 : this.maxRun + 1).fill(undefined);
    this.arrayAt = root.is === 'array' ? arrayViews(root, this) : undefined;
    this.plainNames = shape.names.filter((name) => !isInherited(name));
  }

  get inner(): Workbench {
    this.innerBench ??= new Workbench(this.shape, this.format);
    return this.innerBench;
  }

  /** Whether the program has since put the name of a field on `Object.prototype`. */
  get isOutdated(): boolean {
    return this.plainNames.some(isInherited);
  }

  /** Gives the type code of its own, unless it has that. A call in progress goes on as it began. */
  compile(): void {
    if (this.isCompiled) return;
    this.isCompiled = true;
    const { root } = this.shape;
    this.use(generate(root, this, this.stride) ?? interpret(root, this, this.stride), specialize);
  }

  holdOutgoing(maxMessageBytes: number, shapes: ShapeTable | undefined): void {
    const { outgoing, values } = this;
    outgoing.run.isHeld = true;
    outgoing.trailer.maxBytes = maxMessageBytes;
    if (values !== undefined) values.writing.shapes = shapes;
  }

  releaseOutgoing(): void {
    const { outgoing, values } = this;
    outgoing.run.isHeld = false;
    if (values !== undefined) values.writing.shapes = undefined;
  }

  readWith(shapes: ShapeTable | undefined): void {
    if (this.values !== undefined) this.values.reader.shapes = shapes;
  }

  /** Decodes an outgoing record of a variable type, whose scratch is still held. */
  readBack(index: number, long: LongTrailer | undefined): unknown {
    let reader: Workbench = this;
    while (reader.incoming.run.isHeld) reader = reader.inner;
    const { recordWords } = this.format;
    reader.incoming.words.set(this.outgoing.words.subarray(index * recordWords, (index + 1) * recordWords));
    if (reader.variable === undefined) return reader.coder.read(0);
    reader.incoming.run.long = [long];
    return reader.decodeWith(this.values?.writing.shapes);
  }

  /** Lets go of the room that very long messages have taken, unless a call is using it. */
  tidy(): void {
    const { outgoing, incoming } = this;
    if (!outgoing.run.isHeld) outgoing.trailer.shrinkTo(TIDY_BYTES);
    if (!incoming.run.isHeld && incoming.trailer.bytes.length > TIDY_BYTES) incoming.trailer.open(NO_CHUNK, 0);
    if (incoming.run.chunk.bytes.length > TIDY_BYTES) incoming.run.chunk = NO_CHUNK;
    this.innerBench?.tidy();
  }

  /** A call only just fits what V8 inlines, so each sort of type does no more than it must. */
  private use(coder: RunCoder, wrap: typeof specialize): void {
    const { shape, format, values } = this;
    this.coder = coder;
    if (!shape.isVariable) {
      this.variable = undefined;
      this.encode = shape.root.is === 'scalar' ? coder.write : (value) => this.encodeFixed(value);
      this.decode = coder.read;
      return;
    }
    const { run, trailer } = this.outgoing;
    const variable = new VariableRecords(shape.root, coder, this, format, (index, long) => this.readBack(index, long));
    const encode = (value: unknown, _base: 0, terms: Terms) => {
      run.isHeld = true;
      trailer.maxBytes = terms.maxMessageBytes;
      if (values !== undefined) values.writing.shapes = terms.shapes;
      try {
        variable.writeOne(value);
      } finally {
        run.isHeld = false;
        if (values !== undefined) values.writing.shapes = undefined;
      }
    };
    this.variable = variable;
    this.encode = wrap(encode);
    this.decode = wrap(
      values === undefined ? () => variable.readOne() : (_base: 0, terms: Terms) => this.decodeWith(terms.shapes),
    );
  }

  private encodeFixed(value: unknown): void {
    const { run } = this.outgoing;
    run.isHeld = true;
    try {
      this.coder.write(value, 0);
    } finally {
      run.isHeld = false;
    }
  }

  /** Decodes the first record of a variable type. */
  private decodeWith(shapes: ShapeTable | undefined): unknown {
    this.readWith(shapes);
    try {
      return (this.variable as VariableRecords).readOne();
    } finally {
      this.readWith(undefined);
    }
  }
}

/** A shape has one format for each amount of inline data. */
const workbenches = new Cache<Shape, Workbench[]>(2 ** 24);
/** About what generated code takes, and how much more for each field. */
const CODE_BYTES = 2 ** 14;
const FIELD_BYTES = 2 ** 10;

export function workbenchFor(shape: Shape, { recordWords, lengthAt, inlineBytes }: RecordFormat): Workbench {
  const known = workbenches.get(shape) ?? [];
  const isOfFormat = ({ format }: Workbench) =>
    format.recordWords === recordWords && format.inlineBytes === inlineBytes;
  const shared = known.find(isOfFormat);
  if (shared !== undefined && !shared.isOutdated) {
    shared.tidy();
    if (!shared.isCompiled && price.isPaidBy(shared)) shared.compile();
    return shared;
  }
  // A workbench outlives its queues, and there may never be another queue of its type.
  for (const others of workbenches.values()) for (const other of others) other.tidy();
  const bench = new Workbench(shape, { recordWords, lengthAt, inlineBytes });
  const weight = 2 * bench.outgoing.bytes.length + CODE_BYTES + FIELD_BYTES * shape.names.length;
  workbenches.keep(shape, [bench, ...known.filter((other) => other !== shared)], weight);
  return bench;
}
