import { Hash } from './hash.js';

const MAX_THREADS = 8;

export const STATES = ['unborn', 'ready', 'asleep', 'frozen', 'dead', 'finished'];

/** A simulated thread: a coroutine, and what the scheduler knows of it. */
export class Thread {
  /** Everything that the thread has seen, and so all of its private state. */
  hash = new Hash();
  clock = new Array(MAX_THREADS).fill(0);
  /** The call in progress: `start` is the time of its first step, `steps` how many it has taken. */
  call = undefined;
  callsDone = 0;
  /** The hash as it was when that call began. */
  pastKey = 0;
  justScheduled = true;
  sleepsOn = undefined;
  deadline = Infinity;
  wokenBy = 'ok';

  constructor(index, name, body, { mortal = false, after, resume }) {
    this.resume = resume;
    this.index = index;
    this.name = name;
    this.mortal = mortal;
    this.after = after;
    this.state = after ? 'unborn' : 'ready';
    this.coroutine = body(this);
  }

  /** Whether it could take a step: it is ready, or asleep with a timer that may run out. */
  get isRunnable() {
    return this.state === 'ready' || (this.state === 'asleep' && this.deadline < Infinity);
  }

  sleep(sleepers, deadline) {
    this.state = 'asleep';
    this.call.slept = true;
    this.deadline = deadline;
    this.justScheduled = true;
    this.sleepsOn = sleepers;
    sleepers.push(this);
  }

  wake(reason) {
    this.sleepsOn.splice(this.sleepsOn.indexOf(this), 1);
    this.state = 'ready';
    this.wokenBy = reason;
    this.hash.add(reason.length);
  }
}
