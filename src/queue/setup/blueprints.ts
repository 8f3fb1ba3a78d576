// A thread plans each configuration once, however many queues of it are made or attached to.

import { Cache } from '../../cache.js';
import type { Shape } from '../../codec/type/shape.js';
import { Blueprint, checksumIn } from '../../layout/header.js';
import { type Config, configureFrom, describe } from './config.js';
import { type Plan, planQueue } from './plan.js';

/** How many configurations of one type are remembered. A capacity may be different for every queue. */
const PER_SHAPE = 16;
/** About what a blueprint takes with its shape, and how much more for each character of its descriptor. */
const BLUEPRINT_BYTES = 2 ** 11;
const CHARACTER_BYTES = 32;

const byShape = new WeakMap<Shape, Blueprint<Plan>[]>();
const byChecksum = new Cache<number, Blueprint<Plan>>(2 ** 23);

export function blueprintFor(config: Config): Blueprint<Plan> {
  const recent = byShape.get(config.shape) ?? [];
  const known = recent.find(({ geometry }) => areAlike(geometry.config, config));
  if (known !== undefined) return known;
  const blueprint = Blueprint.of(describe(config), planQueue(config));
  if (recent.unshift(blueprint) > PER_SHAPE) recent.pop();
  byShape.set(config.shape, recent);
  return blueprint;
}

/** Checks a buffer from another thread. */
export function blueprintOf(buffer: SharedArrayBuffer): Blueprint<Plan> {
  const known = byChecksum.get(checksumIn(buffer));
  if (known?.describes(buffer)) return known;
  const blueprint = Blueprint.read(buffer, (descriptor) => planQueue(configureFrom(descriptor)));
  return byChecksum.keep(checksumIn(buffer), blueprint, BLUEPRINT_BYTES + CHARACTER_BYTES * blueprint.descriptorLength);
}

function areAlike(one: Config, other: Config): boolean {
  for (const name in one) if (one[name as keyof Config] !== other[name as keyof Config]) return false;
  return true;
}
