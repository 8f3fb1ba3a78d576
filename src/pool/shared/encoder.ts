// Turns an input or a result into a draft. It reads the value once, and anything that is to be moved has been detached
// when it returns. So the same happens at the same moment whatever the value's class or size, and whichever way it goes.

import { types } from 'node:util';
import type { Transferable } from 'node:worker_threads';
import { TrailerWriter } from '../../codec/trailer/trailer-writer.js';
import { CloneWriter } from '../../codec/values/clone-writer.js';
import type { ShapeTable } from '../../codec/values/shape-table.js';
import { QueueError } from '../../errors.js';
import { Limit } from '../../layout/limits.js';
import type { DeclaredCodec } from './declared-codec.js';
import { Draft, Form } from './payload.js';
import { isMovable, transferListOf, unwrap } from './piscina.js';
import { type Cargo, misfit, undeliverable } from './refusals.js';

/** With no room inline, a trailer is never copied into a record. */
const NO_ROOM = -1;
const NO_RECORD = new Int32Array(0);

export class Encoder {
  private readonly draft = new Draft();
  private readonly out = new TrailerWriter(NO_ROOM);
  private readonly writer: CloneWriter;
  private readonly holder: { value: unknown } = { value: undefined };
  /** The scratch that a declared value last used, and the record's place in it. */
  private scratch = NO_RECORD as Int32Array;
  private record = NO_RECORD as Int32Array;
  /** Set while user code can run. If that sends another value, it gets the inner encoder. */
  private isBusy = false;
  private inner: Encoder | undefined = undefined;

  constructor(
    private readonly what: Cargo,
    private readonly shapes: ShapeTable,
    private readonly declared: DeclaredCodec | undefined,
  ) {
    this.out.maxBytes = Limit.MessageBytes;
    this.writer = new CloneWriter(this.out, { shapes });
    this.writer.enclosures = this.draft.enclosures;
  }

  get hasDeclaredType(): boolean {
    return this.declared !== undefined;
  }

  /** The draft is good until the next call, and must be cleared after use. */
  encode(value: unknown, isDeclared: boolean, transferList: readonly Transferable[]): Draft {
    if (this.isBusy) {
      this.inner ??= new Encoder(this.what, this.shapes, this.declared);
      return this.inner.encode(value, isDeclared, transferList);
    }
    const { draft } = this;
    if (typeof value === 'number' && !isDeclared && transferList.length === 0) {
      draft.form = Form.Number;
      draft.number = value;
      return draft;
    }
    this.isBusy = true;
    try {
      if (isMovable(value)) this.fill(unwrap(value), isDeclared, [...transferList, ...transferListOf(value)]);
      else this.fill(value, isDeclared, transferList);
      return draft;
    } catch (error) {
      draft.clear();
      throw isDeclared && error instanceof QueueError ? misfit(this.what, error) : undeliverable(this.what, error);
    } finally {
      this.isBusy = false;
    }
  }

  private fill(value: unknown, isDeclared: boolean, transferList: readonly Transferable[]): void {
    const moved = transferList.length > 1 ? [...new Set(transferList)] : transferList;
    if (isDeclared) {
      this.writeDeclared(value, this.declared as DeclaredCodec);
    } else if ((moved.length > 0 && !moved.every(types.isArrayBuffer)) || !this.writeMessage(value)) {
      this.cloneNatively(value, moved);
      return;
    }
    if (moved.length > 0 || this.draft.enclosures.passed !== undefined) this.takeEnclosures(moved);
  }

  private writeDeclared(value: unknown, { codec: shared, recordWords }: DeclaredCodec): void {
    const { draft, holder } = this;
    const codec = shared.forEncoding();
    holder.value = value;
    try {
      codec.encode(holder);
    } finally {
      holder.value = undefined;
    }
    const { run } = codec.outgoing;
    if (this.scratch !== run.words) {
      this.scratch = run.words;
      this.record = run.words.subarray(0, recordWords);
    }
    draft.form = Form.Declared;
    draft.record = this.record;
    draft.trailer = run.long.length > 0 ? run.long[0] : undefined;
    run.forgetLong();
  }

  /** Returns false if the value is too deep or too large for the codec. The runtime may still manage it. */
  private writeMessage(value: unknown): boolean {
    const { draft, out } = this;
    draft.form = value === undefined ? Form.Undefined : Form.Message;
    if (value === undefined) return true;
    out.rewind();
    out.open();
    try {
      this.writer.write(value);
      draft.trailer = out.close(NO_RECORD, 0);
      return true;
    } catch (error) {
      const isTooLarge = error instanceof QueueError && error.code === 'ERR_QUEUE_TOO_LARGE';
      if (isTooLarge || (error instanceof RangeError && Object.hasOwn(error, 'isTooDeep'))) return false;
      throw error;
    }
  }

  /** Only the runtime knows a port, a stream or a file handle that is being moved from an ordinary object. */
  private cloneNatively(value: unknown, transferList: readonly Transferable[]): void {
    const { draft } = this;
    const [copy, moved] = structuredClone([value, transferList] as const, { transfer: [...transferList] });
    draft.clear();
    draft.form = Form.Native;
    draft.enclosures.pass(copy);
    draft.moved = moved;
    draft.hasMoved = moved.length > 0;
  }

  /** One clone checks and copies what will go by a port, and detaches what is moved. */
  private takeEnclosures(moved: readonly Transferable[]): void {
    const { draft } = this;
    const { enclosures } = draft;
    draft.hasMoved = moved.length > 0;
    const parts = [enclosures.passed, draft.hasMoved ? enclosures.buffers : undefined] as const;
    const [passed, buffers] = structuredClone(parts, { transfer: [...moved] });
    enclosures.passed = passed;
    if (draft.hasMoved) enclosures.buffers = buffers;
  }
}
