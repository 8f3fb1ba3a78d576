// Code made at run time. Everything here has a slower twin for where that is forbidden.

let isForbidden = false;
let compiled = 0;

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

/** Never runs. It takes a function past the 460 bytes of bytecode that V8 will inline. */
const BALLAST = `if (a === target) { ${'a = b + b; '.repeat(80)} }`;

/**
 * Returns a function that does just what `target` does, which V8 will optimise on its own, for this one closure. The
 * objects and typed arrays that the closure reaches are then constants, so that reading a shared word takes one
 * instruction rather than seven. That nearly halves the cost of a push. V8 inlines about 900 bytes of bytecode into it,
 * and what is called beyond that runs at the ordinary speed.
 */
export function specialize<F extends (a: never, b: never) => unknown>(target: F): F {
  return compile<F>(new Map([[target, 'target']]), `return (a, b) => { ${BALLAST} return target(a, b); };`) ?? target;
}
