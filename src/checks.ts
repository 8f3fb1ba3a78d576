// Checks of arguments that more than one part of the API takes.

import { optionError, show } from './errors.js';
import { propertiesOf, propertyOf } from './properties.js';

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return value as number;
  throw optionError(`${name} must be an integer from ${min} to ${max}, but is ${show(value)}`);
}

export function checkChoice<const C extends string>(name: string, value: unknown, choices: readonly C[]): C {
  if (choices.includes(value as C)) return value as C;
  throw optionError(`${name} must be one of ${choices.map(show).join(', ')}, but is ${show(value)}`);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw optionError(`${name} must be a function, but is ${show(value)}`);
}

/** Refuses anything but an object whose keys are all `known`. Each must then be read with `propertyOf`. */
export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw optionError(`The options of ${owner} must be an object such as { ${known[0]}: … }, not ${show(options)}`);
  }
  for (const name in options) {
    if (!known.includes(name) && propertyOf(options, name) !== undefined) {
      throw optionError(`${show(name)} is not an option of ${owner}. It takes: ${known.join(', ')}`);
    }
  }
}

/** Checks options, and gives a copy that is safe to read in the ordinary way. */
export function readOptions<Options>(owner: string, options: Options, known: readonly string[]): Options {
  checkOptions(owner, options, known);
  return propertiesOf(options, known) as Options;
}
