import { isExpected, Op } from './access.js';
import { Violation } from './violation.js';

const MAX_STEPS = 100_000;

/** A port for a thread that has memory to itself. */
export class Solo {
  #image;
  #now;
  #steps = 0;

  constructor(image, now) {
    this.#image = image;
    this.#now = now;
  }

  perform(access) {
    const { op, operand, second, site } = access;
    if (++this.#steps > MAX_STEPS) throw new Violation('progress', 'a thread on its own never ends', site);
    if (op === Op.Clock) return this.#now;
    if (op === Op.Notify) return 0;
    if (op === Op.Write || op === Op.Store) {
      this.#image.store(access, operand);
      return operand;
    }
    const value = this.#image.load(access);
    if (op === Op.Wait) return isExpected(value, operand) ? this.#sleep(second ?? Infinity, site) : 'not-equal';
    if (op === Op.WaitAsync) return isExpected(value, operand) ? 'waiting' : 'not-equal';
    const written = op === Op.Update ? access.change(value, operand, second) : undefined;
    if (written !== undefined) this.#image.store(access, written);
    return value;
  }

  #sleep(timeout, site) {
    if (timeout === Infinity) throw new Violation('progress', 'a thread on its own sleeps for ever', site);
    this.#now += timeout;
    return 'timed-out';
  }
}
