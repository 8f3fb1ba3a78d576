import { execFile } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Pool } from 'sabq/pool';
import { onTestFinished } from 'vitest';
import { makeCounters } from './fixtures/counters.js';

export { bump, Counter, count, makeCounters, until, untilSync } from './fixtures/counters.js';

export const fixture = (name) => fileURLToPath(new URL(`./fixtures/${name}`, import.meta.url));
export const TASKS = fixture('tasks.js');

/** The counters that most tests use. */
export const STARTED = 0;
export const GATE = 1;
export const OTHER = 2;

export const range = (length) => Array.from({ length }, (_, i) => i);

/** A pool of one thread on the tasks file, unless told otherwise, that ends with the test. */
export function makePool(options = {}) {
  const pool = new Pool({ filename: TASKS, threads: 1, ...options });
  onTestFinished(() => pool.destroy());
  return pool;
}

export function poolWithCounters(options = {}) {
  const counters = makeCounters();
  return { pool: makePool({ workerData: counters, ...options }), counters };
}

export const JOBS = fixture('jobs.js');

/** A pool on the file of many functions, with its proxy, its counters, and a way to wait for what `onError` gets. */
export function poolOfJobs(options = {}) {
  const reported = new EventEmitter();
  const errors = [];
  const onError = (error) => reported.emit('report', errors.push(error));
  const { pool, counters } = poolWithCounters({ filename: JOBS, onError, ...options });
  async function reports(length = 1) {
    while (errors.length < length) await once(reported, 'report');
    return errors;
  }
  return { pool, counters, jobs: pool.proxy(), errors, reports };
}

/** What a promise rejects with. Call it before the rejection, to keep that from being an unhandled one. */
export function failureOf(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a rejection, but got ${value}`)),
    (error) => error,
  );
}

export async function collect(iterable, into = []) {
  for await (const value of iterable) into.push(value);
  return into;
}

/** Every Worker that this thread starts from now until the test ends. */
export function recordWorkers() {
  const workers = [];
  const record = (worker) => workers.push(worker);
  process.on('worker', record);
  onTestFinished(() => process.off('worker', record));
  return workers;
}

/** Runs a program that has `Pool`, `stage`, `MpmcQueue`, and the files `filename` and `jobs` in scope, and must exit by itself. */
export function runProgram(body, nodeArguments = []) {
  const args = [...nodeArguments, fixture('program.js'), body];
  return promisify(execFile)(process.execPath, args, { timeout: 50_000 });
}
