import { EventLoop } from './engine/event-loop.js';
import { newEventLoop } from './engine/runtime.js';
import { snapshot } from './engine/snapshot.js';

/** One thread's side of a scenario: its own objects for the shared things, and the calls that it makes on them. */
export class Actor {
  /** The objects, and what else the calls in subject/calls.js use. */
  own;
  calls = [];
  #program;
  /** The shapes that this thread has written. */
  #keys;
  #loop = newEventLoop();
  #restore;
  #blocks;

  /** @param attach gives the objects, and is passed `own` */
  constructor(program, threadId, attach) {
    this.#program = program;
    this.#keys = program.newKeys();
    program.become(threadId, this.#keys);
    this.own = { library: program.library, threadId, outcome: undefined, blocks: [], earlierBlocks: [], targets: [] };
    this.own.targets = attach(this.own);
  }

  /** Makes its present state the one that `reset` returns to. Gives the shared buffers that it can reach. */
  remember() {
    const { restore, shared } = snapshot([this.own.targets, this.#keys], this.#program.mutable);
    this.#restore = restore;
    this.#blocks = this.own.blocks;
    return shared;
  }

  reset() {
    this.#restore();
    this.#loop = newEventLoop();
    this.own.blocks = this.#blocks;
  }

  get outcome() {
    return this.own.outcome;
  }

  perform(call) {
    this.#program.become(this.own.threadId, this.#keys);
    EventLoop.current = this.#loop;
    this.#program.perform(call, this.own);
    return this.outcome;
  }
}
