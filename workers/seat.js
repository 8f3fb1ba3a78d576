import { attach } from 'sabq';
import { callsFor } from './calls.js';
import { Ledger, recordId } from './ledger.js';
import { PROBE, payloadFor } from './payloads.js';
import { seededRandom } from './random.js';
import { keepToTide } from './tide.js';

/** How many calls are made in one style before another is drawn. */
const BURST = 200;

/** Works as one producer or consumer of a run, to its end. Calls `onBusy` when its first call has returned. */
export async function workAtSeat({ plan, seat, seed, handles, sharedLedger }, onBusy) {
  const ledger = new Ledger(sharedLedger);
  const payload = payloadFor(plan, handles.arena && attach(handles.arena));
  const isProducer = seat < plan.producers;
  const receive = ledger.receiver(seat, { ordered: !isProducer && !plan.bothEnds });
  const queue = attach(handles.queue, plan.overflow === 'wait' ? {} : { onDrop: take });
  const styles = callsFor(queue, plan);
  const random = seededRandom(seed);

  /** Returns false for the probe with which the main thread dismisses a consumer. */
  function take(value) {
    const id = payload.open(value);
    if (id === PROBE) return false;
    receive(id);
    return true;
  }

  const nextValue = (offset) => payload.make(recordId(seat, ledger.count(seat) + offset));

  async function produce(calls, turns) {
    for (let turn = 0; turn < turns; turn++) {
      const length = Math.min(plan.batch, plan.quota - ledger.count(seat));
      if (length <= 0 || ledger.isStopping) return false;
      const values = [];
      while (values.length < length) values.push(nextValue(values.length));
      const result = length === 1 ? calls.push(values[0]) : calls.pushMany(values);
      if (result instanceof Promise) await result;
      ledger.advance(seat, length);
    }
    return true;
  }

  async function consume(calls, turns) {
    for (let turn = 0; turn < turns; turn++) {
      let result = plan.batch === 1 ? calls.pop() : calls.popMany(plan.batch);
      if (result instanceof Promise) result = await result;
      if (result === undefined) return false;
      const values = plan.batch === 1 ? [result] : result;
      let goOn = values.length > 0;
      for (let index = 0; index < values.length; index++) goOn = take(values[index]) && goOn;
      ledger.advance(seat, values.length);
      if (!goOn) return false;
    }
    return true;
  }

  const work = isProducer ? produce : consume;
  let goOn = await work(random.pick(styles), 1);
  onBusy();
  const changesLanes = isProducer && plan.lanes > 1;
  const hasTides = plan.capacity === Infinity;
  const turns = hasTides ? Math.ceil(BURST / plan.batch) : BURST;
  while (goOn) {
    if (changesLanes) queue.release();
    if (hasTides) await keepToTide(queue, ledger, isProducer);
    goOn = await work(random.pick(styles), changesLanes ? 1 + random.below(turns) : turns);
  }
  queue.release();
}
