// Gives each leaf of a parsed type its place in the record, as "Records" in native-layout.md says.

import { optionError } from '../../errors.js';
import { Limit } from '../../layout/limits.js';
import { roundUp } from '../../layout/regions.js';
import type { Leaf, Node, Shape } from './shape.js';
import type { Type } from './types.js';

/** What takes room in the fixed part. */
type Slot = Leaf | Overlay;

/** Slots one after another. */
interface Frame {
  readonly slots: readonly Slot[];
  readonly bytes: number;
  readonly alignment: number;
  readonly payloadBytes: number;
}

/** The variants of a union, on top of each other. */
interface Overlay extends Omit<Frame, 'slots'> {
  readonly is: 'overlay';
  readonly frames: readonly Frame[];
  offset: number;
}

export function shapeOf(root: Node): Shape {
  const { slots, bytes, alignment, payloadBytes } = frameOf(slotsOf(root));
  if (bytes > Limit.RecordBytes) {
    throw optionError(
      `A record of this type takes ${bytes} bytes, past the limit of ${Limit.RecordBytes}. Use 'bytes' or an Arena`,
    );
  }
  settle(slots, 0);
  const last = slots.at(-1);
  return {
    root,
    type: typeOf(root) as Type,
    names: namesIn(root),
    payloadBytes,
    words: roundUp(bytes, Math.max(4, alignment)) / 4,
    isVariable: holds(root, ({ is }) => is === 'variable' || is === 'list' || is === 'vector'),
    hasValues: holds(root, (node) => node.is === 'variable' && (node.type === 'json' || node.type === 'clone')),
    lengthAt: last?.is === 'bounded' ? last.offset / 4 : -1,
  };
}

function slotsOf(node: Node): Slot[] {
  switch (node.is) {
    case 'record':
      return node.fields.flatMap(([, field]) => slotsOf(field));
    case 'union': {
      const common = node.common.flatMap(([, field]) => slotsOf(field));
      const frames = node.variants.map((variant) => frameOf(slotsOf(variant).filter((slot) => !common.includes(slot))));
      return [node.tag.index, ...common, overlayOf(frames)];
    }
    case 'maybe':
      return [node.presence, ...slotsOf(node.inner)];
    case 'choice':
      return [node.index];
    case 'date':
      return [node.time];
    case 'list':
    case 'vector':
      return [];
    default:
      return [node];
  }
}

/** Sets each offset from the start of the frame. */
function frameOf(unordered: readonly Slot[]): Frame {
  // Widest first, so that nothing needs padding. Bounded leaves go last, so that the last one's unused end can be left.
  const rank = (slot: Slot) => (slot.is === 'bounded' ? 0 : alignmentOf(slot));
  const slots = [...unordered].sort((a, b) => rank(b) - rank(a));
  let bytes = 0;
  for (const slot of slots) {
    slot.offset = roundUp(bytes, alignmentOf(slot));
    bytes = slot.offset + slot.bytes;
  }
  const payloadBytes = slots.reduce((sum, slot) => sum + payloadOf(slot), 0);
  return { slots, bytes, alignment: Math.max(1, ...slots.map(alignmentOf)), payloadBytes };
}

function overlayOf(frames: readonly Frame[]): Overlay {
  const most = (size: keyof Omit<Frame, 'slots'>) => Math.max(...frames.map((frame) => frame[size]));
  const [bytes, alignment, payloadBytes] = [most('bytes'), most('alignment'), most('payloadBytes')];
  return { is: 'overlay', frames, bytes, alignment, payloadBytes, offset: 0 };
}

/** Makes each offset count from the start of the record. */
function settle(slots: readonly Slot[], start: number): void {
  for (const slot of slots) {
    slot.offset += start;
    if (slot.is === 'overlay') for (const frame of slot.frames) settle(frame.slots, slot.offset);
  }
}

function alignmentOf(slot: Slot): number {
  return slot.is === 'overlay'
    ? slot.alignment
    : slot.is === 'scalar' || slot.is === 'array'
      ? 1 << slot.scalar.shift
      : 4;
}

function payloadOf(slot: Slot): number {
  return slot.is === 'overlay' ? slot.payloadBytes : slot.is === 'bounded' ? slot.limit : slot.bytes;
}

function holds(node: Node, test: (node: Node) => boolean): boolean {
  return test(node) || partsOf(node).some((part) => holds(part, test));
}

function namesIn(node: Node): string[] {
  const own = node.is === 'record' ? node.fields.map(([name]) => name) : node.is === 'union' ? [node.tagName] : [];
  return [...own, ...partsOf(node).flatMap(namesIn)];
}

function partsOf(node: Node): readonly Node[] {
  if (node.is === 'record') return node.fields.map(([, field]) => field);
  if (node.is === 'union') return node.variants;
  if (node.is === 'maybe') return [node.inner];
  return node.is === 'list' ? [node.element] : [];
}

function typeOf(node: Node): unknown {
  switch (node.is) {
    case 'record':
      return Object.fromEntries(node.fields.map(([name, field]) => [name, typeOf(field)]));
    case 'union': {
      const variants = node.variants.map((variant, index) => [node.tag.choices[index], typeOf(variant)]);
      return ['sabq.union', node.tagName, Object.fromEntries(variants)];
    }
    case 'maybe': {
      const present = node.isNullable ? ['sabq.nullable', typeOf(node.inner)] : typeOf(node.inner);
      return node.isOptional ? ['sabq.optional', present] : present;
    }
    case 'list':
      return ['sabq.list', typeOf(node.element)];
    case 'choice':
      return ['sabq.oneOf', ...node.choices];
    default:
      return node.type;
  }
}
