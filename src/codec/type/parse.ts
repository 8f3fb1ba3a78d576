// Checks a type and turns it into nodes. Each step counts against a limit, so a type that is cyclic, or that shares its
// parts until it is astronomically large, is refused after bounded work.

import { optionError, show } from '../../errors.js';
import { Limit } from '../../layout/limits.js';
import { isRecord } from '../../layout/spell.js';
import { adviceFor } from './guesses.js';
import { nameOf, showPath } from './paths.js';
import { shapeOf } from './place.js';
import { SCALARS, type Scalar, type ScalarType } from './scalars.js';
import {
  type ChoiceNode,
  type Field,
  isListed,
  keyCellOf,
  type ListNode,
  type MaybeNode,
  mayBeMissing,
  type Node,
  type Path,
  type RecordNode,
  type ScalarLeaf,
  type Shape,
  type Site,
  type UnionNode,
  type VectorNode,
} from './shape.js';

/** How each helper of compose.ts is called. All but `oneOf` take just so many arguments. */
const HELPERS = new Map<unknown, { readonly usage: string; readonly arity: number | undefined }>([
  ['sabq.list', { usage: "list takes one type, as in list('string')", arity: 1 }],
  ['sabq.optional', { usage: "optional takes one type, as in optional('string')", arity: 1 }],
  ['sabq.nullable', { usage: "nullable takes one type, as in nullable('string')", arity: 1 }],
  [
    'sabq.oneOf',
    { usage: "oneOf takes one or more strings, as in oneOf('red', 'green') or oneOf(...names)", arity: undefined },
  ],
  [
    'sabq.union',
    {
      usage: "union takes a tag's name and one or more records, as in union('kind', { move: { x: 'f64' }, quit: {} })",
      arity: 2,
    },
  ],
]);

export function parseType(type: unknown): Shape {
  const root = new Parser().parse(type, siteAt([]));
  if (mayBeMissing(root)) {
    throw optionError(
      'optional does not apply to a whole value, as undefined is never a record. Use nullable, or make it a field',
    );
  }
  return shapeOf(root);
}

class Parser {
  private fields = 0;
  private choices = 0;

  parse(type: unknown, site: Site): Node {
    if (isRecord(type)) return this.parseRecord(type, site);
    const node = typeof type === 'string' ? parseName(type, site) : this.parseComposed(type, site);
    if (node !== undefined) return node;
    throw optionError(`${show(type)} is not a type${where(site)}. ${adviceFor(type, site.path.at(-1))}`);
  }

  private parseComposed(type: unknown, site: Site): Node | undefined {
    switch (helperOf(type, site)) {
      case 'sabq.list':
        return this.parseList((type as unknown[])[1], site);
      case 'sabq.optional':
      case 'sabq.nullable':
        return this.parseMaybe(type, site);
      case 'sabq.oneOf':
        return this.parseOneOf(type as unknown[], site);
      case 'sabq.union':
        return this.parseUnion(type as unknown[], site);
      default:
        return undefined;
    }
  }

  private parseRecord(type: object, site: Site): RecordNode {
    const record = this.parseFields(type, site);
    if (record.fields.length > 0) return record;
    throw optionError(`${nameOf(site.path)} has a record type with no fields. Give it one`);
  }

  private parseFields(type: object, site: Site): RecordNode {
    const entries = Object.entries(type);
    this.descend(site, entries.length);
    const fields = entries.map(([name, field]): Field => {
      return [checkName('field name', name), this.parse(field, siteAt([...site.path, name]))];
    });
    return { ...site, is: 'record', fields };
  }

  private parseList(element: unknown, site: Site): ListNode {
    this.descend(site, 1);
    const depth = depthOf(site);
    return { ...site, is: 'list', depth, element: this.parse(element, siteAt([...site.path, depth])) };
  }

  private parseMaybe(type: unknown, site: Site): MaybeNode {
    const wrappers: unknown[] = [];
    let inner = type;
    for (let helper = helperOf(inner, site); helper === 'sabq.optional' || helper === 'sabq.nullable'; ) {
      if (wrappers.push(helper) > Limit.Nesting) throw tooDeep();
      inner = (inner as unknown[])[1];
      helper = helperOf(inner, site);
    }
    const isOptional = wrappers.includes('sabq.optional');
    const isNullable = wrappers.includes('sabq.nullable');
    const node = this.parse(inner, { ...site, allowsNull: isNullable });
    return { ...site, is: 'maybe', isOptional, isNullable, presence: cell('u8', site), inner: node };
  }

  private parseOneOf(type: readonly unknown[], site: Site): ChoiceNode {
    this.choices += type.length - 1;
    if (this.choices > Limit.Choices) {
      throw optionError(`The type has more oneOf strings than the limit of ${Limit.Choices}. Use 'string'`);
    }
    if (type.length === 1) throw misuse(type[0], 'none', site);
    const choices = new Set<string>();
    for (const choice of type.slice(1)) {
      if (typeof choice !== 'string') throw misuse(type[0], show(choice), site);
      if (choices.has(choice)) throw optionError(`oneOf has ${show(choice)} twice${where(site)}. Give it once`);
      choices.add(checkName('oneOf string', choice));
    }
    return choiceOf([...choices], site);
  }

  private parseUnion([helper, tagName, type]: readonly unknown[], site: Site): UnionNode {
    if (typeof tagName !== 'string') throw misuse(helper, `${show(tagName)} as the name`, site);
    if (!isRecord(type)) throw misuse(helper, `${showType(type)} as the records`, site);
    const entries = Object.entries(type);
    if (entries.length === 0) throw misuse(helper, 'no variants', site);
    this.descend(site, 1 + entries.length);
    const variants = entries.map(([name, fields]) => {
      const variant = `The variant ${show(name)} of a union${where(site)}`;
      if (!isRecord(fields)) {
        throw optionError(`${variant} must be a record, such as {} or { value: 'f64' }, but is ${showType(fields)}`);
      }
      if (!Object.hasOwn(fields, tagName)) return this.parseFields(fields, site);
      throw optionError(`${variant} has the field ${show(tagName)}, which is the tag. Leave it out: union adds it`);
    });
    const names = entries.map(([name]) => checkName('variant name', name));
    const tag = choiceOf(names, siteAt([...site.path, checkName('field name', tagName)]));
    return { ...site, is: 'union', tagName, tag, ...shareCommonFields(variants) };
  }

  private descend({ path }: Site, fields: number): void {
    this.fields += fields;
    if (path.length >= Limit.Nesting) throw tooDeep();
    if (this.fields > Limit.Fields) throw optionError(`The type has more fields than the limit of ${Limit.Fields}`);
  }
}

function parseName(type: string, site: Site): Node | undefined {
  const place = { ...site, type, offset: 0 };
  if (SCALARS.has(type)) return cell(type as ScalarType, site);
  if (type === 'date') return { ...site, is: 'date', type, time: cell('f64', site) };
  if (type === 'bytes' && isListed(site)) return vectorOf(type, 'u8', site, 0, Infinity);
  if (type === 'string' || type === 'bytes' || type === 'json' || type === 'clone') {
    return { ...place, is: 'variable', type, bytes: 4 };
  }
  const [, bounded, digits] = /^(string|bytes)\(([1-9]\d*)\)$/.exec(type) ?? [];
  if (bounded !== undefined) {
    const limit = Number(digits);
    if (bounded === 'bytes' && isListed(site)) return vectorOf(type, 'u8', site, 0, limit);
    return { ...place, is: 'bounded', isText: bounded === 'string', limit, bytes: 4 + limit };
  }
  const [, element, count] = /^([iuf]\d+)\[([1-9]\d*)?\]$/.exec(type) ?? [];
  const scalar = SCALARS.get(element);
  if (scalar === undefined) return undefined;
  if (count === undefined) return vectorOf(type, scalar.type, site, 0, Infinity);
  const length = Number(count);
  const bytes = length * (1 << scalar.shift);
  if (!isListed(site)) return { ...place, is: 'array', scalar, length, bytes };
  if (bytes <= Limit.RecordBytes) return vectorOf(type, scalar.type, site, length, length);
  throw optionError(`${show(type)} takes ${bytes} bytes, past the limit of ${Limit.RecordBytes}. Use '${element}[]'`);
}

function cell(type: ScalarType, site: Site): ScalarLeaf {
  const scalar = SCALARS.get(type) as Scalar;
  return { ...site, is: 'scalar', type, scalar, isKey: false, bytes: 1 << scalar.shift, offset: 0 };
}

function choiceOf(choices: readonly string[], site: Site): ChoiceNode {
  return { ...site, is: 'choice', choices, index: cell(choices.length <= 256 ? 'u8' : 'u16', site) };
}

function vectorOf(type: string, element: ScalarType, site: Site, least: number, most: number): VectorNode {
  const depth = depthOf(site);
  return { ...site, is: 'vector', type, depth, element: cell(element, siteAt([...site.path, depth])), least, most };
}

function shareCommonFields(variants: readonly RecordNode[]): Pick<UnionNode, 'variants' | 'common'> {
  const areAlike = ([name, node]: Field, [otherName, other]: Field) =>
    name === otherName && node.is === other.is && keyCellOf(node)?.type === keyCellOf(other)?.type;
  const common = variants[0].fields.filter(
    (field) => keyCellOf(field[1]) && variants.every(({ fields }) => fields.some((other) => areAlike(field, other))),
  );
  const shared = (field: Field) => common.find(([name]) => name === field[0]) ?? field;
  return { common, variants: variants.map((variant) => ({ ...variant, fields: variant.fields.map(shared) })) };
}

/** The name of the helper that made a type, once the count of its arguments has been checked. */
function helperOf(type: unknown, site: Site): unknown {
  if (!Array.isArray(type) || !HELPERS.has(type[0])) return undefined;
  const given = type.length - 1;
  if (given === (HELPERS.get(type[0])?.arity ?? given)) return type[0];
  throw misuse(type[0], given === 1 ? '1 argument' : `${given} arguments`, site);
}

/** That a helper gives an array is nothing that its caller knows. */
function showType(type: unknown): string {
  return Array.isArray(type) && HELPERS.has(type[0]) ? `${type[0].replace('sabq.', '')}(...)` : show(type);
}

function siteAt(path: Path): Site {
  return { path, allowsNull: false };
}

function depthOf({ path }: Site): number {
  return path.filter((step) => typeof step === 'number').length;
}

function checkName(what: string, name: string): string {
  if (name.length <= Limit.FieldName) return name;
  throw optionError(`The ${what} ${show(name)} is longer than the limit of ${Limit.FieldName} characters`);
}

function where({ path }: Site): string {
  return path.length === 0 ? '' : ` (field ${showPath(path)})`;
}

function misuse(helper: unknown, given: string, site: Site): Error {
  return optionError(`${HELPERS.get(helper)?.usage}, but was given ${given}${where(site)}`);
}

function tooDeep(): Error {
  return optionError(`The type nests deeper than the limit of ${Limit.Nesting}`);
}
