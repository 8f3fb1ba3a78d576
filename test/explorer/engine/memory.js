import { Hash } from './hash.js';

const MAX_BUFFERS = 16;
const scratch = new Hash();

/**
 * The shared memory of one execution. The bytes live in the real buffers; this keeps a hash of what has changed and,
 * if `weak`, the happens-before order of the JavaScript memory model as vector clocks.
 */
export class Memory {
  hash = new Hash();
  #cells = new Map();

  constructor(weak) {
    this.weak = weak;
  }

  /** What is known of `view[index]`: its writes so far, the clock released there, and who sleeps on it. */
  cell(view, index) {
    if (!(index >= 0 && index < view.length)) throw new RangeError(`index ${index} is outside shared memory`);
    const offset = view.byteOffset + index * view.BYTES_PER_ELEMENT;
    const address = offset * MAX_BUFFERS + view.bufferNumber;
    let cell = this.#cells.get(address);
    if (cell === undefined) {
      cell = { address, offset, lastWrite: undefined, released: undefined, sleepers: undefined };
      this.#cells.set(address, cell);
    }
    return cell;
  }

  write(thread, view, index, value, atomic, time) {
    const cell = this.cell(view, index);
    const replaced = view[index];
    view[index] = value;
    this.#toggle(cell, replaced);
    this.#toggle(cell, view[index]);
    if (!this.weak) return;
    const epoch = ++thread.clock[thread.index];
    cell.lastWrite = {
      by: thread.index,
      epoch,
      atomic,
      time,
      replaced,
      type: view.constructor,
      previous: cell.lastWrite,
    };
    cell.released = atomic ? thread.clock.slice() : undefined;
  }

  /** An atomic read of an atomic write orders everything before the write before everything after the read. */
  acquire(thread, released) {
    if (released === undefined) return;
    for (let i = 0; i < released.length; i++) {
      thread.clock[i] = Math.max(thread.clock[i], released[i]);
      thread.hash.add(thread.clock[i]);
    }
  }

  /** The latest writes to a cell that a read may miss, newest first: those that do not happen before it. */
  missable(thread, view, cell, atomic) {
    const writes = [];
    for (let write = cell.lastWrite; write?.type === view.constructor; write = write.previous) {
      if (write.epoch <= thread.clock[write.by] || (atomic && write.atomic)) break;
      writes.push(write);
    }
    return writes;
  }

  #toggle(cell, value) {
    this.hash.toggle(scratch.reset().addValue(cell.address).addValue(value));
  }
}
