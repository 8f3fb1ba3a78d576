import { attach } from 'sabq';
import { describe, expect, it } from 'vitest';
import { BOUNDED, EACH_KIND, EVERY } from '../support/flavours.js';
import { POPS, PUSHES } from '../support/forms.js';
import { CLOSED, collect, isPending, queueError, reasonOf } from '../support/outcomes.js';

const DESTROYED = queueError('ERR_QUEUE_DESTROYED', 'disk on fire');

describe.each(EVERY)('%s', (_, { make, holding, item, items }) => {
  it('refuses every push once closed, and still gives up every accepted record', async () => {
    const queue = holding(POPS.length);
    expect([queue.isClosed, queue.isDone]).toEqual([false, false]);
    queue.close();
    queue.close();
    expect([queue.isClosed, queue.isDone]).toEqual([true, false]);
    for (const [name, push] of PUSHES) expect(await reasonOf(push(queue, item(99))), name).toEqual(CLOSED);
    for (const [n, [name, pop]] of POPS.entries()) expect(await pop(queue), name).toEqual(item(n));
    expect(queue.isDone).toBe(true);
  });

  it('is not done while it is empty but open', () => {
    expect(make().isDone).toBe(false);
  });

  it('gives undefined, [] or 0 to pops that were waiting at close, and to later ones', async () => {
    const queue = make();
    const pops = () => Promise.all([queue.pop(), queue.popMany(3), queue.popInto([undefined]), collect(queue)]);
    const waiting = pops();
    expect(await isPending(waiting)).toBe(true);
    attach(queue.handle).close();
    expect(await waiting).toEqual([undefined, [], 0, []]);
    expect(await pops()).toEqual([undefined, [], 0, []]);
    expect([queue.popSync(), queue.popManySync(3), queue.popIntoSync([undefined])]).toEqual([undefined, [], 0]);
  });

  it("fails every later push and pop with destroy's reason, and keeps the records for takeAll", async () => {
    const queue = holding(3);
    attach(queue.handle).destroy(new Error('disk on fire'));
    for (const [name, push] of PUSHES) expect(await reasonOf(push(queue, item(9))), name).toEqual(DESTROYED);
    for (const [name, pop] of POPS) expect(await reasonOf(pop(queue)), name).toEqual(DESTROYED);
    expect(queue.takeAll()).toEqual(items(0, 3));
  });

  it('fails at once after destroy, even in an object that has been popping from a backlog', () => {
    const queue = holding(5);
    queue.tryPop();
    attach(queue.handle).destroy('disk on fire');
    expect(() => queue.tryPop()).toThrow(DESTROYED);
  });

  it('fails the pops that were waiting at destroy', async () => {
    const queue = make();
    const failures = Promise.all([queue.pop(), queue.popMany(2), collect(queue)].map(reasonOf));
    expect(await isPending(failures)).toBe(true);
    queue.destroy(new Error('disk on fire'));
    expect(await failures).toEqual([DESTROYED, DESTROYED, DESTROYED]);
  });

  it.each(['release', 'close', 'pause', 'destroy'])('gives everything to takeAll and clear after %s()', (method) => {
    const [taken, cleared] = [holding(4), holding(4)];
    taken[method]();
    cleared[method]();
    expect([taken.takeAll(), taken.takeAll(), taken.size]).toEqual([items(0, 4), [], 0]);
    expect([cleared.clear(), cleared.clear(), cleared.size]).toEqual([4, 0, 0]);
  });
});

describe.each(BOUNDED)('%s', (_, { holding, item, items }) => {
  it.each([
    ['close', CLOSED],
    ['destroy', DESTROYED],
  ])('fails the pushes that were waiting at %s, and delivers none of them', async (method, error) => {
    const queue = holding(1, { capacity: 1 });
    const failures = Promise.all([queue.push(item(1)), queue.pushMany(items(2, 4))].map(reasonOf));
    expect(await isPending(failures)).toBe(true);
    queue[method](new Error('disk on fire'));
    expect(() => queue.tryPush(item(4))).toThrow(error);
    expect(await failures).toEqual([error, error]);
    expect(queue.takeAll()).toEqual([item(0)]);
  });

  it.each(['takeAll', 'clear'])('wakes a waiting push on %s', async (method) => {
    const queue = holding(2, { capacity: 2 });
    const pushed = queue.push(item(2));
    expect(await isPending(pushed)).toBe(true);
    queue[method]();
    await pushed;
    expect(queue.takeAll()).toEqual([item(2)]);
  });
});

describe.each(EACH_KIND)('%s', (_, { make }) => {
  function destroyedWith(...reasons) {
    const queue = make();
    for (const reason of reasons) queue.destroy(reason);
    return () => attach(queue.handle).tryPop();
  }

  it('needs no reason for destroy, and takes any', () => {
    for (const reason of [undefined, null, 7, Symbol('why'), Object.create(null)]) {
      expect(destroyedWith(reason)).toThrow(queueError('ERR_QUEUE_DESTROYED'));
    }
  });

  it('keeps the first reason for destroy', () => {
    expect(destroyedWith('disk on fire', 'something else')).toThrow(DESTROYED);
  });

  it('keeps the text of a reason in any script, and the start of a very long one', () => {
    expect(destroyedWith(new Error('磁盘 🔥'))).toThrow(queueError('ERR_QUEUE_DESTROYED', '磁盘 🔥'));
    expect(destroyedWith(new Error(`disk on fire${'!'.repeat(1e6)}`))).toThrow(DESTROYED);
  });

  it('stays destroyed when it is closed before or after', () => {
    const queue = make();
    queue.close();
    queue.destroy('disk on fire');
    queue.close();
    expect(() => queue.tryPush(1)).toThrow(DESTROYED);
    expect(() => queue.popSync()).toThrow(DESTROYED);
  });
});
