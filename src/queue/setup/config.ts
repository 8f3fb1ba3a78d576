// Checks a constructor's arguments. `attach` puts a buffer's descriptor through the same checks.

import { checkChoice, checkFunction, checkInteger, readOptions } from '../../checks.js';
import { fieldsOfAll, keyCellOf, type ScalarLeaf, type Shape } from '../../codec/type/shape.js';
import { shapeFor } from '../../codec/type/shapes.js';
import { optionError, show } from '../../errors.js';
import { Limit } from '../../layout/limits.js';
import { propertiesOf, propertyOf } from '../../properties.js';
import type { LaneOptions, PriorityOptions } from '../options.js';

const KINDS = ['SpscQueue', 'MpscQueue', 'MpmcQueue', 'PriorityQueue', 'DelayQueue', 'Deque'] as const;
const OVERFLOWS = ['wait', 'drop-oldest', 'drop-newest'] as const;
const COMMON_OPTIONS = ['capacity', 'maxCapacity', 'maxBytes', 'overflow', 'onDrop'];

export type Kind = (typeof KINDS)[number];

export interface Config {
  readonly kind: Kind;
  readonly shape: Shape;
  readonly capacity: number;
  readonly maxCapacity: number;
  /** 0 where nothing counts against it. */
  readonly maxBytes: number;
  readonly overflow: (typeof OVERFLOWS)[number];
  /** 0 for a queue without lanes. */
  readonly lanes: number;
  readonly key: ScalarLeaf | undefined;
  readonly isDescending: boolean;
}

export function isFifo(kind: Kind): boolean {
  return kind === 'SpscQueue' || kind === 'MpscQueue' || kind === 'MpmcQueue';
}

/** Which ends of a kind belong to one thread. */
export function singleRolesOf(kind: Kind): { producer: boolean; consumer: boolean } {
  return { producer: kind === 'SpscQueue', consumer: kind === 'SpscQueue' || kind === 'MpscQueue' };
}

export function configure(kind: Kind, type: unknown, given: unknown = {}): Config {
  refuseMixUps(kind, type);
  const hasKey = kind === 'PriorityQueue' || kind === 'DelayQueue';
  const key = hasKey ? propertyOf(given, 'key') : undefined;
  const shape = shapeFor(type, !hasKey ? '' : typeof key === 'string' ? `key ${key}` : 'key');
  const hasLanes = kind === 'MpscQueue' || kind === 'MpmcQueue';
  if (!hasLanes && propertyOf(given, 'lanes') !== undefined) {
    const why = kind === 'SpscQueue' ? 'which has one producer' : 'which keeps all its records in one order';
    throw optionError(`lanes does not apply to ${kind}, ${why}. Use an MpscQueue or an MpmcQueue`);
  }
  const known = [...COMMON_OPTIONS, ...(hasKey ? ['key', 'order'] : hasLanes ? ['lanes'] : [])];
  const options = readOptions(kind, given as PriorityOptions & LaneOptions, known);
  const { capacity: givenCapacity = 1024, overflow: givenOverflow = 'wait', order = 'asc' } = options;

  const capacity = checkCapacity(kind, givenCapacity);
  const overflow = checkChoice('overflow', givenOverflow, OVERFLOWS);
  if (capacity === 0 && overflow !== 'wait') {
    throw optionError(`overflow ${show(overflow)} does not apply to capacity 0, which holds no record to drop`);
  }
  const isDescending = checkChoice('order', order, ['asc', 'desc']) === 'desc';
  if (isDescending && kind === 'DelayQueue') {
    throw optionError("order 'desc' does not apply to a DelayQueue, whose earliest record must come first");
  }
  return {
    kind,
    shape,
    capacity,
    maxCapacity: checkMaxCapacity(options.maxCapacity, capacity),
    maxBytes: checkMaxBytes(options.maxBytes, capacity, shape),
    overflow,
    lanes: hasLanes ? checkLanes(options.lanes, capacity) : 0,
    key: hasKey ? findKey(kind, shape, key) : undefined,
    isDescending,
  };
}

/** The arguments that give this config again, as JSON data. JSON has no Infinity, and writes it as null. */
export function describe(config: Config): object {
  const { kind, shape, capacity, maxCapacity, maxBytes, overflow, key } = config;
  const options = {
    capacity,
    maxCapacity: maxCapacity === capacity ? undefined : maxCapacity,
    maxBytes: maxBytes || undefined,
    overflow,
    lanes: config.lanes || undefined,
    key: key?.path.at(0),
    order: config.isDescending ? 'desc' : undefined,
  };
  return { kind, type: shape.type, options };
}

export function configureFrom(descriptor: unknown): Config {
  const { kind, type, options } = descriptor as { kind: unknown; type: unknown; options: PriorityOptions };
  return configure(checkChoice('kind', kind, KINDS), type, { ...options, capacity: options.capacity ?? Infinity });
}

/** `onDrop` belongs to one queue object, so it is no part of the config that all threads share. */
export function checkOnDrop(onDrop: unknown, overflow: Config['overflow']): void {
  checkFunction('onDrop', onDrop);
  if (overflow !== 'wait') return;
  throw optionError(
    "onDrop would never be called, as this queue's overflow is 'wait'. Use 'drop-oldest' or 'drop-newest'",
  );
}

export function checkRoomForLanes(capacity: number, lanes: number): void {
  if (lanes <= capacity) return;
  throw optionError(
    `A capacity of ${capacity} is too small for ${lanes} lanes, which share it and need a record each. Raise capacity`,
  );
}

/** Two likely mistakes, which would otherwise be reported as a field of a strange type. */
function refuseMixUps(kind: Kind, type: unknown): void {
  if (typeof type !== 'object' || type === null || !('sabq' in type || 'capacity' in type)) return;
  const { buffer, bell, sabq, capacity } = propertiesOf(type, ['buffer', 'bell', 'sabq', 'capacity']);
  if (typeof buffer === 'object' && typeof bell === 'object' && sabq === 'queue') {
    throw optionError(`new ${kind} makes a new queue from a type. To open an existing one, use attach(handle)`);
  }
  if (typeof capacity === 'number') {
    throw optionError(`The type comes first and the options second: new ${kind}('f64', { capacity: ${capacity} })`);
  }
}

function checkCapacity(kind: Kind, capacity: unknown): number {
  if (capacity === 0 && !isFifo(kind)) {
    throw optionError(`capacity 0 does not apply to a ${kind}: a rendezvous has no order. Use an MpmcQueue`);
  }
  if (capacity === Infinity) return capacity;
  // -0 passes for an integer, and `abs` turns it into 0.
  return Math.abs(checkInteger('capacity (unless Infinity)', capacity, isFifo(kind) ? 0 : 1, Limit.Capacity));
}

function checkMaxCapacity(maxCapacity: unknown, capacity: number): number {
  if (maxCapacity === undefined || maxCapacity === capacity) return capacity;
  if (capacity === 0 || capacity === Infinity) {
    throw optionError(`maxCapacity does not apply to capacity ${capacity}, which can't be resized`);
  }
  return checkInteger('maxCapacity', maxCapacity, capacity, Limit.Capacity);
}

function checkLanes(given: unknown, capacity: number): number {
  if (given === undefined) return 0;
  const lanes = checkInteger('lanes', given, 1, Limit.Lanes);
  if (capacity === 0 || capacity === Infinity) {
    throw optionError(
      `lanes does not apply to capacity ${capacity}, which can't be split. Give a finite capacity above 0`,
    );
  }
  checkRoomForLanes(capacity, lanes);
  return lanes;
}

function checkMaxBytes(maxBytes: unknown, capacity: number, shape: Shape): number {
  const applies = capacity === Infinity || shape.isVariable;
  if (maxBytes === undefined) return !applies ? 0 : capacity === Infinity ? 2 ** 30 : 2 ** 24;
  if (applies) return checkInteger('maxBytes', maxBytes, Limit.MinBytes, Limit.MaxBytes);
  throw optionError('maxBytes does not apply to a fixed-size type with a finite capacity, whose memory is fixed');
}

function findKey(kind: Kind, { root }: Shape, name: unknown): ScalarLeaf {
  const fields = fieldsOfAll(root);
  const node = name === undefined ? root : fields.find(([field]) => field === name)?.[1];
  const key = node && keyCellOf(node);
  if (key === undefined) {
    const names = fields.filter(([, field]) => keyCellOf(field) !== undefined).map(([field]) => show(field));
    const advice =
      names.length > 0
        ? `Use one of ${names.join(', ')}`
        : root.is === 'union'
          ? 'Give every variant that field, with the same type'
          : "Leave it out for a numeric type, and otherwise use a record, as in { rank: 'f64', data: 'json' }";
    const why = node?.is === 'maybe' ? ', which may be missing or null' : '';
    throw optionError(
      `A ${kind} is ordered by a number: key must be a numeric field or a 'date', not ${show(name)}${why}. ${advice}`,
    );
  }
  if (kind === 'DelayQueue' && key.bytes !== 8) {
    throw optionError(
      `A DelayQueue's key is a Date.now() time, which needs 'date', 'f64', 'i64' or 'u64', not '${key.type}'`,
    );
  }
  key.isKey = true;
  return key;
}
