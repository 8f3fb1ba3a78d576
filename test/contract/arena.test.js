import { Arena, attach, SpscQueue } from 'sabq';
import { describe, expect, it } from 'vitest';
import { ABORTED, BAD_OPTION, isPending, queueError, reasonOf, TIMEOUT } from '../support/outcomes.js';
import { otherThread } from '../support/thread.js';

const BAD_REF = queueError('ERR_ARENA_REF');
const MIB = 2 ** 20;

function fill(arena, length) {
  const refs = [];
  for (let ref = arena.tryAlloc(length); ref !== undefined; ref = arena.tryAlloc(length)) refs.push(ref);
  return refs;
}

function fullArena() {
  const arena = new Arena({ bytes: MIB });
  return { arena, refs: fill(arena, 4096) };
}

describe('Arena', () => {
  it.each([0, 1, 63, 64, 65, 4096, 100_001])('gives an aligned shared view of exactly %i bytes', async (length) => {
    const arena = new Arena({ bytes: 4 * MIB });
    const refs = [arena.tryAlloc(length), arena.allocSync(length), await arena.alloc(length)];
    expect(new Set(refs).size).toBe(3);
    for (const ref of refs) {
      const view = arena.view(ref);
      expect(ref).toSatisfy((n) => n === n >>> 0 && n !== 0);
      expect([view.constructor, view.length, view.byteOffset % 64]).toEqual([Uint8Array, length, 0]);
      expect(view.buffer).toBeInstanceOf(SharedArrayBuffer);
    }
  });

  it('counts its blocks and bytes, back down to zero', () => {
    const arena = new Arena({ bytes: MIB });
    expect(arena.stats()).toStrictEqual({ bytes: MIB, used: 0, blocks: 0 });
    const refs = [10, 5000].map((length) => arena.tryAlloc(length));
    expect(arena.stats()).toMatchObject({ used: expect.toSatisfy((n) => n >= 5010 && n < 20_000), blocks: 2 });
    for (const ref of refs) arena.free(ref);
    expect(arena.stats()).toStrictEqual({ bytes: MIB, used: 0, blocks: 0 });
  });

  it.each([2 ** 16, 100_000, MIB + 1, 3 * MIB])('of %i bytes takes maxLength, a quarter or more', (bytes) => {
    const arena = new Arena({ bytes });
    expect(arena.maxLength).toBeGreaterThanOrEqual(bytes / 4);
    expect(arena.view(arena.tryAlloc(arena.maxLength)).length).toBe(arena.maxLength);
  });

  it('refuses at once a block that can never fit', async () => {
    const { arena } = fullArena();
    const length = arena.maxLength + 1;
    const tooLarge = queueError('ERR_QUEUE_TOO_LARGE', length, arena.maxLength, 'bytes');
    expect(() => arena.tryAlloc(length)).toThrow(tooLarge);
    expect(() => arena.allocSync(length, { timeout: 2000 })).toThrow(tooLarge);
    expect(await reasonOf(arena.alloc(length))).toEqual(tooLarge);
  });

  it('fits the largest block again after a million small ones are freed', () => {
    const arena = new Arena({ bytes: 64 * MIB });
    const refs = fill(arena, 24);
    expect(refs.length).toBeGreaterThanOrEqual(1e6);
    expect(arena.tryAlloc(arena.maxLength)).toBeUndefined();
    for (const parity of [0, 1]) for (let at = parity; at < refs.length; at += 2) arena.free(refs[at]);
    expect(arena.stats()).toMatchObject({ used: 0, blocks: 0 });
    expect(arena.tryAlloc(arena.maxLength)).toBeDefined();
  });

  it('refuses a double free, and a stale ref whose memory is in use again', () => {
    const { arena, refs } = fullArena();
    arena.free(refs[5]);
    expect(() => arena.free(refs[5])).toThrow(BAD_REF);
    const successor = arena.tryAlloc(4096);
    expect(() => arena.view(refs[5])).toThrow(BAD_REF);
    expect(() => arena.free(refs[5])).toThrow(BAD_REF);
    expect([arena.view(successor).length, arena.stats().blocks]).toEqual([4096, refs.length]);
  });

  it('refuses invented refs', () => {
    const arena = new Arena({ bytes: MIB });
    const ref = arena.tryAlloc(10_000);
    arena.view(ref).fill(255);
    const near = Array.from({ length: 32 }, (_, bit) => (ref ^ (1 << bit)) >>> 0);
    for (const bad of [...near, 0, -1, ref + 0.5, ref + 2 ** 32, Number.NaN, `${ref}`, BigInt(ref), null, undefined]) {
      expect(() => arena.view(bad), `${bad}`).toThrow(BAD_REF);
      expect(() => arena.free(bad), `${bad}`).toThrow(BAD_REF);
    }
    expect(arena.stats().blocks).toBe(1);
  });

  it('refuses a bad length or option', async () => {
    const arena = new Arena({ bytes: MIB });
    for (const length of [-1, 1.5, Number.NaN, '8', undefined]) {
      expect(() => arena.tryAlloc(length)).toThrow(BAD_OPTION);
      expect(await reasonOf(arena.alloc(length))).toEqual(BAD_OPTION);
    }
    for (const bytes of [0, -1, 1.5, '1mb', Infinity, 2 ** 40, undefined]) {
      expect(() => new Arena({ bytes })).toThrow(queueError('ERR_QUEUE_OPTION', 'bytes'));
    }
    for (const options of [undefined, MIB, { bytes: MIB, size: 1 }]) {
      expect(() => new Arena(options)).toThrow(BAD_OPTION);
    }
    expect(() => attach(arena.handle, { onDrop() {} })).toThrow(BAD_OPTION);
  });

  it('makes allocations wait while it is full, and serves them in order', async () => {
    const { arena, refs } = fullArena();
    const [first, second] = [arena.alloc(4096), arena.alloc(4095)];
    expect(await isPending(Promise.race([first, second]))).toBe(true);
    arena.free(refs[0]);
    expect(arena.view(await first).length).toBe(4096);
    expect(await isPending(second)).toBe(true);
    arena.free(refs[1]);
    expect(arena.view(await second).length).toBe(4095);
  });

  it('allocates nothing for a call that timed out or was cancelled', async () => {
    const { arena, refs } = fullArena();
    const controller = new AbortController();
    const calls = [{ timeout: 1 }, { signal: controller.signal }].map((opts) => reasonOf(arena.alloc(4096, opts)));
    controller.abort();
    expect(() => arena.allocSync(4096, { timeout: 1 })).toThrow(TIMEOUT);
    expect(await Promise.all(calls)).toEqual([TIMEOUT, ABORTED]);
    for (const ref of refs) arena.free(ref);
    expect(arena.stats().blocks).toBe(0);
  });

  it('is attached as an Arena, from its handle or a clone of itself', () => {
    const arena = new Arena({ bytes: MIB });
    const ref = arena.tryAlloc(1);
    arena.view(ref)[0] = 7;
    for (const twin of structuredClone([arena.handle, arena]).map((source) => attach(source))) {
      expect(twin).toBeInstanceOf(Arena);
      expect([twin.maxLength, twin.view(ref)[0]]).toEqual([arena.maxLength, 7]);
    }
  });

  it('keeps a block after the thread that allocated it has gone, for any thread to free', async () => {
    const [arena, refs] = [new Arena({ bytes: MIB }), new SpscQueue('u32')];
    const thread = otherThread();
    await thread.run(
      ({ arena, refs }) => {
        const ref = arena.allocSync(3);
        arena.view(ref).set([1, 2, 3]);
        refs.pushSync(ref);
      },
      { arena, refs },
    );
    await thread.terminate();
    const ref = refs.tryPop();
    expect([...arena.view(ref)]).toEqual([1, 2, 3]);
    arena.free(ref);
    expect(arena.stats().used).toBe(0);
  });

  it.each(['alloc', 'allocSync'])('wakes a thread asleep in %s when enough is freed', async (form) => {
    const { arena, refs } = fullArena();
    const { result } = await otherThread().park(({ arena, form }) => arena[form](arena.maxLength), { arena, form });
    for (const ref of refs) arena.free(ref);
    expect(arena.view(await result).length).toBe(arena.maxLength);
  });
});

it('gives back the whole of the largest arena', () => {
  const arena = new Arena({ bytes: 2 ** 31 });
  const ref = arena.tryAlloc(arena.maxLength);
  expect(arena.view(ref).length).toBe(2 ** 31);
  arena.free(ref);
  expect(arena.stats()).toEqual({ bytes: 2 ** 31, used: 0, blocks: 0 });
});
