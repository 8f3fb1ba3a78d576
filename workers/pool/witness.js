// Checks, inside one thread, the order in which the pool has it do things.
import { currentJob } from 'sabq/pool';
import { Count } from './board.js';

export class Witness {
  /** The number of the last replayed broadcast that succeeded here. */
  version = 0;
  #board;
  #options;
  /** How many threads had loaded before this one. */
  #rank;
  #jobs = 0;
  #active = new Set();
  #lastCall = 0;
  /** The latest broadcast that was called before any job that has started here. */
  #callBeforeJobs = 0;
  #isInBroadcast = false;
  #isTornDown = false;

  constructor(board, options) {
    this.#board = board;
    this.#options = options;
    this.#rank = board.bump(Count.loaded);
  }

  /** `call` is the latest broadcast before the job, and `loaded` how many threads had loaded when that was called. */
  beginJob({ serial, call, loaded }) {
    const board = this.#board;
    const job = currentJob();
    board.noteStart(serial);
    this.#active.add(job);
    this.#callBeforeJobs = Math.max(this.#callBeforeJobs, call);
    board.require(++this.#jobs <= this.#options.maxJobsPerThread, 'A thread ran more than maxJobsPerThread jobs');
    board.require(
      this.#active.size <= this.#options.concurrency,
      'A thread ran more jobs at once than its concurrency',
    );
    board.require(this.#rank >= loaded || this.#lastCall >= call, 'A job ran on a thread that had missed a broadcast');
    // An earlier job may have been claimed, and then have waited for its input or its export.
    board.require(!this.#isInBroadcast || call < this.#lastCall, 'A job started before an earlier broadcast had ended');
    board.require(!this.#isTornDown, "A job started after its thread's teardown");
    return job;
  }

  endJob(job) {
    this.#active.delete(job);
  }

  beginBroadcast(call) {
    const board = this.#board;
    board.require(call > this.#lastCall, 'A broadcast ran twice on a thread, or out of order');
    board.require(call > this.#callBeforeJobs, 'A broadcast ran after a job that was submitted later');
    board.require(!this.#isTornDown, "A broadcast started after its thread's teardown");
    this.#lastCall = call;
    this.#isInBroadcast = true;
  }

  endBroadcast() {
    this.#isInBroadcast = false;
  }

  beginTeardown() {
    const board = this.#board;
    const isAtRest = !this.#isInBroadcast && [...this.#active].every((job) => job.isCancelled);
    board.require(!this.#isTornDown, 'A thread was torn down twice');
    board.require(isAtRest, 'A thread was torn down under a live job');
    board.bump(Count.teardowns);
    this.#isTornDown = true;
  }
}
