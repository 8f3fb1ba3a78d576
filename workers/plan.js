import { KINDS } from './kinds.js';
import { MAX_SEQUENCE } from './ledger.js';
import { PAYLOADS, payloadFor } from './payloads.js';

const DEFAULTS = {
  kind: 'mpmc',
  payload: 'f64',
  capacity: 1000,
  /** For an unbounded queue. */
  maxBytes: 2 ** 23,
  overflow: 'wait',
  /** 0 for none. With more than one, producers release their lanes now and then. */
  lanes: 0,
  producers: 1,
  consumers: 1,
  /** Records in one call. */
  batch: 1,
  /** A style from calls.js, or 'mixed'. */
  calls: 'sync',
  /** On a deque, push and pop at either end. Order is then not checked. */
  bothEnds: false,

  // The run ends at whichever of these comes first.
  records: Infinity,
  milliseconds: Infinity,
  kills: Infinity,

  /** The most terminations a second; Infinity for one after another. */
  killRate: 0,
  /** 'producers', 'consumers' or 'all'. */
  victims: 'all',
  watch: true,
  /** Milliseconds without progress that count as a stall. */
  patience: 30_000,
  seed: 1,
};

/** Fills in the defaults, and `quota`: the most records that each producer sends. */
export function completePlan(choices) {
  const plan = { ...DEFAULTS, ...choices };
  // Producers that each held part of a batch of blocks could fill the arena and wait for one another.
  if (plan.payload === 'arena') plan.batch = 1;
  return { ...plan, quota: Math.min(Math.ceil(plan.records / plan.producers), MAX_SEQUENCE) };
}

/** A queue as the plan describes it, with little enough memory that it is often all in use. */
export function queueFor(plan, onDrop) {
  const { type, key } = payloadFor(plan);
  const options = { capacity: plan.capacity };
  if (key) options.key = key;
  if (plan.lanes > 0) options.lanes = plan.lanes;
  if (plan.overflow !== 'wait') Object.assign(options, { overflow: plan.overflow, onDrop });
  if (plan.capacity === Infinity) options.maxBytes = plan.maxBytes;
  else if (PAYLOADS[plan.payload].variable) {
    // Enough for a queue full of probes; and with nobody watching, for what the dead keep.
    options.maxBytes = Math.max(plan.watch ? 2 ** 18 : 2 ** 24, 256 * plan.capacity);
  }
  return new KINDS[plan.kind].Kind(type, options);
}
