import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Arena, attach, MpmcQueue, PriorityQueue, SpscQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { queueError } from '../support/outcomes.js';
import { runs } from './settings.js';

// From native-layout.md: the words that are written once, and where the descriptor lies.
const [MAGIC, VERSION, DESCRIPTOR_LENGTH, FIXED_WORDS] = [0, 1, 8, 16];
const DESCRIPTOR_OFFSET = 3712;

const originals = [
  new SpscQueue({ id: 'u32', name: 'string(9)' }, { capacity: 3 }),
  new MpmcQueue('string', { capacity: 3, maxBytes: 4096 }),
  new MpmcQueue('u8', { capacity: Infinity, maxBytes: 65_536 }),
  new MpmcQueue('u8', { capacity: 0 }),
  new PriorityQueue({ rank: 'u8' }, { capacity: 3, key: 'rank' }),
  new Arena({ bytes: 65_536 }),
];

/** Attaches a copy of a handle whose buffer `damage(words, bytes)` has changed. */
function attachDamaged({ handle }, damage) {
  const buffer = handle.buffer.slice(0);
  damage(new Int32Array(buffer), new Uint8Array(buffer));
  return attach({ ...handle, buffer });
}

const original = fc.nat(originals.length - 1);
const assertRefused = (action) => assert.throws(action, { name: 'QueueError', code: 'ERR_QUEUE_HANDLE' });

describe('a header', () => {
  it.each(originals.map((shared, index) => [index, shared]))(
    'is accepted undamaged, and says what is wrong (%i)',
    (_, shared) => {
      expect(attachDamaged(shared, () => {})).toBeInstanceOf(shared.constructor);
      const withWord = (index, word) => () => attachDamaged(shared, (words) => words.set([word], index));
      expect(withWord(MAGIC, 0)).toThrow(queueError('ERR_QUEUE_HANDLE', 'damaged'));
      expect(withWord(VERSION, 77)).toThrow(queueError('ERR_QUEUE_HANDLE', 'version', 77));
    },
  );

  it('is refused if any fixed word has changed', () => {
    const flips = fc.oneof(
      fc.nat(31).map((bit) => 1 << bit),
      fc.integer().filter(Boolean),
    );
    const property = fc.property(original, fc.nat(FIXED_WORDS - 1), flips, (which, index, flip) => {
      assertRefused(() => attachDamaged(originals[which], (words) => Atomics.xor(words, index, flip)));
    });
    fc.assert(property, runs(500));
  });

  it('is refused if any byte of its descriptor has changed', () => {
    const property = fc.property(original, fc.nat(), fc.integer({ min: 1, max: 255 }), (which, at, flip) => {
      const damage = (words, bytes) => Atomics.xor(bytes, DESCRIPTOR_OFFSET + (at % words[DESCRIPTOR_LENGTH]), flip);
      assertRefused(() => attachDamaged(originals[which], damage));
    });
    fc.assert(property, runs(500));
  });

  it('is refused if its buffer is cut short anywhere', () => {
    const property = fc.property(original, fc.nat(), (which, length) => {
      const { handle } = originals[which];
      assertRefused(() => attach({ ...handle, buffer: handle.buffer.slice(0, length % handle.buffer.byteLength) }));
    });
    fc.assert(property, runs(200));
  });

  it("is refused if a queue's handle claims to be an arena's, or the other way round", () => {
    const [queue, arena] = [originals[0].handle, originals.at(-1).handle];
    assertRefused(() => attach({ ...queue, buffer: arena.buffer }));
    assertRefused(() => attach({ ...arena, buffer: queue.buffer }));
  });
});
