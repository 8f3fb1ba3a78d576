// How scenarios on a pool's protocols are set up, audited and judged. The first thread is the host, and the others have
// the seats from 0. Each call gives the events that it has noted, and a run is judged by those once all is quiet.
import { isDeepStrictEqual } from 'node:util';
import { Violation } from '../engine/violation.js';

const HOST = 1;

function act(party, { verb, args }, own) {
  party[verb](args);
  return own.outcome.returned;
}

export class PoolChecker {
  #scenario;
  #seats;

  constructor(scenario) {
    this.#scenario = scenario;
    this.#seats = scenario.threads.length - 1;
  }

  create(library) {
    return [library.allocate(this.#scenario.pool, this.#seats)];
  }

  /** A thread's heir has its seat. */
  attach(own, memory) {
    const { library, threadId, mourns = threadId } = own;
    if (threadId === HOST) return new library.Host(memory, own);
    return new library.PoolWorker(memory, own, mourns > HOST ? mourns - HOST - 1 : this.#seats);
  }

  audit() {
    return 'sweep';
  }

  prepare(call) {
    return call.verb === 'release' ? call : { ...call, act };
  }

  judge(lanes) {
    const calls = lanes.flat().filter(({ stillWaits }) => !stillWaits);
    for (const { text, verb, thrown, stuck } of calls) {
      if (thrown) throw new Violation('error', `${text} threw ${thrown.stack}`);
      if (stuck && verb !== 'serve' && verb !== 'listen') throw new Violation('wake-up', `${text} sleeps for good`);
    }
    const events = calls.flatMap((call) => (call.returned ?? []).map((event) => ({ ...event, call })));
    const all = (type, details = {}) =>
      events.filter((event) => event.type === type && Object.keys(details).every((key) => event[key] === details[key]));
    const deaths = calls.filter(({ died }) => died);

    for (let seat = 0; seat < this.#seats; seat++) checkLane(all, seat);
    for (const { ticket, job } of all('ran')) {
      if (all('offered', { ticket, job }).length === 0)
        throw new Violation('torn', `ticket ${ticket} ran with an input that was not its own`);
    }
    const gone = [...deaths.map(({ lane }) => seatOf(lane)), ...all('doomed').map(({ seat }) => seat)];
    for (const { ticket } of all('offered')) checkTicket(all, ticket, gone);
    checkOrder(all);

    const resting = calls.find((call) => call.verb === 'serve' && call.stuck && all('full', { call }).length === 0);
    const [left] = all('swept');
    if (resting && left)
      throw new Violation('wake-up', `ticket ${left.ticket} is on offer while ${resting.lane.name} rests`);
    const roused = all('roused').length;
    if (deaths.length === 0 && roused > this.#scenario.mostRoused)
      throw new Violation('herd', `threads were roused ${roused} times`);
  }
}

const seatOf = ({ name }) => name.charCodeAt(0) - 'B'.charCodeAt(0);

/** The host gets each record whole, once and in order. It may get the one that a thread was sending when it died. */
function checkLane(all, seat) {
  const [sending, received] = ['sending', 'received'].map((type) => all(type, { seat }).map(({ record }) => record));
  if (!isDeepStrictEqual(received, sending.slice(0, received.length)))
    throw new Violation('torn', `seat ${seat} sent ${JSON.stringify(sending)}, not ${JSON.stringify(received)}`);
  if (received.length < all('sent', { seat }).length)
    throw new Violation('wake-up', `the host sleeps, and has not read all that seat ${seat} sent`);
}

/** Each race for a ticket has one winner, and in the end the ticket is over, on offer, or with a thread that lives. */
function checkTicket(all, ticket, gone) {
  const count = (...types) => types.flatMap((type) => all(type, { ticket })).length;
  const [run] = all('ran', { ticket });
  const [revoked] = all('revoked', { ticket });
  if (count('ran', 'withdrew', 'swept') > 1) throw new Violation('twice', `ticket ${ticket} was taken twice`);
  if (count('finished', 'interrupted') > 1)
    throw new Violation('twice', `ticket ${ticket} was both finished and interrupted`);
  if (revoked && run && run.seat !== revoked.seat)
    throw new Violation('twice', `ticket ${ticket} was revoked from a thread that did not hold it`);
  const isHeld = run?.stays && !gone.includes(run.seat);
  if (!isHeld && count('released', 'revoked', 'swept') === 0) throw new Violation('lost', `ticket ${ticket} is lost`);
}

/** No `take` finds nothing, or a younger job, while an older one is on offer from before its start to after its end. */
function checkOrder(all) {
  const offers = all('offered');
  const rankOf = ({ type, ticket }) => (type === 'ran' ? offers.findIndex((o) => o.ticket === ticket) : offers.length);
  for (const look of [...all('ran'), ...all('found none')].filter(({ call }) => call.verb === 'take')) {
    for (const { ticket, call } of offers.slice(0, rankOf(look))) {
      const [taken] = ['ran', 'withdrew', 'swept'].flatMap((type) => all(type, { ticket }));
      if (call.end < look.call.start && taken?.call.start > look.call.end)
        throw new Violation('order', `${look.call.lane.name} passed over ticket ${ticket}`);
    }
  }
}
