// All queues share the code of a push, so V8 compiles it for any queue, and each use of a shared word starts by loading
// the object, its typed array, and that array's address and length. But when V8 compiles a closure that is the only one
// of its code, all that the closure has captured is a constant, and the same use is one instruction.
//
// So each hot step gets a wrapper of its own, made from source text for that one queue object. The wrapper must then be
// compiled alone: inlined into a caller that all queues share, it would lose its constants. V8 inlines no function of
// more than 460 bytes of bytecode, so the wrapper carries that much ballast.
//
// V8 inlines about 900 bytes of bytecode into one function, and whatever is called beyond that runs at the ordinary
// speed. A push or a pop on the slab ring is more than that, so it is specialised in several parts.
//
// That code is dear to make and is shared with nobody, so a queue object starts without it. Once its `Heat` says so,
// each of its parts hides its hot methods behind wrappers: `this.step = specialize(this.step.bind(this))`. A property
// that is added once is still a constant to V8, where a field that was assigned twice would not be.
//
// Gains 1.23× on Node 20 and 1.08× on Node 26 for `spsc-single`, and 1.09× and 1.08× for `mpmc-1-1`.

import { CompilePrice, compile } from '../compile.js';
import { SWITCHES } from './switches.js';

type Step = (a: never, b: never, c: never) => unknown;

/** Never runs, as nobody passes the target to itself. */
const BALLAST = `if (a === target) { ${'a = b + b; '.repeat(80)} }`;
const WRAPPER = `return (a, b, c) => { ${BALLAST} return target(a, b, c); };`;

/** Returns a function that does just what `target` does, and which V8 optimises for this one closure. */
export function specialize<F extends Step>(target: F): F {
  if (!SWITCHES.specialize) return target;
  return compile<F>(new Map([[target, 'target']]), WRAPPER) ?? target;
}

const wrappers = new Map<unknown, unknown>();

/**
 * One wrapper for a step that all objects share. Every object starts on that step, so V8 would go on inlining it into
 * callers, where it would use up the budget of a hot object's calls.
 */
export function keptApart<F extends Step>(target: F): F {
  if (!wrappers.has(target)) wrappers.set(target, specialize(target));
  return wrappers.get(target) as F;
}

/** Heat is counted in stints, each of this many calls or records. */
const STINT = 256;
/** Queues that take turns are fastest on one copy of the code, if they are more than this many. */
const MAX_TAKING_TURNS = 4;
/**
 * In stints. V8 is slow to inline a function that it has already optimised by itself, so a wrapper gains most if it
 * comes before that. Many threads have just one or two queues, and so the first two to be busy get theirs early.
 */
const earlyPrice = new CompilePrice(2, Infinity);
const price = new CompilePrice(64, 8);
let earlyLeft = 2;
/** Of all this thread's queue objects that are not yet hot. */
let stints = 0;

/** Tells a queue object when it has proved hot: it has had a large share of this thread's calls, for a long time. */
export class Heat {
  /** The stints that count towards the price. */
  uses = 0;
  private left = STINT;
  private lastStint = -MAX_TAKING_TURNS;

  constructor(private readonly owner: { specialize(): void }) {}

  add(calls: number): void {
    this.left -= calls;
    if (this.left <= 0) this.endStint();
  }

  private endStint(): void {
    this.left = STINT;
    if (this.uses < 0) return;
    const turns = ++stints - this.lastStint;
    this.lastStint = stints;
    if (turns > MAX_TAKING_TURNS) this.uses = Math.max(0, this.uses - 1);
    else if ((earlyLeft > 0 ? earlyPrice : price).isPaidBy(this)) this.becomeHot();
  }

  private becomeHot(): void {
    earlyLeft--;
    this.owner.specialize();
  }
}
