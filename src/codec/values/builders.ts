// Makes the objects of one shape. A loop that sets key after key looks each up afresh, where an object literal is a
// copy of a template. So a shape that keeps coming gets a literal, in generated code.
//
// Keys are the user's text. They enter the source only through JSON.stringify, as string literals.

import { CompilePrice, compile } from '../../compile.js';
import { isInherited, literalKey, setOwn } from '../own-fields.js';

/** Compiling takes about as long as building a few hundred objects in the loop. */
const price = new CompilePrice(128, 512);
const MAX_BUILDERS = 2048;

export interface ValueSource {
  value(): unknown;
}

export class Builder {
  /** Reads a value for each key, in order. */
  build: (source: ValueSource) => object = this.buildSlowly;
  uses = 0;

  constructor(private readonly keys: readonly string[]) {}

  /** For an object that has to exist before its values, as they may refer to it. */
  fill(object: object, source: ValueSource): object {
    const { keys } = this;
    for (let i = 0; i < keys.length; i++) {
      if (isInherited(keys[i])) setOwn(object, keys[i], source.value());
      else (object as Record<string, unknown>)[keys[i]] = source.value();
    }
    return object;
  }

  private buildSlowly(source: ValueSource): object {
    if (price.isPaidBy(this)) {
      const fields = this.keys.map((key) => `${literalKey(key)}: source.value()`);
      this.build = compile(new Map(), `return (source) => ({ ${fields.join(', ')} });`) ?? this.build;
    }
    return this.fill({}, source);
  }
}

/** By the text of their entries. All queues share them, so a new queue starts with the thread's code. */
const builders = new Map<string, Builder>();

export function builderFor(entry: string): Builder {
  let builder = builders.get(entry);
  if (builder === undefined) {
    if (builders.size === MAX_BUILDERS) builders.clear();
    builder = new Builder(JSON.parse(entry));
    builders.set(entry, builder);
  }
  return builder;
}
