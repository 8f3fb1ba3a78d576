// A strategy answers an execution's questions: `choose(kind, count)` picks one of `count` ways on, where 0 is the
// undisturbed one, and `isNew` says whether the present state is worth going on from. `advance()` readies the next
// run, if there is one, and `choices` holds this run's answers.

/** Every schedule within the budget, depth first, going on from no state twice. */
export class Exhaustive {
  choices = [];
  #counts = [];
  #position = 0;
  /** For each state seen, the most preemptions that were left in it. */
  #seen = new Map();

  choose(_, count) {
    if (this.#position === this.choices.length) {
      this.choices.push(0);
      this.#counts.push(count);
    } else if (this.#counts[this.#position] !== count) {
      throw new Error('The same choices led to another run: the subject keeps state between runs');
    }
    return this.choices[this.#position++];
  }

  isNew(execution, running, preemptions) {
    if (this.#position < this.choices.length) return true;
    const key = execution.stateKey(running);
    if (this.#seen.get(key) >= preemptions) return false;
    this.#seen.set(key, preemptions);
    return true;
  }

  advance() {
    this.#position = 0;
    while (this.choices.length > 0 && this.choices.at(-1) === this.#counts.at(-1) - 1) {
      this.choices.pop();
      this.#counts.pop();
    }
    if (this.choices.length === 0) return false;
    this.choices[this.choices.length - 1]++;
    return true;
  }
}

/** Seeded random schedules. Each run draws its own rates, as some faults need many switches and others long calm. */
export class Random {
  choices = [];
  #state;
  #runs;
  #rates;

  constructor(seed, runs) {
    this.#state = seed;
    this.#runs = runs;
    this.#drawRates();
  }

  choose(kind, count) {
    let choice = 0;
    if (kind === 'next') choice = Math.floor(this.#random() * count);
    else if (this.#random() < this.#rates[kind]) choice = 1 + Math.floor(this.#random() * (count - 1));
    this.choices.push(choice);
    return choice;
  }

  isNew() {
    return true;
  }

  advance() {
    this.choices = [];
    this.#drawRates();
    return --this.#runs > 0;
  }

  #drawRates() {
    const rate = (most, least) => 2 ** -(most + this.#random() * (least - most));
    this.#rates = { preempt: rate(1, 6), kill: rate(5, 10), freeze: rate(4, 9), stale: rate(1, 6) };
  }

  /** A Weyl sequence through the 32-bit finaliser of MurmurHash3. */
  #random() {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let x = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
  }
}

/** The one run that `scheduleOf` described. */
export class Replay {
  choices = [];
  #departures;

  constructor(schedule) {
    if (!/^(none|\d+:\d+(,\d+:\d+)*)$/.test(schedule)) throw new Error(`"${schedule}" is not a schedule`);
    this.#departures = new Map(schedule.split(',').map((pair) => pair.split(':').map(Number)));
  }

  choose(_, count) {
    const choice = this.#departures.get(this.choices.length) ?? 0;
    if (choice >= count) throw new Error('This schedule was recorded for another scenario, budget or source');
    this.choices.push(choice);
    return choice;
  }

  isNew() {
    return true;
  }

  advance() {
    return false;
  }
}

/** The choices that were not 0, as `position:choice` pairs. */
export function scheduleOf(choices) {
  return choices.flatMap((choice, position) => (choice ? `${position}:${choice}` : [])).join() || 'none';
}
