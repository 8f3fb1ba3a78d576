export type { MapOptions, PoolOptions, Progress, RunOptions, StageOptions } from './options.js';
export { Pool, type PoolStats } from './pool.js';
export { type Stage, stage } from './stage.js';
