// The harness is only evidence if it can fail.
import { describe, expect, it } from 'vitest';
import { runTraffic } from '../../workers/harness.js';
import { Ledger, recordId } from '../../workers/ledger.js';
import { PAYLOADS } from '../../workers/payloads.js';
import { runProgram } from '../support/program.js';
import { spares } from '../support/traffic.js';

const { make } = PAYLOADS.record;

describe('the harness', () => {
  it.each([
    ['Repeated', (queue) => queue.tryPush(make(recordId(0, 0)))],
    ['Reordered', (queue) => queue.tryPush(make(recordId(0, 5)))],
    ['Invented', (queue) => queue.tryPush(make(recordId(7, 0)))],
    ['Torn', (queue) => queue.tryPush({ ...make(recordId(0, 0)), half: 1 })],
    ['Stalled', (queue) => queue.pause(), { patience: 200 }],
  ])('reports %j', async (fault, prepare, plan) => {
    await expect(runTraffic({ payload: 'record', records: 100, prepare, spares, ...plan })).rejects.toThrow(fault);
  });
});

describe('the ledger', () => {
  function ledgerOf({ sent, seats }) {
    const ledger = Ledger.create({ producers: 1, consumers: 2, quota: 100 });
    ledger.advance(0, sent);
    for (const [seat, sequences] of seats.entries()) {
      const receive = ledger.receiver(seat + 1, { ordered: true });
      for (const sequence of sequences) receive(recordId(0, sequence));
    }
    return ledger;
  }

  it('finds a lost record, unless a death explains it', () => {
    const ledger = ledgerOf({ sent: 4, seats: [[0], [2]] });
    expect(() => ledger.audit(1)).toThrow(/Lost.* 1 of producer 0, 3 of producer 0/);
    expect(ledger.audit(2)).toBe(2);
  });

  it('finds a record that two consumers got, or that nobody sent', () => {
    expect(() => ledgerOf({ sent: 2, seats: [[0, 1], [1]] }).audit(0)).toThrow('Repeated record: 1');
    expect(() => ledgerOf({ sent: 1, seats: [[0], [1]] }).audit(0)).toThrow('Invented record: 1');
  });

  it('excuses only the records that a dead producer had in hand', () => {
    const ledger = ledgerOf({ sent: 1, seats: [[0, 1]] });
    ledger.writeOff(0, 2);
    expect(ledger.audit(0)).toBe(2);
    ledger.advance(0, 1);
    expect(() => ledger.audit(0)).toThrow('3 of producer 0');
  });
});

describe('npm run stress', () => {
  const stress = (line) => runProgram(new URL('../../workers/stress.js', import.meta.url), { args: line.split(' ') });

  it.each([
    ['--records 5000 --batch 4 --kind spsc --seed 3', /^Seed 3.*Passed: .* 5,000 records, 0 terminations/s],
    ['--kills 2 --threads 2 --seed 4', /Passed: .* 2 terminations/],
    ['--duration 0.2 --threads 2 --seed 5', /Passed/],
    ['--lanes --duration 0.2 --threads 3 --seed 5', /Passed/],
    ['--help', /--kill-rate/],
  ])('succeeds with %s', async (line, output) => {
    expect(await stress(line)).toEqual({ exit: 0, stdout: expect.stringMatching(output), stderr: '' });
  });

  it.each([
    ['--kind ring', /--kind is 'ring'; expected spsc/],
    ['--threads 1', /--threads is '1'/],
    ['--kind pool --batch 4', /--batch does not apply/],
    ['--kind deque --lanes', /--lanes needs --kind mpsc or mpmc/],
    ['--fast', /--fast/],
  ])('refuses %s in one line', async (line, message) => {
    const { exit, stderr } = await stress(line);
    expect([exit, stderr.trim().split('\n')]).toEqual([2, [expect.stringMatching(message)]]);
  });

  it('fails with the seed and the round when a round does', async () => {
    const { exit, stderr } = await stress('--capacity 4000000000 --seed 6');
    expect([exit, stderr]).toEqual([1, expect.stringMatching(/--seed 6.*Round 1: kind spsc/)]);
  });
});
