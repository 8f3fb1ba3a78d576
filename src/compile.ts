// Code made at run time. Everything here has a slower twin for where that is forbidden.

let isForbidden = false;
/** A thread may load two copies of the library, which must not count alike. */
let compiled = Math.floor(Math.random() * 2 ** 29);

/**
 * Runs `body` as a function and returns its result, or undefined if code generation is forbidden. In it, each value of
 * `constants` goes by the name given, and V8 treats it as a constant.
 */
export function compile<R>(constants: ReadonlyMap<unknown, string>, body: string): R | undefined {
  if (isForbidden) return undefined;
  const declarations = [...constants.values()].map((name, index) => `const ${name} = values[${index}];`);
  let build: (values: unknown[]) => R;
  try {
    // The number keeps V8 from sharing the code with another queue, whose constants differ.
    build = new Function('values', `'use strict'; ${declarations.join(' ')} ${body} // ${compiled++}`) as typeof build;
  } catch (error) {
    if (error instanceof SyntaxError) throw error;
    isForbidden = true;
    return undefined;
  }
  return build([...constants.keys()]);
}

/**
 * Says when something has been used often enough to be worth code of its own. Newer V8s cache each compiled function
 * long after its last use. So the price doubles with each `perDoubling` functions, and their number hardly grows.
 */
export class CompilePrice {
  private paid = 0;

  constructor(
    private uses: number,
    private readonly perDoubling: number,
  ) {}

  /** Counts a use, and returns true at most once for each `user`. */
  isPaidBy(user: { uses: number }): boolean {
    if (user.uses < 0 || ++user.uses < this.uses) return false;
    user.uses = -1;
    if (++this.paid % this.perDoubling === 0) this.uses *= 2;
    return true;
  }
}
