export { currentJob } from './current-job.js';
export type {
  BroadcastOptions,
  CloseOptions,
  MapOptions,
  PoolOptions,
  Progress,
  ProxyOptions,
  RunOptions,
  StageOptions,
} from './options.js';
export { Pool, type PoolStats } from './pool.js';
export type { PoolProxy } from './proxy.js';
export type { CurrentJob } from './shared/running-job.js';
export { type Stage, stage } from './stage.js';
