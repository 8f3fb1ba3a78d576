// A pool's protocols without the rest of the pool. The ring, the lanes, the roster and the bells are the real classes.
// `Host` and `PoolWorker` only stand in for their users, so they must keep the order of calls that those have.
export { Host } from './host.js';
export { allocate } from './memory.js';
export { PoolWorker } from './worker.js';
