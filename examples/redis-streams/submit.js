// Adds a job for each argument, waits for the consumers, and prints the results in order.
//
//   node submit.js 1000000 2000000 3000000
import { setTimeout } from 'node:timers/promises';
import { connect, fail, JOBS, RESULTS } from './broker.js';

const limits = process.argv.slice(2);
if (limits.length === 0) fail('Usage: node submit.js LIMIT...');

const redis = await connect();
const ids = await Promise.all(limits.map((below) => redis.xAdd(JOBS, '*', { below })));

for (const [i, id] of ids.entries()) {
  while (!(await redis.hExists(RESULTS, id))) await setTimeout(50);
  const { primes, error } = JSON.parse(await redis.hGet(RESULTS, id));
  console.log(error ? `failed: ${error}` : `${primes} primes below ${limits[i]}`);
  if (error) process.exitCode = 1;
}
await redis.close();
