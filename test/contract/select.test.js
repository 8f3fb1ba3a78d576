import { attach, MpmcQueue, select, selectSync, trySelect } from 'sabq';
import { describe, expect, it } from 'vitest';
import { BOUNDED, EACH_KIND } from '../support/flavours.js';
import {
  ABORTED,
  BAD_OPTION,
  BAD_VALUE,
  CLOSED,
  isPending,
  queueError,
  reasonOf,
  TIMEOUT,
} from '../support/outcomes.js';
import { otherThread } from '../support/thread.js';

const FORMS = Object.entries({ trySelect, selectSync, select }).map(([name, form]) => [
  name,
  async (...args) => form(...args),
]);
const idle = () => new MpmcQueue('u8');

describe.each(BOUNDED)('select on %s', (_, { make, holding, item }) => {
  it.each(FORMS)('completes the one case that is ready, in %s', async (_, form) => {
    const full = holding(1, { capacity: 1 });
    const queue = make();
    const blocked = [idle(), { push: full, value: item(9) }];
    expect(await form([...blocked, { push: queue, value: item(5) }])).toMatchObject({ index: 2 });
    expect(await form([queue, ...blocked])).toEqual({ index: 0, value: item(5) });
    expect([queue.size, full.takeAll()]).toEqual([0, [item(0)]]);
  });

  it('waits, and completes exactly one of the cases that become ready together', async () => {
    const [empty, full] = [make(), holding(1, { capacity: 1 })];
    const selected = select([empty, { push: full, value: item(1) }]);
    expect(await isPending(selected)).toBe(true);
    empty.tryPush(item(2));
    full.tryPop();
    const { index } = await selected;
    expect([empty.takeAll(), full.takeAll()]).toEqual(index === 0 ? [[], []] : [[item(2)], [item(1)]]);
  });
});

describe.each(EACH_KIND)('select on %s', (_, { make, holding }) => {
  const events = {
    'a push': [() => make(), (queue) => queue.tryPush(7), { index: 1, value: 7 }],
    'a batch': [() => make(), (queue) => queue.tryPushMany([7, 8]), { index: 1, value: 7 }],
    close: [() => make(), (queue) => queue.close(), undefined],
    resume: [() => paused(holding(1)), (queue) => queue.resume(), { index: 1, value: 0 }],
  };
  function paused(queue) {
    queue.pause();
    return queue;
  }

  describe.each(['select', 'selectSync'])('in a thread asleep in %s', (form) => {
    it.each(Object.entries(events))('wakes on %s', async (_, [create, act, expected]) => {
      const [other, queue] = [idle(), create()];
      const scope = { other, queue, form };
      const { result } = await otherThread().park((s) => s[s.form]([s.other, s.queue]), scope);
      other.close();
      act(queue);
      expect(await result).toEqual(expected);
    });

    it('wakes when a push case gets room', async () => {
      const scope = { other: idle(), queue: make({ capacity: 1 }), form };
      const { result } = await otherThread().park((s) => {
        s.queue.tryPush(1);
        return s[s.form]([s.other, { push: s.queue, value: 2 }]);
      }, scope);
      expect(scope.queue.tryPop()).toBe(1);
      expect([(await result).index, scope.queue.tryPop()]).toEqual([1, 2]);
    });
  });
});

describe.each(FORMS)('%s', (_, form) => {
  it('starves none of the cases that are always ready, whatever lies between them or is selected meanwhile', async () => {
    const ready = () => {
      const queue = idle();
      queue.tryPushMany(new Uint8Array(1024));
      return queue;
    };
    const cases = [ready(), idle(), idle(), idle(), idle(), ready(), { push: idle(), value: 1 }];
    const elsewhere = [ready(), ready()];
    const wins = new Array(cases.length).fill(0);
    for (let turn = 0; turn < 900; turn++) {
      wins[(await form(cases)).index]++;
      await form(elsewhere);
    }
    // A fair choice gives each 300 with a deviation of 14.
    for (const index of [0, 5, 6]) expect(wins[index], `${wins}`).toBeGreaterThan(180);
  });

  it('passes over queues that are done, and gives undefined when all are', async () => {
    const queues = [idle(), idle()];
    queues[1].tryPush(0);
    for (const queue of queues) queue.close();
    expect([await form(queues), await form(queues)]).toEqual([{ index: 1, value: 0 }, undefined]);
  });

  it('throws for a closed push case or a destroyed queue', async () => {
    const [closed, destroyed] = [idle(), idle()];
    closed.close();
    destroyed.destroy('gave up');
    expect(await reasonOf(form([idle(), { push: closed, value: 1 }]))).toEqual(CLOSED);
    expect(await reasonOf(form([idle(), destroyed]))).toEqual(queueError('ERR_QUEUE_DESTROYED', 'gave up'));
  });

  it('refuses a bad case or value every time, before it completes another', async () => {
    const ready = idle();
    ready.tryPush(1);
    for (let turn = 0; turn < 20; turn++) {
      for (const bad of [null, 7, {}, ready.handle, { push: 7, value: 1 }]) {
        expect(await reasonOf(form([ready, bad]))).toEqual(BAD_OPTION);
      }
      expect(await reasonOf(form([ready, { push: idle(), value: 300 }]))).toEqual(BAD_VALUE);
    }
    expect(await reasonOf(form(ready))).toEqual(BAD_OPTION);
    expect(ready.size).toBe(1);
  });
});

describe('select', () => {
  it('gives undefined from trySelect when nothing is ready', () => {
    expect(trySelect([idle(), idle()])).toBeUndefined();
  });

  it('moves nothing once it has timed out or been cancelled', async () => {
    const queues = [idle(), idle()];
    const controller = new AbortController();
    const failures = [select(queues, { timeout: 1 }), select(queues, { signal: controller.signal })].map(reasonOf);
    controller.abort();
    expect(() => selectSync(queues, { timeout: 1 })).toThrow(TIMEOUT);
    expect(await Promise.all(failures)).toEqual([TIMEOUT, ABORTED]);
    const later = select(queues);
    await queues[0].push(1);
    expect(await later).toEqual({ index: 0, value: 1 });
  });

  it('serves several selects that wait on the same queues, one record each', async () => {
    const queues = [idle(), idle()];
    const selects = [select(queues), select(queues), select(queues)];
    queues[0].tryPushMany([1, 2]);
    queues[1].tryPush(3);
    expect((await Promise.all(selects)).map(({ value }) => value).sort()).toEqual([1, 2, 3]);
  });

  it.each(['select', 'selectSync'])('wakes from %s on queues that different threads made', async (form) => {
    const foreign = attach(await otherThread().run(({ MpmcQueue }) => new MpmcQueue('u8').handle));
    const scope = { local: idle(), foreign, form };
    for (const [index, queue] of [scope.local, foreign].entries()) {
      const { result } = await otherThread().park((s) => s[s.form]([s.local, s.foreign]), scope);
      queue.tryPush(7);
      expect(await result).toEqual({ index, value: 7 });
    }
  });
});
